/** What the commands that take a file share: reading it, and the options for reports. */
import { Buffer } from "node:buffer";
import { type Batch, detectFormat, type Format, type IntakeOptions } from "../intake/batch.ts";
import { OTHER_COLUMNS } from "../intake/columns.ts";
import { checkMapping, type Mapping } from "../intake/mapping.ts";
import { checkFileSize } from "../intake/refusals.ts";
import { ROW_KEYS } from "../intake/row-keys.ts";
import { textOf } from "../intake/text.ts";
import { parseExactJson } from "../values/json.ts";
import { Refusal, show } from "../values/refusal.ts";
import { zoneFault } from "../values/zone.ts";
import { type Call, type Option, optionText, UsageError } from "./command.ts";
import { chunksOf } from "./chunks.ts";
import { connect } from "./connect.ts";

export const FILE_OPTIONS: Record<string, Option> = {
  "time-zone": { value: "ZONE", help: "The zone of times without an offset, like Europe/London" },
  "date-order": { value: "dmy|mdy", help: "Whether 03/06/2026 is in June (dmy) or March (mdy)" },
  "decimal": { value: "point|comma", help: "The decimal mark, where the file does not show it" },
  "mapping": {
    value: "NAME|FILE.json",
    help: "Read your own columns, by a stored mapping or a file",
  },
  "other-columns": { value: "ignore|labels", help: "What becomes of the columns that feed no key" },
  "sheet": { value: "NAME", help: "A workbook's sheet (default its first)" },
};

/** {@link FILE_OPTIONS} under the names that the intake and the batch route give them. */
export async function intakeOptions(call: Call): Promise<IntakeOptions> {
  return { ...conventionsOf(call), mapping: await mappingOf(call) };
}

/** For a file that is sent. A mapping that the key cannot read stays a name, for the service. */
export async function sendingOptions(
  call: Call,
): Promise<Omit<IntakeOptions, "mapping"> & { mapping?: Mapping | string }> {
  try {
    return await intakeOptions(call);
  } catch (error) {
    if (!(error instanceof Refusal) || error.code !== "mapping-not-found") throw error;
    return { ...conventionsOf(call), mapping: optionText(call, "mapping") };
  }
}

function conventionsOf(call: Call): IntakeOptions {
  const timeZone = optionText(call, "time-zone");
  const fault = timeZone === undefined ? undefined : zoneFault(timeZone);
  if (fault) throw new UsageError(`--time-zone takes a zone by its full name: ${fault}.`);
  return {
    timeZone,
    dateOrder: choice(call, "date-order", ["dmy", "mdy"]),
    decimal: choice(call, "decimal", ["point", "comma"]),
    otherColumns: choice(call, "other-columns", [...OTHER_COLUMNS]),
    sheet: optionText(call, "sheet"),
  };
}

/** Only a name needs the service. */
async function mappingOf(call: Call): Promise<Mapping | undefined> {
  const name = optionText(call, "mapping");
  if (name === undefined) return undefined;
  if (!/\.json$/i.test(name)) return await (await connect(call)).mapping(name);
  const { bytes } = await readReportFile(name);
  try {
    return checkMapping(parseExactJson([...textOf(bytes)].join("")), ROW_KEYS);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(error.kind, error.code, `${name}: ${error.message}`, error.errors);
  }
}

function choice<T extends string>(call: Call, name: string, values: T[]): T | undefined {
  const given = optionText(call, name);
  const value = values.find((value) => value === given);
  if (given === value) return value;
  throw new UsageError(`--${name} takes ${values.join(" or ")}, not ${show(given)}.`);
}

/** A slip in `only` would otherwise look like a day without trades. */
export function remarksOnSkipped({ count, skipped }: Batch): string[] {
  if (count > 0 || skipped === 0) return [];
  return [`No row is read, since the mapping's "only" leaves out every one. Check its values.`];
}

export interface ReportFile {
  bytes: Uint8Array;
  format: Format;
}

/** Stops as soon as the file is too large for a batch. */
export async function readReportFile(
  path: string,
  content: AsyncIterable<Uint8Array> = chunksOf(path),
): Promise<ReportFile> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of content) {
    size += chunk.length;
    checkFileSize(size);
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  return { bytes, format: detectFormat(path, bytes) };
}
