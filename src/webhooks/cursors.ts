/** Where each webhook stands. It is a row of `settings`, so that no other commit reads it. */

import type { Query, Row, Write } from "../store/database.ts";
import type { Job } from "../store/job.ts";
import { WRITE } from "../store/statements.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";

export interface WebhookProgress {
  /** Every event up to this one was delivered, or is not for the webhook. */
  cursor: number;
  /** The last event of the burst that is being sent, so that another process sends the same. */
  burstEnd?: number;
  /** Why the last attempt failed; null once one has succeeded. */
  lastError: string | null;
}

export interface WebhookRecord extends WebhookProgress {
  /** `until` is on the database's clock. */
  lease: { owner: string; until: number } | null;
}

const PREFIX = "webhook:";

export function webhookQuery(names: readonly string[]): Query {
  const sql = "SELECT name, value FROM settings WHERE name IN (?)";
  return { sql, params: [names.map((name) => PREFIX + name)] };
}

/** By name. One that was removed is null. */
export function readWebhooks(rows: Row[]): Map<string, WebhookRecord | null> {
  return new Map(
    rows.map(({ name, value }) => [String(name).slice(PREFIX.length), JSON.parse(String(value))]),
  );
}

export function webhookWrite(records: [name: string, record: WebhookRecord][]): Write {
  const rows = records.map(([name, record]) => [PREFIX + name, JSON.stringify(record)]);
  return { statement: WRITE.setting, rows };
}

export function blankWebhook(cursor: number): WebhookRecord {
  return { cursor, lastError: null, lease: null };
}

export function delivererOf({ lease }: WebhookRecord, storeNow: number): string | null {
  return lease && lease.until > storeNow ? lease.owner : null;
}

/** Gives each webhook that has no cursor one, before the next event. */
export function* addWebhooks(tx: UnitOfWork, names: readonly string[]): Job {
  const blank = JSON.stringify(blankWebhook(tx.head.events + tx.events.length));
  for (const [key, record] of yield* load(tx, names)) {
    if (!record) tx.settings.save(key, blank);
  }
}

/** Drops their cursors, but not one that another process still delivers from. */
export function* removeWebhooks(
  tx: UnitOfWork,
  names: readonly string[],
  { owner, isAlone }: { owner: string; isAlone: boolean },
): Job {
  for (const [key, record] of yield* load(tx, names)) {
    if (!record) continue;
    const isInUse = !isAlone && (delivererOf(record, tx.storeNow) ?? owner) !== owner;
    if (!isInUse) tx.settings.save(key, "null");
  }
}

function* load(tx: UnitOfWork, names: readonly string[]): Job<[string, WebhookRecord | null][]> {
  const keys = names.map((name) => PREFIX + name);
  const values = yield* tx.settings.load(keys);
  return keys.map((key, i) => [key, JSON.parse(values[i] ?? "null")]);
}
