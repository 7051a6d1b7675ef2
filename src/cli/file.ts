/** What the commands that take a file share: reading it, and the options for reports. */
import { detectFormat, type Format, type IntakeOptions } from "../intake/batch.ts";
import type { Mapping } from "../intake/mapping.ts";
import { checkMapping } from "../intake/mapping-schema.ts";
import { FILE_KEYS } from "../intake/options.ts";
import { commandOption, wholeFile } from "../intake/refusals.ts";
import { textOf } from "../intake/text.ts";
import { parseExactJson } from "../values/json.ts";
import { Refusal, show } from "../values/refusal.ts";
import { zoneFault } from "../values/zone.ts";
import { type Call, type Option, optionText, UsageError } from "./command.ts";
import { chunksOf } from "./chunks.ts";
import { connect } from "./connect.ts";

/** Those that the command line takes as the routes do. */
const SHARED_OPTIONS = Object.entries(FILE_KEYS)
  .filter(([name]) => name !== "mapping")
  .map(([name, key]) => ({ ...key, name, option: commandOption(name) }));

export const FILE_OPTIONS: Record<string, Option> = {
  "time-zone": { value: "ZONE", help: "The zone of times without an offset, like Europe/London" },
  "mapping": {
    value: "NAME|FILE.json",
    help: "Read your own columns, by a stored mapping or a file",
  },
  ...Object.fromEntries(SHARED_OPTIONS.map(({ option, choices, about }) => {
    return [option, { value: choices?.join("|") ?? "NAME", help: about.replace(/\.$/, "") }];
  })),
};

export const UPSERT_OPTION: Record<string, Option> = {
  upsert: { help: "Take each row with no action as the trade as it stands now" },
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
  const shared = SHARED_OPTIONS.map(({ name, option, choices }) => {
    const given = optionText(call, option);
    if (given === undefined || !choices || choices.includes(given)) return [name, given];
    throw new UsageError(
      `--${option} takes ${choices.join(" or ")}, not ${show(given)}.`,
    );
  });
  return { timeZone, ...Object.fromEntries(shared) };
}

/** Only a name needs the service. */
async function mappingOf(call: Call): Promise<Mapping | undefined> {
  const name = optionText(call, "mapping");
  if (name === undefined) return undefined;
  if (!/\.json$/i.test(name)) return await (await connect(call)).mapping(name);
  const bytes = await wholeFile(chunksOf(name));
  try {
    return checkMapping(parseExactJson((await Array.fromAsync(textOf(bytes))).join("")));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(error.kind, error.code, `${name}: ${error.message}`, error.errors);
  }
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
  const bytes = await wholeFile(content);
  return { bytes, format: detectFormat(path, bytes) };
}
