import { jsonOf, ONE_OBJECT } from "./body.ts";
import { type Route, route } from "./route.ts";

export const mappingRoutes: Route[] = [
  route({
    name: "mappings",
    method: "GET",
    path: "/v1/mappings",
    scope: "read",
    summary: "The stored mappings",
    responseSchema: "Mappings",
    handle: async ({ desk, call }) => ({ mappings: await desk.mappings.list(call.caller) }),
  }),
  route({
    name: "mapping",
    method: "GET",
    path: "/v1/mappings/:name",
    scope: "read",
    summary: "One mapping",
    responseSchema: "Mapping",
    handle: ({ desk, call, param }) => desk.mappings.get(param("name"), call.caller),
  }),
  route({
    name: "putMapping",
    method: "PUT",
    path: "/v1/mappings/:name",
    scope: "reference",
    summary: "Store how a firm's own export is read",
    body: ONE_OBJECT,
    requestSchema: "Mapping",
    responseSchema: "Mapping",
    handle: ({ desk, call, body, param }) =>
      desk.mappings.put(param("name"), jsonOf(body), call.caller),
  }),
  route({
    name: "deleteMapping",
    method: "DELETE",
    path: "/v1/mappings/:name",
    scope: "reference",
    summary: "Remove a mapping, and answer with what it was",
    responseSchema: "Mapping",
    handle: ({ desk, call, param }) => desk.mappings.delete(param("name"), call.caller),
  }),
];
