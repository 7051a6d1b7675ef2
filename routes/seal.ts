import { evidenceFor } from "../src/seal/evidence.ts";
import { sealAll } from "../src/seal/sealer.ts";
import { EMPTY, mustBeEmpty } from "./body.ts";
import { json, type Route, route } from "./route.ts";

export const sealRoutes: Route[] = [
  route({
    name: "seal",
    method: "POST",
    path: "/v1/seal",
    scope: "operate",
    summary: "Seal all that is stored, and give the digest",
    options: {},
    body: EMPTY,
    responseSchema: "Seal",
    async handle({ desk, body }) {
      mustBeEmpty(body);
      return json(await sealAll(desk.store));
    },
  }),
  route({
    name: "evidence",
    method: "GET",
    path: "/v1/reports/:id/evidence",
    scope: "read",
    summary: "A report with every version, its raw FIX messages and its events",
    options: {},
    responseSchema: "Evidence",
    handle: async ({ desk, call, param }) =>
      json(await evidenceFor(desk, param("id"), call.caller)),
  }),
];
