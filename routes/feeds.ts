import {
  dismissRefusal,
  listFeeds,
  listRefusals,
  RETRY_KEYS,
  retryRefusal,
} from "../src/feeds/feeds.ts";
import { FieldValidator } from "../src/trf/keys.ts";
import { EMPTY, jsonOf, ONE_OBJECT, optionalJsonOf } from "./body.ts";
import { type Route, route } from "./route.ts";

export const feedRoutes: Route[] = [
  route({
    name: "feeds",
    method: "GET",
    path: "/v1/feeds",
    scope: "read",
    summary: "The feeds, and what each has taken",
    responseSchema: "Feeds",
    handle: async ({ desk, call }) => ({ feeds: await listFeeds(desk, call.caller) }),
  }),
  route({
    name: "refusals",
    method: "GET",
    path: "/v1/feeds/:name/refusals",
    scope: "read",
    summary: "What a feed could not take, and is still open",
    responseSchema: "Refusals",
    handle: async ({ desk, call, param }) => ({
      refusals: await listRefusals(desk, param("name"), call.caller),
    }),
  }),
  route({
    name: "retryRefusal",
    method: "POST",
    path: "/v1/feeds/:name/refusals/:id/retry",
    scope: "operate",
    summary: "Try a refusal again, under today's configuration",
    options: RETRY_KEYS,
    body: EMPTY,
    requestSchema: "Retry",
    responseSchema: "Feed",
    handle({ desk, call, body, param }) {
      const validator = new FieldValidator(RETRY_KEYS, "retry", optionalJsonOf(body));
      validator.finish();
      return retryRefusal(desk, param("name"), param("id"), { ...call, ...validator.values });
    },
  }),
  route({
    name: "dismissRefusal",
    method: "POST",
    path: "/v1/feeds/:name/refusals/:id/dismiss",
    scope: "operate",
    summary: "Close a refusal, with a note",
    body: ONE_OBJECT,
    requestSchema: "Note",
    responseSchema: "Feed",
    handle: ({ desk, call, body, param }) =>
      dismissRefusal(desk, param("name"), param("id"), jsonOf(body), call),
  }),
];
