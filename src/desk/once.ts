import type { Step } from "../store/fetcher.ts";
import type { Ledger } from "../store/ledger.ts";
import { Refusal } from "../values/refusal.ts";
import type { Call } from "./caller.ts";

/** A call's `Idempotency-Key`, which may be none. */
interface Claim<Result> {
  /** What came of the call when it was first made. */
  earlier?: { result: Result };
  /** Commits the key with the job's work, if it is new. */
  use(result: Result): void;
}

/**
 * Waits for what the job has asked for, and for the key.
 *
 * @throws {Refusal} if the key was used for a different call.
 */
export function* claimKey<Result>(ledger: Ledger, call: Call): Step<Claim<Result>> {
  const { caller, idempotency } = call;
  const key = idempotency && JSON.stringify([caller.name, idempotency.key]);
  if (key) ledger.wantReply(key);
  yield;
  if (!key) return { use() {} };

  const reply = ledger.reply(key), { fingerprint } = idempotency;
  if (reply?.fingerprint === fingerprint) return { earlier: JSON.parse(reply.result), use() {} };
  if (reply) {
    const message = "This Idempotency-Key was used for a different call. Use a new key for each.";
    throw new Refusal("conflict", "idempotency-key-reused", message);
  }
  return {
    use: (result) => ledger.putReply(key, { fingerprint, result: JSON.stringify({ result }) }),
  };
}

/** Claims the key and runs `act`. A repeat gets the first call's result, without its effect. */
export function* once<Result>(ledger: Ledger, call: Call, act: () => Result): Step<Result> {
  const key = yield* claimKey<Result>(ledger, call);
  if (key.earlier) return key.earlier.result;
  const result = act();
  key.use(result);
  return result;
}
