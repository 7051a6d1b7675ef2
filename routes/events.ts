import type { Caller } from "../src/desk/caller.ts";
import type { Desk } from "../src/desk/desk.ts";
import { FieldValidator, type Key, text } from "../src/trf/keys.ts";
import { Refusal } from "../src/values/refusal.ts";
import { listWebhooks } from "../src/webhooks/list.ts";
import { LIMIT, WAIT } from "./options.ts";
import { accepts, type Route, route, streamed } from "./route.ts";

const PATH = "/v1/events";
/** How often a quiet stream says something, so that proxies keep it and dead readers show. */
const KEEP_ALIVE_SECONDS = 15;
/** All that a stalled reader holds. */
const STREAM_PAGE = 100;
const RETRY_MS = 1000;
const STREAM_TYPE = "text/event-stream";
const STREAM_HEADERS = {
  "content-type": STREAM_TYPE,
  "cache-control": "no-cache",
};

const AFTER: Key<string> = {
  kind: "text",
  schema: text(/^(?:\d{1,15}|now)$/, "an event's cursor, or now")
    // So that a generated client can pass `next` as it is. It has always taken a string too.
    .meta({ type: ["integer", "string"], minimum: 0 }),
  about: "The cursor of the last event that was read; 0 by default, or now for only new ones.",
};

const HEADERS = {
  "Last-Event-ID": { ...AFTER, about: "Takes the place of after when a stream is resumed." },
};

export const eventRoutes: Route[] = [
  route({
    name: "eventPage",
    method: "GET",
    path: PATH,
    scope: "read",
    summary: "What has happened since a cursor; as server-sent events, live",
    options: { after: AFTER, limit: LIMIT, wait: WAIT },
    headers: HEADERS,
    responseSchema: "EventPage",
    otherResponses: { [STREAM_TYPE]: "Each Event as it happens, with its cursor as the id." },
    async handle({ c, desk, call }) {
      const header = new FieldValidator(HEADERS, "call", {});
      header.take("Last-Event-ID", c.req.header("last-event-id") || undefined);
      header.finish();
      const cursor = header.values["Last-Event-ID"] ?? call.after ?? "0";
      if (accepts(c, STREAM_TYPE)) return await eventStream(desk, cursor, call.caller);
      const after = cursor === "now" ? await desk.latestCursor() : Number(cursor);
      return await desk.events(after, call, call.limit);
    },
  }),
];

export const webhooksRoute: Route = route({
  name: "webhooks",
  method: "GET",
  path: "/v1/webhooks",
  scope: "operate",
  summary: "How far each webhook has come, and why it fails",
  responseSchema: "Webhooks",
  handle: async ({ desk, call }) => ({ webhooks: await listWebhooks(desk, call.caller) }),
});

/**
 * A 503 as an `EventSource` needs it. Any status but 200 closes one for good, whereas it comes back
 * to a stream that ends. Undefined for any other call.
 */
export function reconnectLater({ method, url, headers }: Request): Response | undefined {
  const isStream = method === "GET" && new URL(url).pathname === PATH &&
    headers.get("accept") === STREAM_TYPE;
  if (isStream) return new Response(`retry: ${RETRY_MS}\n\n`, { headers: STREAM_HEADERS });
}

/** Reads as the reader takes it. It outlasts an outage of the store, also one that it begins in. */
function eventStream(desk: Desk, cursor: string, caller: Caller): Promise<Response> {
  const disconnect = new AbortController();
  const { signal } = disconnect;
  let wait = 0;

  async function nextPiece(): Promise<string> {
    if (cursor === "now") {
      cursor = String(await desk.latestCursor());
      // Cut off before its first event, the reader would otherwise resume from a later now.
      return `id: ${cursor}\n\n`;
    }
    const call = { caller, wait, signal: () => signal };
    const page = await desk.events(Number(cursor), call, STREAM_PAGE);
    cursor = String(page.next);
    wait = KEEP_ALIVE_SECONDS;
    const blocks = page.events.map((event) =>
      `id: ${event.cursor}\nevent: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`
    );
    return blocks.join("") || `: ${cursor}\n\n`;
  }

  async function* pieces(): AsyncGenerator<string> {
    for (let isFirst = true; !signal.aborted && !desk.isShuttingDown; isFirst = false) {
      try {
        yield await nextPiece();
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        if (error.kind !== "unavailable") {
          if (isFirst) throw error;
          // The reader comes back, and is refused with a status.
          return;
        }
        yield `: ${error.code}\n\n`;
        await desk.pause(RETRY_MS, signal);
      }
    }
  }
  return streamed(pieces(), STREAM_HEADERS, () => disconnect.abort());
}
