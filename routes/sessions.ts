import type { MessageView } from "../src/desk/messages.ts";
import { CONTENT_TYPES } from "../src/intake/batch.ts";
import { toMillis } from "../src/values/instant.ts";
import { EMPTY, jsonOf, ONE_OBJECT } from "./body.ts";
import { timeOption, WAIT } from "./options.ts";
import { type Route, route, streamed } from "./route.ts";

async function* ndjson(pages: AsyncIterable<MessageView[]>): AsyncGenerator<string> {
  for await (const page of pages) {
    if (page.length > 0) yield page.map((message) => `${JSON.stringify(message)}\n`).join("");
  }
}

function modeRoute(action: "logout" | "logon", summary: string): Route {
  return route({
    name: action,
    method: "POST",
    path: `/v1/sessions/:name/${action}`,
    scope: "operate",
    summary,
    options: { wait: WAIT },
    body: EMPTY,
    responseSchema: "Session",
    handle: ({ desk, call, param }) => desk.sessions[action](param("name"), call),
  });
}

export const sessionRoutes: Route[] = [
  route({
    name: "sessions",
    method: "GET",
    path: "/v1/sessions",
    scope: "read",
    summary: "The FIX sessions",
    responseSchema: "Sessions",
    handle: async ({ desk, call }) => ({ sessions: await desk.sessions.list(call.caller) }),
  }),
  route({
    name: "sessionMessages",
    method: "GET",
    path: "/v1/sessions/:name/messages",
    scope: "read",
    summary: "Everything that crossed a session's wire",
    options: {
      from: timeOption("At or after this."),
      to: timeOption("Before this; now by default."),
    },
    otherResponses: { [CONTENT_TYPES.ndjson]: "One Message a line, streamed." },
    handle({ desk, call: { caller, from, to }, param }) {
      const start = from ? toMillis(from) : 0;
      const end = to ? toMillis(to) : desk.now() + 1;
      const pages = desk.sessions.messages(param("name"), caller, start, end);
      return streamed(ndjson(pages), { "content-type": CONTENT_TYPES.ndjson });
    },
  }),
  modeRoute("logout", "Log a session out, and keep it out"),
  modeRoute("logon", "Let a stopped or halted session log on"),
  route({
    name: "setSequence",
    method: "POST",
    path: "/v1/sessions/:name/sequence",
    scope: "operate",
    summary: "Set the sequence numbers of a stopped or halted session",
    body: ONE_OBJECT,
    requestSchema: "SequenceNumbers",
    responseSchema: "Session",
    handle: ({ desk, call, body, param }) =>
      desk.sessions.setSequence(param("name"), jsonOf(body), call),
  }),
];
