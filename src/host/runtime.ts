import { Refusal } from "../values/refusal.ts";

/** The oldest Deno that trf runs on. CI runs the main paths on it. */
export const LEAST_DENO = "2.5.0";

/** @throws {Refusal} if this Deno is older than {@link LEAST_DENO}. */
export function mustBeSupportedDeno(version: string = Deno.version.deno): void {
  if (version.localeCompare(LEAST_DENO, "en", { numeric: true }) >= 0) return;
  const message =
    `trf needs Deno ${LEAST_DENO} or later, and this is ${version}. Run deno upgrade.`;
  throw new Refusal("unsupported", "deno-too-old", message);
}
