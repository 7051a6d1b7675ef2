import type { Job } from "../store/job.ts";
import { records } from "../store/keyed-table.ts";
import { WRITE } from "../store/statements.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { Refusal } from "../values/refusal.ts";
import type { Call } from "./caller.ts";

/** What each key was first used for, and what came of it. */
const KEYS = records<{ fingerprint: string; result: string }>(WRITE.idempotencyKey);

/** A call's `Idempotency-Key`, which may be none. */
export interface Claim<Result> {
  /** What came of the call when it was first made. */
  earlier?: { result: Result };
  /** Commits the key with the job's work, if it is new. */
  use(result: Result): void;
}

/**
 * Loads the key or, for a call of several commits, one `part` of it.
 *
 * @throws {Refusal} if the key was used for a different call.
 */
export function* claimKey<Result>(
  tx: UnitOfWork,
  call: Call,
  ...part: number[]
): Job<Claim<Result>> {
  if (!call.idempotency) return { use() {} };
  const { fingerprint, canonical } = call.idempotency;
  const key = JSON.stringify([call.caller.name, call.idempotency.key, ...part]);
  const [record] = yield* tx.table(KEYS).load([key]);
  if (!record) {
    return {
      use(result) {
        const outcome = JSON.stringify({ result, canonical: canonical?.() });
        tx.table(KEYS).save(key, { fingerprint, result: outcome });
      },
    };
  }
  const earlier: { result: Result; canonical?: string } = JSON.parse(record.result);
  if (record.fingerprint === fingerprint || (canonical && canonical() === earlier.canonical)) {
    return { earlier, use() {} };
  }
  const message = "This Idempotency-Key was used for a different call. Use a new key for each.";
  throw new Refusal("conflict", "idempotency-key-reused", message);
}
