import { jsonOf, ONE_OBJECT } from "./body.ts";
import { json, type Route, route } from "./route.ts";

export const mappingRoutes: Route[] = [
  route({
    name: "mappings",
    method: "GET",
    path: "/v1/mappings",
    scope: "read",
    summary: "The stored mappings",
    options: {},
    responseSchema: "Mappings",
    handle: async ({ desk, call }) => json({ mappings: await desk.mappings.list(call.caller) }),
  }),
  route({
    name: "mapping",
    method: "GET",
    path: "/v1/mappings/:name",
    scope: "read",
    summary: "One mapping",
    options: {},
    responseSchema: "Mapping",
    handle: async ({ desk, call, param }) =>
      json(await desk.mappings.get(param("name"), call.caller)),
  }),
  route({
    name: "putMapping",
    method: "PUT",
    path: "/v1/mappings/:name",
    scope: "operate",
    summary: "Store how a firm's own export is read",
    options: {},
    body: ONE_OBJECT,
    requestSchema: "Mapping",
    responseSchema: "Mapping",
    handle: async ({ desk, call, body, param }) =>
      json(await desk.mappings.put(param("name"), jsonOf(body), call.caller)),
  }),
];
