import { CONTENT_TYPES, MAX_BATCH_BYTES } from "../src/intake/batch.ts";
import { readCounterpartyFile } from "../src/intake/counterparties.ts";
import { readSymbolFile } from "../src/intake/symbols.ts";
import type { BodyRule } from "./body.ts";
import { type Route, route } from "./route.ts";

const CSV_FILE: BodyRule = {
  types: [CONTENT_TYPES.csv, "text/plain", "application/octet-stream", ""],
  maxBytes: MAX_BATCH_BYTES,
};

export const referenceFileRoutes: Route[] = [
  route({
    name: "putInstruments",
    method: "PUT",
    path: "/v1/instruments",
    scope: "operate",
    summary: "Load Cboe's symbol file",
    body: CSV_FILE,
    responseSchema: "Instruments",
    handle: async ({ desk, call, body }) =>
      await desk.instruments.replace(await readSymbolFile(body.bytes), call.caller),
  }),
  route({
    name: "putCounterparties",
    method: "PUT",
    path: "/v1/counterparties",
    scope: "operate",
    summary: "Load the counterparty file, from which it follows who reports a trade",
    body: CSV_FILE,
    responseSchema: "Counterparties",
    handle: async ({ desk, call, body }) =>
      await desk.counterparties.replace(await readCounterpartyFile(body.bytes), call.caller),
  }),
];
