/** What a feed's trades are judged by, under today's configuration. */

import { type BatchCall, type Given, givenFor } from "../batch/rows.ts";
import type { Desk } from "../desk/desk.ts";
import type { DropCopyConfig, FeedConfig } from "../desk/feed-config.ts";
import type { Mappings } from "../desk/mappings.ts";
import type { Mapping } from "../intake/mapping.ts";
import { FEED_PREFIX } from "../store/session-record.ts";
import { Refusal } from "../values/refusal.ts";
import { type FillRules, mappingFaults } from "./execution.ts";

/** What knows the feeds: a service, or a configuration. */
export interface FeedSource {
  feeds: readonly FeedConfig[];
  mappings: Pick<Mappings, "forOption">;
}

/** A report says that it is by `feed:NAME`. */
export function callOf({ name }: FeedConfig): BatchCall {
  return { caller: { name: FEED_PREFIX + name, scopes: ["report"] }, action: "upsert" };
}

/** @throws {Refusal} if there is none of that name. */
export async function mappingOf(desk: FeedSource, feed: FeedConfig): Promise<Mapping | undefined> {
  const { mapping } = feed;
  return typeof mapping === "string"
    ? await desk.mappings.forOption(mapping, callOf(feed).caller)
    : mapping;
}

/** @throws {Refusal} only if the store cannot be read. */
export async function fillRulesOf(desk: FeedSource, feed: DropCopyConfig): Promise<FillRules> {
  try {
    const mapping = await mappingOf(desk, feed);
    const faults = mapping ? mappingFaults(mapping) : [];
    return { ...feed, mapping, faults };
  } catch (error) {
    if (!(error instanceof Refusal) || error.kind !== "invalid") throw error;
    return { ...feed, mapping: undefined, faults: error.errors };
  }
}

export type Today = { rules: FillRules; given: Given };

/** Read before a commit, which cannot wait for it. */
export async function todayOf(desk: Desk, feed: DropCopyConfig): Promise<Today> {
  return { given: await givenFor(desk, callOf(feed)), rules: await fillRulesOf(desk, feed) };
}
