/** All that is stored about a report, for an auditor. */

import { Buffer } from "node:buffer";
import { type Caller, seesParty } from "../desk/caller.ts";
import type { Desk } from "../desk/desk.ts";
import { movedAt, viewFor, withMessagesFor } from "../desk/moved.ts";
import type { ArchivedMessages } from "../store/archives.ts";
import type { StoredMessage } from "../store/journal.ts";
import type { Clause } from "../store/database.ts";
import { dataOf, readEvent } from "../store/events.ts";
import * as reads from "../store/reads.ts";
import { pages } from "../store/pages.ts";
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
  /** Where the messages are that `messages` lacks, since they have left the store. */
  archived: ArchivedMessages[];
  /** Oldest first. */
  events: { cursor: number; type: EventType; at: string; data: Record<string, unknown> }[];
  /** The store's latest seal; null before the first. */
  seal: Seal | null;
}

export function asEvidence({ direction, at, bytes }: StoredMessage): Evidence["messages"][number] {
  return { direction, at: formatMillis(at), base64: Buffer.from(bytes).toString("base64") };
}

export async function evidenceOf(store: Store, report: Report): Promise<Evidence> {
  const { found, archived } = await reads.messages(store, report);
  const messages = found.map(asEvidence);
  const events: Evidence["events"] = [];
  const where: Clause[] = [["report = ?", report.key]];
  for await (const rows of pages(store, { select: "SELECT * FROM events", where, size: 512 })) {
    for (const event of rows.map(readEvent)) {
      const { key, type, at } = event;
      events.push({ cursor: key, type, at: formatMillis(at), data: dataOf(event) });
    }
  }
  const seal = await latestSeal(store);
  return { report: reportView(report, store.clock.now()), messages, archived, events, seal };
}

/** As much of it as the caller may see. */
export async function evidenceFor(desk: Desk, id: string, caller: Caller): Promise<Evidence> {
  const { store } = desk;
  const report = await desk.reports.stored(id, caller);
  const evidence = await evidenceOf(store, await withMessagesFor(caller, report, store));
  const moved = movedAt(report, caller);
  if (moved === undefined) return evidence;
  const events = evidence.events.filter(({ at, data: { party } }) =>
    typeof party === "string" ? seesParty(caller, party) : Date.parse(at) > moved
  );
  return { ...evidence, report: viewFor(caller, report, store.clock.now()), events };
}
