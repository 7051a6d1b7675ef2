/** The firm's counterparty file: a header, and one or more rows for each LEI. */
import type { Apa } from "../trf/codes.ts";
import {
  type Counterparty,
  COUNTERPARTY_PACKING,
  type CounterpartyTable,
  type Designation,
  INSTRUMENT_CLASSES,
  type InstrumentClass,
} from "../trf/counterparties.ts";
import { KEYS } from "../trf/terms.ts";
import { unknownName } from "../values/nearest.ts";
import { show } from "../values/refusal.ts";
import { wordsOf } from "../intake/cells.ts";
import { CellError } from "../intake/refusals.ts";
import { packTable, type TableRow } from "../intake/table.ts";

/** Each report reads all the rows of its counterparty. */
const MAX_ROWS_OF_A_FIRM = 50;
const MAX_NAME_LENGTH = 500;

const COLUMNS = {
  lei: { read: readLei, isRequired: true, needsValue: true },
  regime: { read: readRegime, isRequired: true },
  designated: { read: readDesignation, isRequired: true },
  name: { read: readName },
  from: { read: String, kind: "date" },
  to: { read: String, kind: "date" },
} as const;

type FirmRow = TableRow<typeof COLUMNS>;
type Problem = FirmRow["faults"][number];
type Located = Counterparty & { line: number };

/** @throws {Refusal} with every fault, since a wrong row could keep a trade from being published. */
export function readCounterpartyFile(bytes: Uint8Array): Promise<CounterpartyTable> {
  const byLei = new Map<string, Located[]>();
  function counterpartyOf(row: FirmRow): Counterparty {
    const { line, values, faults } = row;
    const counterparty = { designated: false, ...values } as Counterparty;
    const earlier = byLei.get(counterparty.lei) ?? [];
    faults.push(...problemsOf(row));
    if (faults.length === 0) faults.push(...conflicts(counterparty, earlier));
    if (faults.length === 0) byLei.set(counterparty.lei, [...earlier, { ...counterparty, line }]);
    return counterparty;
  }
  return packTable(bytes, COUNTERPARTY_PACKING, {
    subject: "counterparty file",
    columns: COLUMNS,
    other: (name) => new CellError(unknownName("column", name, Object.keys(COLUMNS))),
    maxRows: 100_000,
    item: () => counterpartyOf,
  });
}

/** The rules between the cells of a row, as far as those could be read. */
function* problemsOf({ values, faults }: FirmRow): Generator<Problem> {
  const { regime, designated, from, to } = values;
  const unread = faults.map(([key]) => key);
  if (regime && designated === undefined && !unread.includes("designated")) {
    yield ["designated", "Required for an investment firm: yes, no or, in the EU, classes"];
  }
  if (!regime && designated && !unread.includes("regime")) {
    yield ["regime", "Required for a firm that is designated: uk or eu"];
  }
  if (regime === "uk" && Array.isArray(designated)) {
    yield ["designated", "The UK designates a firm for every class or none; write yes or no"];
  }
  if (from && to && to < from) yield ["to", `${to} is before ${from}, when the row begins`];
}

/** Rows that hold on the same day may add classes or a regime, but not deny each other. */
function* conflicts(row: Counterparty, earlier: Located[]): Generator<Problem> {
  if (earlier.length >= MAX_ROWS_OF_A_FIRM) {
    return yield ["lei", `${row.lei} has more than ${MAX_ROWS_OF_A_FIRM} rows`];
  }
  const endsBefore = (a: Counterparty, b: Counterparty): boolean =>
    a.to !== undefined && b.from !== undefined && a.to < b.from;
  const advice = "on some of the same dates; remove one row, or separate them with from and to";
  for (const other of earlier) {
    if (endsBefore(row, other) || endsBefore(other, row)) continue;
    const says = `Line ${other.line} says that ${row.lei} is`;
    if (!row.regime !== !other.regime) {
      return yield ["regime", `${says} ${other.regime ? "an" : "no"} investment firm ${advice}`];
    }
    if (row.regime === other.regime && !row.designated !== !other.designated) {
      return yield ["designated", `${says} ${other.designated ? "" : "not "}designated ${advice}`];
    }
  }
}

function readLei(text: string): string | CellError {
  const result = KEYS.counterparty.schema.safeParse(text.toUpperCase());
  return result.success ? result.data : new CellError(result.error.issues[0].message);
}

function readRegime(text: string): Apa | CellError {
  const regime = text.toLowerCase();
  if (regime === "uk" || regime === "eu") return regime;
  return new CellError(
    `Must be uk, eu, or empty for one that is an investment firm of neither, not ${show(text)}`,
  );
}

function readDesignation(text: string): Designation | CellError {
  if (/^(y|yes|true)$/i.test(text)) return true;
  if (/^(n|no|false)$/i.test(text)) return false;
  const words = wordsOf(text.toLowerCase()) as InstrumentClass[];
  if (words.length > 0 && words.every((word) => INSTRUMENT_CLASSES.includes(word))) {
    return [...new Set(words)];
  }
  const classes = INSTRUMENT_CLASSES.join(", ");
  return new CellError(`Must be yes, no or some of ${classes}, not ${show(text)}`);
}

function readName(text: string): string | CellError {
  if (text.length <= MAX_NAME_LENGTH) return text;
  return new CellError(`Must have at most ${MAX_NAME_LENGTH} characters`);
}
