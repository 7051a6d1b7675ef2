import { z } from "zod";
import { show } from "../values/refusal.ts";

/** One option of a command. With `value`, which names its argument, it takes one; else it is a switch. */
export interface Option {
  value?: string;
  /** It may be given many times, and {@link optionList} reads it. */
  repeats?: true;
  help: string;
}

export interface Call {
  /** As many as the command's `operands` allow. */
  operands: string[];
  /** By long name; a switch that was given is `true`. */
  options: Record<string, string | string[] | true | undefined>;
}

/**
 * A command of `trf`. Its `--help` and the checks of a call derive from this. A `Refusal` that `run`
 * throws is printed as plain sentences and exits 1; a {@link UsageError} exits 2.
 */
export interface Command {
  /** One line, for the list of commands. */
  summary: string;
  /** Such as `["PROTOCOL", "[FILE]"]`; brackets make one optional. */
  operands: string[];
  options: Record<string, Option>;
  example: string;
  /** Returns the exit code: 0, or 1 if anything was refused. */
  run(call: Call): Promise<number>;
}

/** The command was called wrongly. */
export class UsageError extends Error {}

/** The value of an option that takes one. */
export function optionText(call: Call, name: string): string | undefined {
  const value = call.options[name];
  return typeof value === "string" ? value : undefined;
}

/** The values of an option that repeats. */
export function optionList(call: Call, name: string): string[] {
  const values = call.options[name];
  return Array.isArray(values) ? values : [];
}

export const CONFIG_OPTION: Record<string, Option> = {
  config: { value: "FILE", help: "The configuration; by default TRF_CONFIG" },
};

export const ARCHIVE_OPTION: Record<string, Option> = {
  archive: { value: "DIR", help: "Also read the FIX messages that trf archive moved there" },
};

/** The start of the UTC day that an option names. */
export function dayOption(name: string, date: string): number {
  if (z.iso.date().safeParse(date).success) return Date.parse(date);
  throw new UsageError(`--${name} takes a date such as 2026-12-23, not ${show(date)}.`);
}

/** The listeners stay, so that a repeated signal, as `deno task` forwards, changes nothing. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"] as const) Deno.addSignalListener(signal, resolve);
  });
}
