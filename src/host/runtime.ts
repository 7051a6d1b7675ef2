import { Refusal } from "../values/refusal.ts";

/** The oldest Deno for the edge entry, the client and the codecs. Deno Deploy runs it. */
export const LEAST_DENO = "2.5.0";
/** The oldest whose `node:http` and `node:sqlite` will do, for the service and the simulator. */
export const LEAST_DENO_FOR_SERVICE = "2.8.0";

/** @throws {Refusal} if this Deno is older than `least`. */
export function mustBeSupportedDeno(
  version: string = Deno.version.deno,
  least: string = LEAST_DENO,
): void {
  if (version.localeCompare(least, "en", { numeric: true }) >= 0) return;
  const message = `trf needs Deno ${least} or later, and this is ${version}. Run deno upgrade.`;
  throw new Refusal("unsupported", "deno-too-old", message);
}

/** @throws {Refusal} if this Deno cannot listen, or write to SQLite, as the service does. */
export function mustSupportService(): void {
  mustBeSupportedDeno(Deno.version.deno, LEAST_DENO_FOR_SERVICE);
}
