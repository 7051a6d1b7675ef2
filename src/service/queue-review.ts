/** At a start or a reload: puts under attention what the configuration no longer lets out. */

import type { Log } from "../host/log.ts";
import { transition } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import * as reads from "../store/reads.ts";
import { ownerOf, type SessionRecord } from "../store/session-record.ts";
import type { Store } from "../store/store.ts";
import type { Profile } from "../trf/profile.ts";
import { Lane } from "../trf/report-timing.ts";
import { unsendable } from "../trf/sendable.ts";

const PAGE = 256;

/**
 * A session that another gateway runs is left to that one's configuration. `owner` is this process,
 * and `signal` ends the review.
 */
export async function reviewQueues(
  store: Store,
  profiles: readonly Profile[],
  { owner, log, signal }: { owner: string; log: Log; signal: AbortSignal },
): Promise<void> {
  await Promise.all((await reads.sessions(store)).map(async (record) => {
    const { name, lanes } = record;
    if (!lanes.some(Boolean) || await runsElsewhere(store, record, owner, signal)) return;
    const profile = profiles.find((candidate) => candidate.name === name);
    if (!profile) {
      const message = `Session ${name} has unsettled reports, but is not in the configuration`;
      const advice = "Put it back under the same name, or amend or cancel its reports.";
      log({ level: "error", message, session: name, advice });
    }
    for (const lane of Object.values(Lane)) {
      for (let after: number | undefined = 0; after !== undefined && !signal.aborted;) {
        const from: number = after;
        after = await store.run((tx) => reviewPage(tx, name, lane, from, profile), PAGE);
      }
    }
  }));
}

/** The lease of a process that has just died is still running, so it is given time to end. */
async function runsElsewhere(
  store: Store,
  record: SessionRecord,
  me: string,
  signal: AbortSignal,
): Promise<boolean> {
  if (!store.database.shared) return false;
  const { storeNow } = await reads.head(store);
  if (signal.aborted || (ownerOf(record, storeNow) ?? me) === me) return false;
  await new Promise<void>((resolve) => {
    const cancel = store.clock.after(record.lease.until - storeNow, resolve);
    signal.addEventListener("abort", () => resolve(cancel()));
  });
  const [records, head] = await Promise.all([reads.sessions(store), reads.head(store)]);
  const latest = records.find(({ name }) => name === record.name) ?? record;
  return (ownerOf(latest, head.storeNow) ?? me) !== me;
}

/** Returns the last key of a full page. */
function* reviewPage(
  tx: UnitOfWork,
  session: string,
  lane: Lane,
  after: number,
  profile?: Profile,
): Job<number | undefined> {
  const page = yield* tx.reports.loadLane(tx.session(session), lane, PAGE, after);
  const isOrphaned = profile === undefined;
  for (const report of page) {
    if (isOrphaned !== (report.orphaned ?? false)) {
      yield* transition(tx, report, { kind: "orphan", isOrphaned });
    }
    const refusal = profile && unsendable(report, profile);
    if (refusal) yield* transition(tx, report, refusal);
  }
  return page[PAGE - 1]?.key;
}
