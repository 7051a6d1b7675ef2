import { evidenceFor } from "../src/seal/evidence.ts";
import { sealAll } from "../src/seal/sealer.ts";
import { EMPTY } from "./body.ts";
import { type Route, route } from "./route.ts";

export const sealRoutes: Route[] = [
  route({
    name: "seal",
    method: "POST",
    path: "/v1/seal",
    scope: "operate",
    summary: "Seal all that is stored, and give the digest",
    body: EMPTY,
    responseSchema: "Seal",
    handle: ({ desk }) => sealAll(desk.store),
  }),
  route({
    name: "evidence",
    method: "GET",
    path: "/v1/reports/:id/evidence",
    scope: "read",
    summary: "A report with every version, its raw FIX messages and its events",
    responseSchema: "Evidence",
    handle: ({ desk, call, param }) => evidenceFor(desk, param("id"), call.caller),
  }),
];
