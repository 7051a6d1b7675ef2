/** Cboe's public trade file. No real one was seen, so its columns are found by name. */
import type { Flag } from "../trf/flags.ts";
import { inMajorUnit, majorCurrency, type Print } from "./print.ts";
import { KEYS } from "../trf/terms.ts";
import { TRADE_ID_KEY } from "../trf/verdict.ts";
import { type Decimal, parseDecimal } from "../values/decimal.ts";
import { type Instant, parseInstant } from "../values/instant.ts";
import { type Fault, invalid, show } from "../values/refusal.ts";
import { resolveTime } from "../values/zone.ts";
import { type CellReader, readersFor } from "../intake/cells.ts";
import { ConventionDetector, type ConventionOptions } from "../intake/convention-detector.ts";
import { CellError } from "../intake/convention.ts";
import { type CsvRow, openTable, type Table } from "../intake/csv.ts";
import { openCsvStream } from "../intake/csv-stream.ts";
import { isNullMarker } from "../intake/nulls.ts";
import { MAX_FILE_FAULTS, unreadable } from "../intake/refusals.ts";

/** Each under Cboe's name, and then under that of RTS 1, Annex I, Table 3. */
const COLUMNS = {
  executedAt: { key: KEYS.executedAt, names: ["Trading Date Time", "Trading date and time"] },
  isin: { key: KEYS.isin, names: ["Symbol", "Instrument identification code"] },
  price: { key: KEYS.price, names: ["Price"] },
  currency: { key: KEYS.currency, names: ["Price Currency"] },
  quantity: { key: KEYS.quantity, names: ["Executed Shares", "Quantity"] },
  publishedAt: {
    key: KEYS.executedAt,
    names: ["Publication Date Time", "Publication date and time"],
  },
  tradeId: { key: TRADE_ID_KEY, names: ["Trade ID", "Transaction identification code"] },
};
type Column = keyof typeof COLUMNS;

const MODIFICATION = "Modification Indicator";
/** The law's one column for all flags. */
const ALL_FLAGS = "Flags";

/** The flags for which each of Cboe's columns has room, one at a time. */
const FLAG_COLUMNS: Record<string, Flag[]> = {
  "Transaction Category": ["DARK", "RPRI", "TPAC", "XFPH"],
  "Negotiation Flag": ["NLIQ", "OILQ", "PRIC", "NETW", "ILQD"],
  "Agency Cross Trade": ["ACTX"],
  "Benchmark Indicator": ["BENC", "CLSE", "RFPT"],
  "Special Dividend": ["SDIV"],
  "Price Discovery Process": ["TNCP", "PNDG"],
  "Algorithmic Indicator": ["ALGO"],
  "Pre-Trade Transparency Waiver": ["SIZE", "NTLS"],
  "Portfolio Flag": ["PORT"],
  "Contingent Flag": ["CONT"],
  "Give-up Flag": ["GIVE"],
  "Post-Trade Deferral Reason": ["LRGS"],
  "Deferral Illiquid Instrument": ["ILQD_DEFERRAL"],
  "Deferral Size Specific": ["SIZE_DEFERRAL"],
  "Duplicative Across Jurisdiction": ["XBDT"],
  "Intra-Group Indicator": ["IGRP"],
  "Missing Price": ["PNDG"],
};
const CODES: Partial<Record<Flag, string>> = {
  DARK: "D",
  ILQD_DEFERRAL: "ILQD",
  SIZE_DEFERRAL: "SIZE",
};
/** Left out are those that the law lacks or puts elsewhere, and codes that stand for two flags. */
// deno-fmt-ignore
const LAW_FLAGS: Flag[] = [
  "ACTX", "ALGO", "BENC", "CLSE", "CONT", "LRGS", "NETW", "NLIQ", "NTLS", "OILQ", "PORT", "PRIC",
  "RFPT", "RPRI", "SDIV", "TNCP", "TPAC", "XFPH",
];

const NAMES = [
  ...Object.values(COLUMNS).flatMap(({ names }) => names),
  ...Object.keys(FLAG_COLUMNS),
  MODIFICATION,
  ALL_FLAGS,
];
const NO_PRICE = ["PNDG", "NOAP"];
const MODIFICATIONS = ["", "-", "CANC", "AMND"];

/** @throws {Refusal} at the first rows that cannot be read. */
export async function* readTape(
  chunks: AsyncIterable<Uint8Array>,
  options: ConventionOptions,
): AsyncGenerator<Print[]> {
  const { head, runs } = await openCsvStream(
    chunks,
    (text) => openTable(text, { subject: "file", names: NAMES, otherColumns: "ignore" }),
  );
  const reader = new PrintReader(head, options);
  for await (const rows of runs) yield reader.read(rows);
}

class PrintReader {
  #indexes = {} as Record<Column, number>;
  #readers: Map<string, CellReader>;
  /** Each column that may have codes, and the flag for each code. */
  #codeColumns: { index: number; flags: Map<string, Flag> }[] = [];
  #flagGroups: Flag[][] = [];
  #faults: Fault[] = [];

