import { isAlive, type Report } from "../report.ts";
import type { Input } from "./step.ts";

/** What the state of a corrected trade means for the correction that waits behind it. */
export function correctionInput(original: Report): Input | undefined {
  if (original.status === "cancelled") return { kind: "original-cancelled" };
  const cancels = original.requests.filter(({ action }) => action === "cancel");
  if (cancels.some(isAlive)) return undefined;
  const { code = null, text = "it was withdrawn or given up" } = cancels.at(-1)?.reason ?? {};
  return {
    kind: "cancel-failed",
    reason: { code, text: `The cancel of ${original.id} failed: ${text}` },
  };
}
