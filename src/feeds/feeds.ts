/** What a caller can see of the feeds, and do about their refusals. */

import { conflict } from "../batch/rows.ts";
import type { Call, Caller } from "../desk/caller.ts";
import type { Desk } from "../desk/desk.ts";
import type { FeedConfig } from "../desk/feed-config.ts";
import { claimKey } from "../desk/idempotency.ts";
import { UPSERT_KEYS } from "../intake/options.ts";
import { DryRun } from "../store/dry-run.ts";
import type { Job } from "../store/job.ts";
import * as reads from "../store/reads.ts";
import { blankSession, FEED_PREFIX, isLoggedOn, stateOf } from "../store/session-record.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { Calendar } from "../trf/calendar.ts";
import { FieldValidator, type Keys } from "../trf/keys.ts";
import { NOTE_KEYS } from "../trf/labels.ts";
import { unknownName } from "../values/nearest.ts";
import { Refusal, show } from "../values/refusal.ts";
import { takeFile } from "./folder-file.ts";
import { amendNames, readAgain } from "./names.ts";
import {
  countsOf,
  FeedLedger,
  openRefusals,
  type RefusalView,
  type StoredRefusal,
} from "./refusals.ts";
import { todayOf } from "./rules.ts";
import { takeExecutions } from "./take.ts";

/** A feed, as callers see it. */
export interface FeedView {
  /** Its name in the configuration. */
  name: string;
  /** Its kind. */
  type: FeedConfig["type"];
  /** `closed` is outside its schedule. */
  state: "active" | "closed" | "down";
  /** How many messages or rows have taken effect. */
  taken: number;
  /** How many were not ours to publish. */
  skipped: number;
  /** Those, by the tag or column and the value that made them so. */
  skippedBy: Record<string, Record<string, number>>;
  /** How many refusals are open. */
  refused: number;
  /** Why it went down, until it is active again. */
  lastError: string | null;
}

export const RETRY_KEYS: Keys<{ maxChanges: number }> = { maxChanges: UPSERT_KEYS.maxChanges };

/** A feed may carry any party's trades. */
export function feedsSeenBy({ feeds }: Desk, { parties }: Caller): readonly FeedConfig[] {
  return parties ? [] : feeds;
}

/** @throws {Refusal} */
function feedNamed(desk: Desk, name: string, caller: Caller): FeedConfig {
  const feeds = feedsSeenBy(desk, caller);
  const feed = feeds.find((one) => one.name === name);
  if (feed) return feed;
  const names = feeds.map((one) => one.name);
  const message = names.length > 0
    ? unknownName("feed", name, names)
    : `There is no feed ${show(name)}.`;
  throw new Refusal("not-found", "feed-not-found", message);
}

export async function listFeeds(desk: Desk, caller: Caller): Promise<FeedView[]> {
  const feeds = feedsSeenBy(desk, caller);
  if (feeds.length === 0) return [];
  const [records, { storeNow }] = await Promise.all([
    reads.sessions(desk.store),
    reads.head(desk.store),
  ]);
  return feeds.map((feed) => {
    const { name, type } = feed;
    const record = records.find((one) => one.name === FEED_PREFIX + name) ?? blankSession(name);
    const { taken, skippedBy, refused } = countsOf(record);
    const isClosed = type === "drop-copy" &&
      desk.now() < new Calendar(feed.schedule).dayAt(desk.now()).opensAt;
    const state = isLoggedOn(stateOf(record, storeNow)) ? "active" : isClosed ? "closed" : "down";
    const counts: number[] = Object.values(skippedBy).flatMap(Object.values);
    const skipped = counts.reduce((sum, count) => sum + count, 0);
    return { name, type, state, taken, skipped, skippedBy, refused, lastError: record.lastError };
  });
}

/** The open ones, oldest first. */
export async function listRefusals(
  desk: Desk,
  name: string,
  caller: Caller,
): Promise<RefusalView[]> {
  feedNamed(desk, name, caller);
  const views: RefusalView[] = [];
  for await (const { id, at, source, errors } of openRefusals(desk.store, name)) {
    views.push({ id, at, source, errors });
  }
  return views.sort((a, b) =>
    a.at.localeCompare(b.at) || a.source.localeCompare(b.source, "en", { numeric: true })
  );
}

