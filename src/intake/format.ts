import { containerOf, headOf, textOf } from "./text.ts";

export type Format = "json" | "ndjson" | "csv" | "xlsx";

/** The content type under which each format is sent. */
export const CONTENT_TYPES: Record<Format, string> = {
  json: "application/json",
  ndjson: "application/x-ndjson",
  csv: "text/csv",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};

/**
 * The format of a file. Its content decides, since names are often wrong or missing; the name only
 * settles a start that both JSON and the title of a CSV file could have.
 */
export function detectFormat(name: string, bytes: Uint8Array): Format {
  if (containerOf(bytes)) return "xlsx";
  const head = headOf(textOf(bytes), 1024).trimStart();
  if (/^\[\s*[{\]]/.test(head)) return "json";
  if (/^\{\s*["}]/.test(head)) return /^.*\}\s*$/m.exec(head)?.index === 0 ? "ndjson" : "json";
  if (/\.(ndjson|jsonl)$/i.test(name)) return "ndjson";
  return /\.json$/i.test(name) ? "json" : "csv";
}
