/** Nobody is there to receive a 422, so what a feed cannot take is stored until it is mended. */

import { hash } from "node:crypto";
import type { Job } from "../store/job.ts";
import type { RowType } from "../store/keyed-table.ts";
import { pages } from "../store/pages.ts";
import { FEED_PREFIX, type FeedCounts, type SessionRecord } from "../store/session-record.ts";
import { WRITE } from "../store/statements.ts";
import type { Store } from "../store/store.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { Version } from "../trf/version.ts";
import { formatMillis } from "../values/instant.ts";
import type { Fault } from "../values/refusal.ts";

const MAX_OPEN_REFUSALS = 10_000;
const MAX_SOURCE_LENGTH = 4096;
const MAX_SKIPPED_VALUES = 200;

/** What a feed could not take. */
export interface RefusalView {
  /** For `retry` and `dismiss`. */
  id: string;
  /** When it was first refused for these faults. */
  at: string;
  /** The FIX messages, or the file and its line. */
  source: string;
  /** What is wrong. */
  errors: Fault[];
}

/** `name` is what it was dropped as, and `path` where it is kept. A row of it has a `line`. */
export type FolderFile = { name: string; path: string; id?: string; line?: number };

/** `raw` is in Latin-1. */
export type KeptMessage = { key: string; raw: string; journalKey: number };

export interface Refused extends Pick<RefusalView, "source" | "errors"> {
  /** What it is about, such as a trade. There is one refusal for each. */
  subject: string;
  /** A drop copy's messages about the trade that have yet to take effect. */
  messages?: KeptMessage[];
  file?: FolderFile;
  /** A later file takes its place if it has all these subjects; or, with this `name`, any of them. */
  mendedBy?: { trades: string[]; name?: string };
  /** By trade: the highest version that was refused. A lower one mends nothing. */
  versions?: Record<string, Version | undefined>;
}

export interface StoredRefusal extends Refused, RefusalView {
  feed: string;
  closed?: "mended" | "dismissed";
}

const REFUSALS: RowType<StoredRefusal> = {
  statement: WRITE.refusal,
  read: ({ doc }) => JSON.parse(doc as string),
  write: (refusal) => [refusal.closed ? null : refusal.feed, JSON.stringify(refusal)],
};

export function countsOf(record: SessionRecord): FeedCounts {
  record.counts ??= { taken: 0, skippedBy: {}, refused: 0 };
  return record.counts;
}

/** A feed's counts and refusals within one commit. */
export class FeedLedger {
  readonly counts: FeedCounts;

  /** `record` is the feed's, to be edited. */
  constructor(
    readonly tx: UnitOfWork,
    readonly name: string,
    record: SessionRecord = tx.session(FEED_PREFIX + name),
  ) {
    this.counts = countsOf(record);
  }

  countSkipped(column: string, value: string, count: number = 1): void {
    const values = new Map(Object.entries(this.counts.skippedBy[column] ?? {}));
    const name = values.has(value) || values.size < MAX_SKIPPED_VALUES ? value.slice(0, 64) : "…";
    values.set(name, (values.get(name) ?? 0) + count);
    this.counts.skippedBy = { ...this.counts.skippedBy, [column]: Object.fromEntries(values) };
  }

  /** The open refusals about these subjects. */
  *find(subjects: string[]): Job<StoredRefusal[]> {
    return this.counts.refused > 0 ? yield* this.open(subjects.map(this.#idOf)) : [];
  }

  /** Those of these refusals that are open. */
  *open(ids: string[]): Job<StoredRefusal[]> {
    const found = yield* this.tx.table(REFUSALS).load(ids);
    return found.filter((one) => one?.feed === this.name && !one.closed) as StoredRefusal[];
  }

  /** The same faults again are no news, and stay dismissed if they were. No two share a subject. */
  *raise(...all: Refused[]): Job {
    const { tx, name: feed, counts } = this;
    const ids = all.map(({ subject }) => this.#idOf(subject));
    let isOverflow = false;
    for (const [i, before] of (yield* tx.table(REFUSALS).load(ids)).entries()) {
      const refused = all[i];
      const id = ids[i];
      const isSame = before && before.closed !== "mended" && gistOf(before) === gistOf(refused);
      if (isSame && before.closed) continue;
      if (!before || before.closed) {
        isOverflow = counts.refused >= MAX_OPEN_REFUSALS && refused !== OVERFLOW;
        if (isOverflow) continue;
        counts.refused++;
      }
      const at = isSame ? before.at : formatMillis(tx.now);
      const source = refused.source.slice(0, MAX_SOURCE_LENGTH).toWellFormed();
      tx.table(REFUSALS).save(id, { ...refused, source, feed, id, at });
      const data = { feed, id, source, errors: refused.errors };
      if (!isSame) {
        tx.emit({ type: "feed.refused", session: FEED_PREFIX + feed, party: null, data });
      }
    }
    if (isOverflow) yield* this.raise(OVERFLOW);
  }

  *mend(subjects: string[]): Job {
    for (const refusal of yield* this.find(subjects)) this.close(refusal, "mended");
  }

  close(refusal: StoredRefusal, closed: StoredRefusal["closed"]): void {
    this.counts.refused--;
    // One that can happen again must be news again.
    const how = refusal.messages ?? refusal.file ? closed : "mended";
    this.tx.table(REFUSALS).save(refusal.id, { ...refusal, closed: how });
  }

  #idOf = (subject: string): string => hash("sha256", `${this.name} ${subject}`).slice(0, 20);
}

const OVERFLOW: Refused = {
  subject: "overflow",
  source: "More than are kept",
  errors: [{
    path: "",
    message: `With ${MAX_OPEN_REFUSALS.toLocaleString("en")} refusals open, no more have been ` +
      "kept. Mend their cause, send again all that has come since this time, and dismiss this",
  }],
};

/** Where a row stands in its file makes no other fault of it. */
function gistOf({ errors, messages }: Refused): string {
  return JSON.stringify([
    messages?.map(({ key }) => key),
    errors.map(({ path, message }) => [path, message]),
  ]);
}

/** In no order. */
export async function* openRefusals(store: Store, feed: string): AsyncGenerator<StoredRefusal> {
  const query = { select: "SELECT key, doc FROM refusals", size: 64 };
  for await (const rows of pages(store, { ...query, where: [["open_in = ?", feed]] })) {
    yield* rows.map(REFUSALS.read);
  }
}
