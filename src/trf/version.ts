/** The firm's own count of the changes to a trade, which puts its instructions in order. */

import { z } from "zod";
import { formatIso } from "../values/instant.ts";
import { isRecord, Numeral } from "../values/json.ts";
import { invalid, show } from "../values/refusal.ts";
import { resolveTime } from "../values/zone.ts";
import type { Key } from "./keys.ts";

/** The digits of a whole number, or an instant. */
export type Version = string;

const WHOLE = /^\d{1,30}$/;

export const VERSION_KEY: Key<string | number> = {
  kind: "text",
  schema: z.union([z.int().min(0), z.string()]),
  about: "From your own record: a whole number or a time that rises with each change to the trade.",
};

/** The input's `version`, if it has one. @throws {Refusal} */
export function versionIn(input: unknown, timeZone?: string): Version | undefined {
  const given = isRecord(input) ? input.version ?? undefined : undefined;
  if (given === undefined) return undefined;
  const isWritten = typeof given === "string" || typeof given === "number" ||
    given instanceof Numeral;
  const text = isWritten ? String(given) : "";
  if (WHOLE.test(text)) return String(BigInt(text));
  const time = resolveTime(text, timeZone);
  if (typeof time === "string") return time;
  const message = text.includes(":")
    ? time.fault
    : `Must be a whole number or a time, not ${show(given)}`;
  throw invalid("report", [{ path: "version", message }]);
}

/** Undefined for a number against a time. */
export function compareVersions(a: Version, b: Version): number | undefined {
  if (WHOLE.test(a) !== WHOLE.test(b)) return undefined;
  return a.length - b.length || (a < b ? -1 : Number(a > b));
}

/** Whether there has been a higher one. */
export function isStale(version?: Version, highest?: Version): boolean {
  if (version === undefined || highest === undefined) return false;
  return (compareVersions(version, highest) ?? 0) < 0;
}

/** A number only where JSON keeps all its digits. */
export function versionView(version: Version): string | number {
  if (!WHOLE.test(version)) return formatIso(version);
  return Number.isSafeInteger(Number(version)) ? Number(version) : version;
}
