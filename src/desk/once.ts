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

/** As it is stored. The first release has no `canonical`. */
interface Outcome<Result> {
  result: Result;
  canonical?: string;
}

/**
 * Waits for what the job has asked for, and for the key.
 *
 * @throws {Refusal} if the key was used for a different call.
 */
export function* claimKey<Result>(ledger: Ledger, call: Call): Step<Claim<Result>> {
  const claim = wantClaim<Result>(ledger, call);
  yield;
  return claim();
}

/**
 * Asks for the key or, for a call of several commits, for one `part` of it. What it returns makes
 * the claim, after the next `yield`.
 */
export function wantClaim<Result>(
  ledger: Ledger,
  call: Call,
  ...part: number[]
): () => Claim<Result> {
  const { caller, idempotency } = call;
  if (!idempotency) return () => ({ use() {} });
  const key = JSON.stringify([caller.name, idempotency.key, ...part]);
  const { fingerprint, canonical } = idempotency;
  ledger.wantReply(key);

  return () => {
    const reply = ledger.reply(key);
    if (!reply) {
      return {
        use(result) {
          const outcome: Outcome<Result> = { result, canonical: canonical?.() };
          ledger.putReply(key, { fingerprint, result: JSON.stringify(outcome) });
        },
      };
    }
    const earlier: Outcome<Result> = JSON.parse(reply.result);
    if (reply.fingerprint === fingerprint || (canonical && canonical() === earlier.canonical)) {
      return { earlier, use() {} };
    }
    const message = "This Idempotency-Key was used for a different call. Use a new key for each.";
    throw new Refusal("conflict", "idempotency-key-reused", message);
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
