import { dataOf, type StoredEvent } from "../store/events.ts";
import type { EventType } from "../trf/events.ts";
import { formatMillis } from "../values/instant.ts";
import {
  type Call,
  type Caller,
  seesMappings,
  seesParties,
  seesParty,
  seesQuotes,
  seesSession,
  seesWholeSession,
} from "./caller.ts";
import { type DeskContext, profileOf } from "./context.ts";
import type { EventStream } from "./event-stream.ts";

/** Something that happened, in the order of the commits. */
export interface EventView {
  /** Resume after this to miss nothing. */
  cursor: number;
  /** What kind of thing happened. */
  type: EventType;
  /** When it was stored. */
  at: string;
  /** For a report, at least `id`, `action`, `status`, `tradeId` and `party`. */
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

/** The events after a cursor. With `wait`, it holds the answer until there is one. */
export async function readEvents(
  desk: DeskContext & { stream: EventStream; reauthorize(caller: Caller): Caller },
  after: number,
  call: Call,
  limit: number = DEFAULT_LIMIT,
): Promise<EventPage> {
  const { wait = 0 } = call;
  const signal = call.signal?.();
  const { clock } = desk.store;
  const end = clock.now() + wait * 1000;
  let next = after;
  for (;;) {
    const page = await desk.stream.read(next, limit, end - clock.now(), signal);
    const caller = desk.reauthorize(call.caller);
    next = page.at(-1)?.key ?? next;
    const events = (caller.parties ? await visibleOf(desk, page, caller) : page).map(viewOf);
    if (events.length > 0 || signal?.aborted || desk.waits.isReleased) return { events, next };
    const hasMore = page.length === limit && next - after < MAX_PASSED;
    if (!hasMore && clock.now() >= end) return { events, next };
  }
}

async function visibleOf(
  desk: DeskContext,
  page: StoredEvent[],
  caller: Caller,
): Promise<StoredEvent[]> {
  const visible: StoredEvent[] = [];
  for (const event of page.filter((one) => isVisible(desk, one, caller))) {
    // A run has an event for each of its parties, and only the run itself lists them all.
    const sql = "SELECT doc FROM reconciliations WHERE kind = 'run' AND run = ?";
    const id = Number(event.data.reconciliation);
    const [run] = id ? await desk.store.select({ sql, params: [id] }) : [];
    if (!run || seesParties(caller, JSON.parse(run.doc as string).parties)) visible.push(event);
  }
  return visible;
}

function isVisible(desk: DeskContext, event: StoredEvent, caller: Caller): boolean {
  const { type, session, party } = event;
  if ("mapping" in event.data) return seesMappings(caller, desk.profiles);
  if ("reconciliation" in event.data) return party !== null && seesParty(caller, party);
  // The paths of a configuration name other parties' sessions and keys.
  if (session === null) return type !== "config.loaded";
  if (party !== null) return seesParty(caller, party);
  const profile = profileOf(desk, session);
  if (!profile) return false;
  if (type.startsWith("quote.")) return seesQuotes(caller, profile);
  // An anomaly may quote any party's message.
  return (type === "session.anomaly" ? seesWholeSession : seesSession)(caller, profile);
}

function viewOf(event: StoredEvent): EventView {
  return { cursor: event.key, type: event.type, at: formatMillis(event.at), data: dataOf(event) };
}
