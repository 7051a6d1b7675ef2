import { giveWay } from "../host/clock.ts";
import type { StoredEvent } from "../store/event-rows.ts";
import * as reads from "../store/reads.ts";
import type { EventType } from "../trf/events.ts";
import { formatMillis } from "../values/instant.ts";
import { invalid } from "../values/refusal.ts";
import {
  type Call,
  type Caller,
  seesParty,
  seesQuotes,
  seesSession,
  seesWholeSession,
} from "./caller.ts";
import { type Office, profileOf } from "./office.ts";

/** Something that happened, in the order of the commits. */
export interface EventView {
  /** Resume after this to miss nothing. */
  cursor: number;
  /** What kind of thing happened. */
  type: EventType;
  /** When it was stored. */
  at: string;
  /** For a report, at least `id`, `action`, `status` and `tradeId`. */
  data: Record<string, unknown>;
}

/** One page of events. */
export interface EventPage {
  /** Oldest first. */
  events: EventView[];
  /** The cursor to resume from, whether or not there were events. */
  next: number;
}

const DEFAULT_LIMIT = 100;
/** How many events of other parties one call may pass over. */
const MAX_PASSED = 20_000;

export async function latestCursor({ store }: Office): Promise<number> {
  return (await reads.head(store)).events;
}

/** The events after a cursor. With `wait`, it holds the answer until there is one. */
export async function readEvents(
  office: Office,
  after: number,
  call: Call,
  limit: number = DEFAULT_LIMIT,
): Promise<EventPage> {
  let next = after;
  const read = async (): Promise<EventPage> => {
    for (const start = next;;) {
      const page = await reads.events(office.store, next, limit);
      next = page.at(-1)?.key ?? next;
      const events = page.filter((event) => isVisible(office, event, call.caller)).map(viewOf);
      const isLast = page.length < limit || next - start >= MAX_PASSED;
      if (events.length > 0 || isLast) return { events, next };
      await giveWay(office.store.clock);
    }
  };
  const first = await read();
  if (first.events.length > 0) return first;
  if (after > await latestCursor(office)) {
    const message = "Is past the last event. Is it from another store, or was this one restored?";
    throw invalid("cursor", [{ path: "after", message }]);
  }
  return call.wait ? office.waits.until(call, read, ({ events }) => events.length > 0) : first;
}

function isVisible(office: Office, event: StoredEvent, caller: Caller): boolean {
  const { type, session, party } = event;
  if (caller.parties === undefined || session === null) return true;
  if (party !== null) return seesParty(caller, party);
  const profile = profileOf(office, session);
  if (!profile) return false;
  if (type.startsWith("quote.")) return seesQuotes(caller, profile);
  // An anomaly may quote any party's message.
  return (type === "session.anomaly" ? seesWholeSession : seesSession)(caller, profile);
}

function viewOf({ key, type, at, data }: StoredEvent): EventView {
  return { cursor: key, type, at: formatMillis(at), data };
}
