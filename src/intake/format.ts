/** The formats of a file of reports, and the reader of each. */
import { encodingOf } from "../values/encoding.ts";
import { invalid } from "../values/refusal.ts";
import { openCsv } from "./csv.ts";
import type { Grid, HeaderRule } from "./grid.ts";
import { jsonRows, ndjsonRows } from "./json.ts";
import { checkFileSize, unreadable } from "./refusals.ts";
import type { Row } from "./row.ts";
import { containerOf, PIECE_BYTES, textOf } from "./text.ts";
import type { WorkbookOptions } from "./workbook/workbook.ts";

export type Format = "json" | "ndjson" | "csv" | "xlsx" | "fix";

/** The content type under which each format is sent. */
export const CONTENT_TYPES: Record<Format, string> = {
  json: "application/json",
  ndjson: "application/x-ndjson",
  csv: "text/csv",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  fix: "application/fix",
};

/** The formats that have no header, since each row names its own values. */
const OBJECT_READERS = { json: jsonRows, ndjson: ndjsonRows };

export interface Objects {
  header?: undefined;
  rows(): AsyncIterable<Row[]>;
}

/**
 * The format of a file. Its content decides, since names are often wrong or missing; the name only
 * settles a start that both JSON and the title of a CSV file could have.
 */
export function detectFormat(name: string, bytes: Uint8Array): Format {
  if (containerOf(bytes)) return "xlsx";
  const head = new TextDecoder(encodingOf(bytes)).decode(bytes.subarray(0, PIECE_BYTES))
    .trimStart();
  if (/^\[\s*[{\]]/.test(head)) return "json";
  if (/^\{\s*["}]/.test(head)) return /^.*\}\s*$/m.exec(head)?.index === 0 ? "ndjson" : "json";
  // A cell of a table may quote a message, but not in the first line.
  if (/^.*8=FIX\.\d/.test(head) || /\.(fix|log)$/i.test(name) && head.includes("8=FIX")) {
    return "fix";
  }
  if (/\.(ndjson|jsonl)$/i.test(name)) return "ndjson";
  return /\.json$/i.test(name) ? "json" : "csv";
}

/** The workbook's libraries are loaded by the first workbook, so that no start waits for them. */
export async function withContent<Result>(
  bytes: Uint8Array,
  format: Format,
  rule: HeaderRule,
  options: WorkbookOptions,
  use: (content: Grid | Objects) => Promise<Result>,
): Promise<Result> {
  checkFileSize(bytes.length);
  if (format === "fix") throw unreadable("A FIX log has no columns. Its mapping names tags.");
  if (format === "xlsx") {
    return await (await import("./workbook/sheet.ts")).withSheet(bytes, rule, options, use);
  }
  if (options.sheet !== undefined) {
    throw invalid("file", [{ path: "sheet", message: "Only a workbook has sheets" }]);
  }
  const text = textOf(bytes);
  if (format === "csv") return await use(await openCsv(text, rule));
  return await use({ rows: () => OBJECT_READERS[format](text) });
}
