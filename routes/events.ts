import type { Call } from "../src/desk/caller.ts";
import type { Desk } from "../src/desk/desk.ts";
import { type Key, Reading, text } from "../src/trf/keys.ts";
import { LIMIT, WAIT } from "./options.ts";
import { accepts, json, type Route, route, streamed } from "./route.ts";

/** How often a quiet stream says something, so that proxies keep it and dead readers show. */
const KEEP_ALIVE_SECONDS = 15;
const STREAM_PAGE = 500;
const STREAM_TYPE = "text/event-stream";

const AFTER: Key<string> = {
  kind: "text",
  schema: text(/^(?:\d{1,15}|now)$/, "an event's cursor, or now"),
  about: "The cursor of the last event that was read; 0 by default, or now for only new ones.",
};

const HEADERS = {
  "Last-Event-ID": { ...AFTER, about: "Takes the place of after when a stream is resumed." },
};

export const eventRoutes: Route[] = [
  route({
    name: "eventPage",
    method: "GET",
    path: "/v1/events",
    scope: "read",
    summary: "What has happened since a cursor; as server-sent events, live",
    options: { after: AFTER, limit: LIMIT, wait: WAIT },
    headers: HEADERS,
    responseSchema: "EventPage",
    otherResponses: { [STREAM_TYPE]: "Each Event as it happens, with its cursor as the id." },
    async handle({ c, desk, call }) {
      const header = new Reading(HEADERS, "call", {});
      header.take("Last-Event-ID", c.req.header("last-event-id") || undefined);
      header.finish();
      const cursor = header.values["Last-Event-ID"] ?? call.after ?? "0";
      const after = cursor === "now" ? await desk.latestCursor() : Number(cursor);
      return accepts(c, STREAM_TYPE)
        ? await eventStream(desk, after, call, cursor === "now")
        : json(await desk.events(after, call, call.limit));
    },
  }),
];

/**
 * Reads from the store as the reader takes it, so a slow reader costs one page. A reader that asked
 * for now `needsCursor` at once: cut off before its first event, it would resume from a later now.
 */
function eventStream(
  desk: Desk,
  after: number,
  { caller }: Call,
  needsCursor: boolean,
): Promise<Response> {
  const disconnect = new AbortController();
  const { signal } = disconnect;
  async function* pieces(): AsyncGenerator<string> {
    if (needsCursor) yield `id: ${after}\n\n`;
    for (let wait = 0; !signal.aborted && !desk.isShuttingDown; wait = KEEP_ALIVE_SECONDS) {
      // Once it has begun, a stream that the store fails just ends, and its reader resumes.
      const reading = desk.events(after, { caller, wait, signal }, STREAM_PAGE);
      const page = await (wait === 0 ? reading : reading.catch(() => undefined));
      if (!page) return;
      const { events, next } = page;
      after = next;
      const blocks = events.map((event) =>
        `id: ${event.cursor}\nevent: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`
      );
      yield blocks.join("") || `: ${after}\n\n`;
    }
  }
  const headers = { "content-type": STREAM_TYPE, "cache-control": "no-cache" };
  return streamed(pieces(), headers, () => disconnect.abort());
}
