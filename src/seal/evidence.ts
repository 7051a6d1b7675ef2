/** All that is stored about a report, for an auditor. */

import { Buffer } from "node:buffer";
import { giveWay } from "../host/clock.ts";
import type { Row } from "../store/database.ts";
import { dataOf, readEvent } from "../store/events.ts";
import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import type { EventType } from "../trf/events.ts";
import type { Report } from "../trf/report.ts";
import { type ReportView, reportView } from "../trf/view.ts";
import { formatMillis } from "../values/instant.ts";
import type { Seal } from "./chain.ts";
import { latestSeal } from "./sealer.ts";

/** All that is stored about one report. */
export interface Evidence {
  /** Its `requests` are its versions, each with the whole trade as that states it. */
  report: ReportView;
  /** Oldest first, each as the very bytes that crossed the wire. */
  messages: { direction: "in" | "out"; at: string; base64: string }[];
  /** Oldest first. */
  events: { cursor: number; type: EventType; at: string; data: Record<string, unknown> }[];
  /** The store's latest seal; null before the first. */
  seal: Seal | null;
}

const MESSAGES_PER_PAGE = 32;
const EVENTS_PER_PAGE = 512;

export async function evidenceOf(store: Store, report: Report): Promise<Evidence> {
  return {
    report: reportView(report, store.clock.now()),
    messages: await messagesOf(store, report),
    events: await eventsOf(store, report),
    seal: await latestSeal(store),
  };
}

async function messagesOf(store: Store, report: Report): Promise<Evidence["messages"]> {
  const keys = report.messages.toSorted((a, b) => a - b);
  const found: Evidence["messages"] = [];
  for (let from = 0; from < keys.length; from += MESSAGES_PER_PAGE) {
    const messages = keys.slice(from, from + MESSAGES_PER_PAGE);
    for (const { direction, at, bytes } of await reads.messagesOf(store, { ...report, messages })) {
      found.push({
        direction,
        at: formatMillis(at),
        base64: Buffer.from(bytes).toString("base64"),
      });
    }
    await giveWay(store.clock);
  }
  return found;
}

async function eventsOf(store: Store, report: Report): Promise<Evidence["events"]> {
  const sql = "SELECT * FROM events WHERE report = ? AND key > ? ORDER BY key LIMIT ?";
  const found: Evidence["events"] = [];
  for (;;) {
    const params = [report.key, found.at(-1)?.cursor ?? 0, EVENTS_PER_PAGE];
    const rows: Row[] = await store.select({ sql, params });
    for (const event of rows.map(readEvent)) {
      const { key, type, at } = event;
      found.push({ cursor: key, type, at: formatMillis(at), data: dataOf(event) });
    }
    await giveWay(store.clock);
    if (rows.length < EVENTS_PER_PAGE) return found;
  }
}
