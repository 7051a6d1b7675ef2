import type { Step } from "../store/fetcher.ts";
import type { Ledger } from "../store/ledger.ts";
import { Refusal } from "../values/refusal.ts";
import type { Call } from "./caller.ts";

/**
 * Waits for what the job has asked for, and then runs `act`, unless the call's `Idempotency-Key` has
 * been used: the key is committed with what `act` did, so a repeat gets its result without its effect.
 */
export function* once<Result>(ledger: Ledger, call: Call, act: () => Result): Step<Result> {
  const { caller, idempotency } = call;
  const key = idempotency && JSON.stringify([caller.name, idempotency.key]);
  if (key) ledger.wantReply(key);
  yield;
  if (!key) return act();

  const earlier = ledger.reply(key), { fingerprint } = idempotency;
  if (earlier?.fingerprint === fingerprint) return JSON.parse(earlier.result).result;
  if (earlier) {
    const message = "This Idempotency-Key was used for a different call. Use a new key for each.";
    throw new Refusal("conflict", "idempotency-key-reused", message);
  }
  const result = act();
  ledger.putReply(key, { fingerprint, result: JSON.stringify({ result }) });
  return result;
}