  constructor(private readonly table: Table, private readonly options: ConventionOptions) {
    const lacking: string[] = [];
    for (const [column, { names }] of Object.entries(COLUMNS)) {
      const index = names.map((name) => table.columns.get(name)).find((at) => at !== undefined);
      if (index === undefined) lacking.push(show(names[0]));
      else this.#indexes[column as Column] = index;
    }
    if (lacking.length > 0) {
      throw unreadable(
        `This is not the venue's trade file: it has no column ${lacking.join(", ")}. The firm's ` +
          "own trades are reconciled against books, and another layout needs a mapping with tradeId.",
      );
    }
    const columns = { ...FLAG_COLUMNS, [MODIFICATION]: [], [ALL_FLAGS]: LAW_FLAGS };
    for (const [name, flags] of Object.entries<Flag[]>(columns)) {
      const index = table.columns.get(name);
      if (index === undefined) continue;
      const byCode = new Map(flags.map((flag) => [CODES[flag] ?? flag, flag]));
      this.#codeColumns.push({ index, flags: byCode });
      this.#flagGroups.push(...name === ALL_FLAGS ? flags.map((flag) => [flag]) : [flags]);
    }
    this.#readers = this.#readersBySample();
  }

  read(rows: CsvRow[]): Print[] {
    const prints = rows.flatMap((row) => this.#print(row) ?? []);
    if (this.#faults.length > 0) throw invalid("file", this.#faults, MAX_FILE_FAULTS);
    return prints;
  }

  /** The file is read only once, so its first rows settle how it writes numbers and dates. */
  #readersBySample(): Map<string, CellReader> {
    const { table, options } = this;
    const keys = Object.fromEntries(Object.entries(COLUMNS).map(([name, { key }]) => [name, key]));
    const detector = new ConventionDetector(keys, options, table.delimiter);
    for (const row of [...table.runs()].flat()) {
      const cells = Object.entries(this.#indexes).map(([name, index]) => [name, row.cells[index]]);
      const input = Object.fromEntries(cells.filter(([, cell]) => cell));
      if (!table.misfit(row)) detector.see({ line: row.line, input, faults: [] });
    }
    const conventions = detector.conclude();
    if (Array.isArray(conventions)) throw invalid("file", conventions);
    return readersFor(keys, "csv", conventions);
  }

  #print(row: CsvRow): Print | undefined {
    const misfit = this.table.misfit(row);
    if (misfit) return void this.#faults.push(misfit);
    const { line, cells } = row;
    const flags: Flag[] = [];
    let isCancelled = false;
    let isPriced = true;
    for (const { index, flags: byCode } of this.#codeColumns) {
      if (!cells[index] || isNullMarker(cells[index])) continue;
      for (const code of cells[index].toUpperCase().split(/[\s,;|]+/)) {
        const flag = byCode.get(code);
        if (flag && !flags.includes(flag)) flags.push(flag);
        isCancelled ||= code === "CANC";
        isPriced &&= !NO_PRICE.includes(code);
        if (byCode.size > 0 || MODIFICATIONS.includes(code)) continue;
        this.#fault(row, index, `Must be empty, CANC or AMND, not ${show(cells[index])}`);
      }
    }
    isPriced &&= !NO_PRICE.includes(cells[this.#indexes.price]);
    const currency = this.#text(row, "currency", isPriced);
    const hasPrice = isPriced || /\d/.test(cells[this.#indexes.price]);
    return {
      line,
      tradeId: this.#text(row, "tradeId") as string,
      isCancelled,
      executedAt: this.#time(row, "executedAt") as Instant,
      publishedAt: this.#time(row, "publishedAt"),
      isin: this.#text(row, "isin"),
      quantity: this.#decimal(row, "quantity") as Decimal,
      price: hasPrice ? inMajorUnit(this.#decimal(row, "price"), currency) : undefined,
      currency: majorCurrency(currency),
      flags,
      flagGroups: this.#flagGroups,
    };
  }

  #text(row: CsvRow, column: Column, isRequired = true): string | undefined {
    const index = this.#indexes[column];
    const cell = row.cells[index];
    const value = cell ? this.#readers.get(column)?.(cell, false) : undefined;
    if (typeof value === "string") return value;
    if (value instanceof CellError) this.#fault(row, index, value.message);
    else if (isRequired) this.#fault(row, index, "Required");
  }

  #decimal(row: CsvRow, column: Column): Decimal | undefined {
    const text = this.#text(row, column);
    const value = text === undefined ? undefined : parseDecimal(text);
    if (value !== null) return value;
    this.#fault(row, this.#indexes[column], `${show(text)} is not a number like 1234.56`);
  }

  #time(row: CsvRow, column: Column): Instant | undefined {
    const standard = parseInstant(row.cells[this.#indexes[column]] ?? "");
    if (standard) return standard;
    const text = this.#text(row, column);
    const time = text === undefined ? undefined : resolveTime(text, this.options.timeZone);
    if (typeof time !== "object") return time;
    this.#fault(row, this.#indexes[column], time.fault);
  }

  #fault({ line }: CsvRow, index: number, message: string): void {
    this.#faults.push({ path: this.table.header.cells[index], message, line, column: index + 1 });
  }
}
