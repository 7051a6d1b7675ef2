/** The three formats behind one interface: rows of keys and values, still as they were written. */
import { type CsvRow, formulaText, openTable } from "./csv.ts";
import type { Format } from "./format.ts";
import { jsonRuns, ndjsonRuns } from "./json.ts";
import type { Row } from "./row.ts";
import { labelKey, ROW_KEYS } from "./row-keys.ts";
import { textOf, tidy } from "./text.ts";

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
  const table = openTable(text, {
    subject: "file",
    names: Object.keys(ROW_KEYS),
    otherName: labelKey,
    otherColumns: "refuse",
  });
  const columns = [...table.columns].map(([key, index]) => ({ key, index }));

  function toRow(row: CsvRow): Row {
    const input: Record<string, string> = {};
    const misfit = table.misfit(row);
    const read: Row = { line: row.line, input, faults: misfit ? [misfit] : [] };
    for (const { key, index } of columns) {
      const cell = row.cells[index];
      if (!cell) continue;
      input[key] = cell;
      const written = row.written?.[index] ?? cell;
      if (written === cell) continue;
      const inner = formulaText(tidy(written));
      if (inner !== undefined) read.verbatim = [...read.verbatim ?? [], key];
      if (key === "id" && inner !== cell) read.writtenId = inner ?? written;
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
