import { CONTENT_TYPES, MAX_BATCH_BYTES } from "../src/intake/batch.ts";
import { readCounterpartyFile } from "../src/intake/counterparties.ts";
import { json, type Route, route } from "./route.ts";

export const counterpartiesRoute: Route = route({
  name: "putCounterparties",
  method: "PUT",
  path: "/v1/counterparties",
  scope: "operate",
  summary: "Load the counterparty file, from which it follows who reports a trade",
  options: {},
  body: {
    types: [CONTENT_TYPES.csv, "text/plain", "application/octet-stream", ""],
    maxBytes: MAX_BATCH_BYTES,
  },
  responseSchema: "Counterparties",
  handle: async ({ desk, call, body }) =>
    json(await desk.counterparties.replace(await readCounterpartyFile(body.bytes), call.caller)),
});
