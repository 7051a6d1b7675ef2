/** The OpenAPI 3.1 document, derived from the route table. */

import { z } from "zod";
import { PROBLEM_TYPE, STATUS_OF } from "../src/client/problem.ts";
import { PROTOCOL_NAMES } from "../src/codecs/protocol.ts";
import { scopesFor } from "../src/desk/caller.ts";
import { type Key, SESSION_KEY } from "../src/trf/keys.ts";
import { KEYS } from "../src/trf/terms.ts";
import type { RefusalKind } from "../src/values/refusal.ts";
import { type BodyRule, JSON_TYPE } from "./body.ts";
import { IDEMPOTENCY_KEY } from "./idempotency.ts";
import { type Operation, takesIdempotencyKey } from "./route.ts";
import { jsonSchemas, type SchemaName } from "./schemas.ts";
import { sizeOf } from "./uploads.ts";

type Described = Pick<Key, "schema" | "about">;

const PATH_PARTS: Record<string, Described> = {
  id: KEYS.id,
  name: { ...SESSION_KEY, about: "The name of the session or mapping." },
  protocol: { schema: z.enum(PROTOCOL_NAMES), about: "The protocol of the frames." },
};

/** Where a part of the path is something else, by the tag. */
const OTHER_PARTS: Record<string, Described | undefined> = {
  reconciliations: { schema: z.string(), about: "The run's number." },
  instruments: { schema: z.string(), about: "An ISIN, symbol or RIC." },
};

/** What each refusal means, and which operations can answer with it. */
const REFUSALS: Record<RefusalKind, [about: string, applies: (it: Operation) => unknown]> = {
  "unreadable": ["The body cannot be read.", ({ body }) => body],
  "unauthenticated": ["The API key is missing or not known.", ({ scope }) => scope],
  "forbidden": ["The key lacks the scope or the party; or a foreign caller.", ({ scope }) => scope],
  "not-found": ["There is none that this key may see.", ({ path }) => path.includes(":")],
  "conflict": ["The state, or an earlier call, forbids it.", ({ method }) => method !== "GET"],
  "length-required": ["A file needs Content-Length.", ({ body }) => body && !body.showsItsEnd],
  "too-large": ["The body is over the limit.", ({ body }) => body],
  "unsupported": ["The route does not take this content type.", ({ body }) => body],
  "invalid": ["The input has faults, which errors names.", ({ scope }) => scope],
  "unavailable": ["Not now; see Retry-After.", () => true],
};

export function openApiDocument(operations: readonly Operation[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of operations) {
    const path = operation.path.replace(/:(\w+)/g, "{$1}");
    paths[path] = { ...paths[path], [operation.method.toLowerCase()]: describe(operation) };
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "trf",
      version: "1",
      description: "Trade reporting to Cboe Europe's TRF. A 2xx answer to a report or a change " +
        "means that it is on disk, and a 4xx answer that nothing was stored. After a 5xx answer " +
        "or none, repeat the call with the same Idempotency-Key.",
    },
    // Relative to this document, so that it holds behind a proxy with a path of its own.
    servers: [{ url: ".", description: "The service that served this document." }],
    paths,
    components: {
      schemas: jsonSchemas(uriOf),
      securitySchemes: {
        apiKey: { type: "http", scheme: "bearer", description: "Needed if the service has keys." },
      },
    },
  };
}

function describe(operation: Operation): object {
  const { name, summary, path, scope, options = {}, headers, body } = operation;
  const tag = /^\/v1\/(\w+)/.exec(path)?.[1] ?? "service";
  const parts = [...path.matchAll(/:(\w+)/g)]
    .map(([, part]) => [part, OTHER_PARTS[tag] ?? PATH_PARTS[part]]);
  return {
    operationId: name,
    summary,
    tags: [tag],
    security: [scope, operation.otherScope].flatMap((one) => one ? scopesFor(one) : [])
      .map((one) => ({ apiKey: [one] })),
    parameters: [
      ...parameters("path", Object.fromEntries(parts)),
      ...parameters("query", options),
      ...parameters("header", { ...headers, ...takesIdempotencyKey(operation) && IDEMPOTENCY_KEY }),
    ],
    requestBody: body && requestBody(body, operation.requestSchema),
    responses: responses(operation),
  };
}

function parameters(place: string, keys: Record<string, Described>): object[] {
  return Object.entries(keys).map(([name, { schema: zod, about }]) => {
    const { $schema: _dialect, ...schema } = z.toJSONSchema(zod, { io: "input" });
    return { name, in: place, required: place === "path", description: about, schema };
  });
}

function requestBody(
  { types, maxBytes, optional }: BodyRule,
  requestSchema: SchemaName = "Empty",
): object {
  const content = types.filter(Boolean)
    .map((type) => [type, type === JSON_TYPE ? media(requestSchema) : media()]);
  return {
    description: `At most ${sizeOf(maxBytes)}.`,
    required: !optional,
    content: Object.fromEntries(content),
  };
}

function responses(operation: Operation): object {
  const { responseSchema, otherResponses = {}, statuses = { 200: "Done." } } = operation;
  const content: Record<string, object> = responseSchema
    ? { [JSON_TYPE]: media(responseSchema) }
    : {};
  for (const [type, description] of Object.entries(otherResponses)) {
    content[type] = { schema: { type: "string", description } };
  }
  const problem = { [PROBLEM_TYPE]: media("Problem") };
  const all: Record<string, { description: string; content: object }> = {
    default: { description: "The service failed. Repeating the call is safe.", content: problem },
  };
  for (const [kind, [description, applies]] of Object.entries(REFUSALS)) {
    if (applies(operation)) all[STATUS_OF[kind as RefusalKind]] = { description, content: problem };
  }
  if (operation.body) all[408] = { description: "The body came too slowly.", content: problem };
  for (const [status, about] of Object.entries(statuses)) {
    const description = [about, all[status]?.description].filter(Boolean).join(" Or: ");
    all[status] = { description, content: { ...content, ...all[status]?.content } };
  }
  return all;
}

function media(name?: SchemaName): object {
  return { schema: name ? { $ref: uriOf(name) } : { type: "string" } };
}

function uriOf(name: string): string {
  return `#/components/schemas/${name}`;
}
