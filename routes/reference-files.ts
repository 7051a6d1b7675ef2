import {
  listingsNamed,
  listReferenceFiles,
  loadReferenceFile,
} from "../src/desk/reference-files.ts";
import { CONTENT_TYPES, MAX_BATCH_BYTES } from "../src/intake/batch.ts";
import { REFERENCE_KINDS, REFERENCE_NOUNS, type ReferenceNoun } from "../src/reference/kinds.ts";
import type { Key } from "../src/trf/keys.ts";
import type { BodyRule } from "./body.ts";
import { switchOption } from "./options.ts";
import { type Route, route } from "./route.ts";

const CSV_FILE: BodyRule = {
  types: [CONTENT_TYPES.csv, "text/plain", "application/octet-stream", ""],
  maxBytes: MAX_BATCH_BYTES,
};

export function uploadOptions(noun: ReferenceNoun): Record<string, Key<string | boolean>> {
  const { per, suspicionsOf } = REFERENCE_KINDS[noun];
  return {
    ...per && { [per.option]: per.key },
    ...suspicionsOf && { force: switchOption("Loads it even if it may be the wrong file.") },
  };
}

function routesOf(noun: ReferenceNoun): Route[] {
  const { name, about, api } = REFERENCE_KINDS[noun];
  const path = `/v1/${noun}`;
  const options = uploadOptions(noun);
  const put = route<Record<string, string | boolean>>({
    name: api.put,
    method: "PUT",
    path,
    scope: "reference",
    summary: `Load the ${name}. ${about}`,
    options,
    body: CSV_FILE,
    responseSchema: api.answer,
    handle: async ({ desk, call, options, body }) => (
      { [noun]: await loadReferenceFile(desk, noun, body.bytes, options, call.caller) }
    ),
  });
  if (!api.list) return [put];
  const list = route({
    name: api.list,
    method: "GET",
    path,
    scope: "read",
    summary: `Which ${name} is loaded`,
    responseSchema: "ReferenceFiles",
    handle: ({ desk, call }) => listReferenceFiles(desk, noun, call.caller),
  });
  return [put, list];
}

export const referenceFileRoutes: Route[] = [
  ...REFERENCE_NOUNS.flatMap(routesOf),
  route({
    name: "listings",
    method: "GET",
    path: "/v1/instruments/:name",
    scope: "read",
    summary: "The listings of an ISIN, symbol or RIC, with their deferral sizes",
    responseSchema: "Listings",
    handle: async ({ desk, param }) => ({ listings: await listingsNamed(desk, param("name")) }),
  }),
];
