/** The instruments that the firm must quote on one session: a header, and a row for each. */
import { readStated } from "../intake/cells.ts";
import { CellError } from "../intake/refusals.ts";
import { packTable, type TableRow } from "../intake/table.ts";
import { decimalKey, type Key, NAMING_KEYS } from "../trf/keys.ts";
import { namesOf, type Obligation } from "../trf/quotes/obligations.ts";
import { unknownName } from "../values/nearest.ts";
import type { Packing } from "../values/packed-table.ts";
import type { Edition } from "./stored-file.ts";

export const OBLIGATION_PACKING: Packing<Obligation, "name"> = {
  pack: (obligation) => obligation,
  unpack: (row: Obligation) => row,
  indexes: { name: namesOf },
};

const COLUMNS = {
  symbol: { read: readerOf(NAMING_KEYS.symbol) },
  isin: { read: readerOf(NAMING_KEYS.isin) },
  currency: { read: readerOf(NAMING_KEYS.currency) },
  standardMarketSize: { kind: "decimal", read: readerOf(decimalKey("In euros.")) },
  name: { read: () => undefined },
} as const;

/** @throws {Refusal} with every fault. A misspelt column must not switch the check of sizes off. */
export async function readObligationsFile(bytes: Uint8Array): Promise<Edition<Obligation, "name">> {
  const lines = new Map<string, number>();
  const table = await packTable(bytes, OBLIGATION_PACKING, {
    subject: "obligations file",
    columns: COLUMNS,
    other: (name) => new CellError(unknownName("column", name, Object.keys(COLUMNS))),
    maxRows: 50_000,
    mayBeEmpty: true,
    item: () => (row) => obligationOf(row, lines),
  });
  return { table };
}

/** `lines` has the line of each instrument so far. */
function obligationOf(
  { line, values, faults }: TableRow<typeof COLUMNS>,
  lines: Map<string, number>,
): Obligation {
  const has = (key: keyof typeof COLUMNS): boolean =>
    key in values || faults.some(([faulty]) => faulty === key);
  if (!has("symbol") && !has("isin")) faults.push(["symbol", "Required, or isin and currency"]);
  if (has("isin") && !has("currency")) faults.push(["currency", "Required with isin"]);
  if (values.standardMarketSize === "0") faults.push(["standardMarketSize", "Must be above zero"]);
  const [name] = namesOf(values);
  const key = has("symbol") ? "symbol" : "isin";
  if (lines.has(name)) faults.push([key, `Line ${lines.get(name)} has ${name} too`]);
  else if (faults.length === 0) lines.set(name, line);
  return values;
}

function readerOf(key: Key<string>): (text: string) => string | CellError {
  return (text) => {
    const stated = readStated(key, text);
    if (stated instanceof CellError) return stated;
    const result = key.schema.safeParse(stated);
    return result.success ? result.data : new CellError(result.error.issues[0].message);
  };
}
