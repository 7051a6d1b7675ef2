/** The three formats behind one face: rows of keys and values, still as they were written. */
import { REPORT_KEYS } from "../trf/terms.ts";
import type { Fault } from "../values/refusal.ts";
import { type CsvRow, openTable } from "./csv.ts";
import type { Format } from "./format.ts";
import { jsonRuns, ndjsonRuns } from "./json.ts";
import { textOf } from "./text.ts";

export interface Row {
  /** The line on which the row starts. */
  line: number;
  /** The report's keys. A cell that is at fault keeps its text. */
  input: unknown;
  /** The id exactly as the row has it, where that is not the id in `input`. */
  writtenId?: string;
  /** What the intake refuses. A row that has any is refused, whatever the validator says. */
  faults: Fault[];
}

export interface Source {
  /** Set for CSV alone. */
  delimiter?: string;
  /** The rows, in runs that each take a millisecond or so. Every call starts from the top. */
  runs(): Iterable<Row[]>;
  /** The column of a key, from 1. */
  columnOf(key: string): number | undefined;
}

export function openSource(bytes: Uint8Array, format: Format): Source {
  const text = textOf(bytes);
  if (format === "csv") return csvSource(text);
  return {
    runs: () => (format === "json" ? jsonRuns : ndjsonRuns)(text),
    columnOf: () => undefined,
  };
}

function csvSource(text: Iterable<string>): Source {
  const table = openTable(text, { subject: "file", names: REPORT_KEYS, otherColumns: "refuse" });
  const columns = [...table.columns].map(([key, index]) => ({ key, index }));
  const idIndex = table.columns.get("id") ?? -1;

  function toRow(row: CsvRow): Row {
    const input: Record<string, string> = {};
    for (const { key, index } of columns) if (row.cells[index]) input[key] = row.cells[index];
    const misfit = table.misfit(row);
    const read: Row = { line: row.line, input, faults: misfit ? [misfit] : [] };
    if (input.id !== undefined && row.written?.[idIndex] !== input.id) {
      read.writtenId = row.written?.[idIndex];
    }
    return read;
  }

  return {
    delimiter: table.delimiter,
    *runs() {
      for (const run of table.runs()) yield run.map(toRow);
    },
    columnOf: (key) => table.columns.has(key) ? table.columns.get(key)! + 1 : undefined,
  };
}