/** @throws {Refusal} unless it is open. */
export function refusalOf(
  desk: Desk,
  name: string,
  id: string,
  caller: Caller,
): Promise<StoredRefusal> {
  feedNamed(desk, name, caller);
  return new DryRun(desk.store).run((tx) => mustBeOpen(new FeedLedger(tx, name), id));
}

/** Tries it again under today's configuration. @throws {Refusal} with its faults, if it still has any. */
export async function retryRefusal(
  desk: Desk,
  name: string,
  id: string,
  call: Call & { maxChanges?: number },
): Promise<FeedView> {
  const { store } = desk;
  const feed = feedNamed(desk, name, call.caller);
  const { earlier } = await new DryRun(store).run((tx) => claimKey(tx, call));
  if (earlier) return await viewOf(desk, name, call);
  const { file, messages } = await refusalOf(desk, name, id, call.caller);
  if (feed.type === "folder" && file) {
    await Deno.lstat(file.path).catch(() => {
      throw conflict(`This process does not find ${file.path}. Drop the file in the folder again.`);
    });
    await takeFile(desk, { ...feed, maxChanges: call.maxChanges ?? feed.maxChanges }, file);
  } else if (feed.type === "drop-copy" && messages) {
    const { rules, given } = await todayOf(desk, feed);
    await store.run(function* (tx) {
      const ledger = new FeedLedger(tx, name);
      const refusal = yield* mustBeOpen(ledger, id);
      const taking = { ledger, rules, given, retried: refusal.subject };
      yield* takeExecutions(readAgain(refusal.messages ?? [], rules), taking);
    });
  } else {
    throw conflict("Nothing is kept that could be tried again. Dismiss this once it is made up.");
  }

  await store.run(function* (tx) {
    const [left] = yield* new FeedLedger(tx, name).open([id]);
    if (left) throw new Refusal("invalid", "still-refused", "It is still refused.", left.errors);
    yield* recordAction(tx, call, { action: "retry", feed: name, refusal: id });
  });
  return await viewOf(desk, name, call);
}

/** `input` has the `note`. */
export async function dismissRefusal(
  desk: Desk,
  name: string,
  id: string,
  input: unknown,
  call: Call,
): Promise<FeedView> {
  feedNamed(desk, name, call.caller);
  const note = checkDismissal(input);
  await desk.store.run(function* (tx) {
    const action = { action: "dismiss", feed: name, refusal: id, note };
    if (!(yield* recordAction(tx, call, action))) return;
    const ledger = new FeedLedger(tx, name);
    const refusal = yield* mustBeOpen(ledger, id);
    ledger.close(refusal, "dismissed");
    // It has been dealt with by hand, so from now on its messages are duplicates.
    yield* amendNames(tx, refusal.messages?.map(({ key }) => key) ?? [], { isRefused: undefined });
  });
  return await viewOf(desk, name, call);
}

/** Returns the note. @throws {Refusal} */
export function checkDismissal(input: unknown): string | undefined {
  const validator = new FieldValidator(NOTE_KEYS, "dismissal", input);
  validator.require("note", ": why the trade need not be reported through this feed");
  validator.finish();
  return validator.values.note;
}

/** Returns false if the call's `Idempotency-Key` has done it before. */
function* recordAction(
  tx: UnitOfWork,
  call: Call,
  action: { feed: string } & Record<string, unknown>,
): Job<boolean> {
  const claim = yield* claimKey(tx, call);
  if (claim.earlier) return false;
  claim.use(null);
  const data = { ...action, by: call.caller.name };
  tx.emit({ type: "operator.acted", session: FEED_PREFIX + action.feed, party: null, data });
  return true;
}

function* mustBeOpen(ledger: FeedLedger, id: string): Job<StoredRefusal> {
  const [refusal] = yield* ledger.open(/^\w+$/.test(id) ? [id] : []);
  if (refusal) return refusal;
  const message = `Feed ${ledger.name} has no open refusal ${show(id)}. It may have been closed.`;
  throw new Refusal("not-found", "refusal-not-found", message);
}

async function viewOf(desk: Desk, name: string, { caller }: Call): Promise<FeedView> {
  return (await listFeeds(desk, caller)).find((feed) => feed.name === name) as FeedView;
}
