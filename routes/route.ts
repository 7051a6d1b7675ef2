import { Buffer } from "node:buffer";
import type { Context } from "hono";
import { parseAccept } from "hono/utils/accept";
import {
  type ApiKeyConfig,
  type Call,
  type Caller,
  mustHave,
  type Scope,
} from "../src/desk/caller.ts";
import type { Desk } from "../src/desk/desk.ts";
import { giveWay } from "../src/host/turns.ts";
import type { Environment } from "../src/jobs/recovery.ts";
import { FieldValidator, type Key, type Keys } from "../src/trf/keys.ts";
import { Refusal, type RefusalKind } from "../src/values/refusal.ts";
import { type Body, type BodyRule, EMPTY, JSON_TYPE, optionalJsonOf, withBody } from "./body.ts";
import { idempotencyOf } from "./idempotency.ts";
import { readOptions } from "./options.ts";
import type { SchemaName } from "./schemas.ts";

/** What the routes know of the configuration. */
export interface RouteSettings {
  role: string;
  apiKeys: readonly ApiKeyConfig[];
}

/** What they know of the service behind them. */
export interface Backend {
  desk: Desk;
  environment: Environment;
  onReload(listener: (settings: RouteSettings) => void): void;
}

/** A request that has passed its route's rules. */
export interface RouteInput<Options> {
  c: Context;
  desk: Desk;
  /** The caller and the query's options, as the desk takes them. */
  call: Call & Partial<Options>;
  options: Partial<Options>;
  body: Body;
  /** A part of the path. */
  param(name: string): string;
}

/** What the OpenAPI document says of a route. */
export interface Operation {
  /** Its `operationId`, which is also the client's method. */
  name: string;
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** As Hono writes it: `/v1/reports/:id`. */
  path: string;
  summary: string;
  /** Without one, it needs no key. */
  scope?: Scope;
  /** Lets a key in too; the desk then checks the scope of each thing that it asks for. */
  otherScope?: Scope;
  options?: Record<string, Key>;
  headers?: Record<string, Key>;
  body?: BodyRule;
  /** The schemas of its JSON body and answer, by name. */
  requestSchema?: SchemaName;
  responseSchema?: SchemaName;
  /** What it answers in other content types. */
  otherResponses?: Record<string, string>;
  /** What each status of that answer means; 200 alone by default. */
  statuses?: Record<number, string>;
}

/** One route of the API. Its checks, and its entry in the OpenAPI document, derive from this. */
export interface Route<Options = Record<string, unknown>> extends Omit<Operation, "options"> {
  scope: Scope;
  options?: Keys<Options>;
  handle(input: RouteInput<Options>): Answer | Promise<Answer>;
}

/** Anything but a `Response` is sent as JSON, with the status 200. */
type Answer = Response | object;

/** The other PUTs replace one thing whole, so that a repeat is harmless. */
export function takesIdempotencyKey({ method, name }: Pick<Operation, "method" | "name">): boolean {
  return method === "POST" || name === "upsert";
}

/** Infers a route's options for its handler. */
export function route<Options>(definition: Route<Options>): Route {
  return definition as unknown as Route;
}

const NO_BODY: Body = { type: "", bytes: new Uint8Array(0) };
const UNREAD: RefusalKind[] = [
  "unreadable",
  "unsupported",
  "length-required",
  "too-large",
  "invalid",
];

export async function dispatch(
  route: Route,
  c: Context,
  desk: Desk,
  caller: Caller,
): Promise<Response> {
  const { scope, otherScope, body: rule } = route;
  const isByOtherScope = !caller.scopes.includes(scope) && otherScope !== undefined &&
    caller.scopes.includes(otherScope);
  if (!isByOtherScope) mustHave(caller, scope);
  const request = c.req.raw;
  const param = (name: string): string => c.req.param(name) ?? "";
  try {
    const options = readOptions(request.url, route.options ?? {});
    const handle = (body: Body): Answer | Promise<Answer> => {
      const idempotency = takesIdempotencyKey(route) ? idempotencyOf(c, body, options) : undefined;
      const call = { ...options, caller, idempotency, signal: () => request.signal };
      if (rule === EMPTY && !route.requestSchema) {
        // A key would be ignored, and the caller may have relied on it.
        new FieldValidator({}, "call", optionalJsonOf(body)).finish();
      }
      return route.handle({ c, desk, call, options, body, param });
    };
    const answer = rule && !rule.isStreamed
      ? await withBody(request, rule, desk.clock, handle)
      : await handle(NO_BODY);
    return answer instanceof Response ? answer : json(answer);
  } catch (error) {
    // A call that cannot be read has not shown that the other scope is enough for it.
    const isUnread = isByOtherScope && error instanceof Refusal && UNREAD.includes(error.kind);
    if (!isUnread) throw error;
    const message = `The key ${caller.name} lacks the scope ${scope}, and it cannot be told ` +
      `whether ${otherScope} will do. ${error.message}`;
    throw new Refusal("forbidden", "scope-missing", message, error.errors);
  }
}

export function json(value: unknown, status: number = 200): Response {
  const text = JSON.stringify(value);
  const headers = { "content-type": JSON_TYPE, "content-length": `${Buffer.byteLength(text)}` };
  return new Response(text, { status, headers });
}

/** The header that tells nginx, and our own listener, to pass an answer on as it comes. */
export const BUFFERING_HEADER = "x-accel-buffering";

/**
 * Streams text that is made only as fast as the reader takes it. The first piece is made before
 * the answer starts, so that a refusal still gets its status.
 */
export async function streamed(
  pieces: AsyncGenerator<string>,
  headers: Record<string, string>,
  onCancel?: () => void,
): Promise<Response> {
  const encoder = new TextEncoder();
  let first: IteratorResult<string> | undefined = await pieces.next();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      // Reading SQLite never waits, so a long export would otherwise hold up the heartbeats.
      if (!first) await giveWay();
      const { done, value } = first ?? await pieces.next();
      first = undefined;
      if (done) controller.close();
      else controller.enqueue(encoder.encode(value));
    },
    cancel: onCancel,
  }, { highWaterMark: 0 });
  return new Response(body, { headers: { ...headers, [BUFFERING_HEADER]: "no" } });
}

/** Streams the object `{ ...before, [name]: items, ...after }`, whose items come in `pages`. */
export async function streamedJson(
  name: string,
  pages: AsyncIterable<unknown[]> | Iterable<unknown[]>,
  { before, after, status }: { before?: object; after?: object; status?: number } = {},
): Promise<Response> {
  async function* pieces(): AsyncGenerator<string> {
    let opening = JSON.stringify({ ...before, [name]: [] }).slice(0, -"]}".length);
    for await (const page of pages) {
      if (page.length === 0) continue;
      yield (opening || ",") + JSON.stringify(page).slice(1, -1);
      opening = "";
    }
    const rest = JSON.stringify(after ?? {}).slice(1);
    yield `${opening}]${rest === "}" ? "" : ","}${rest}`;
  }
  const { body, headers } = await streamed(pieces(), { "content-type": JSON_TYPE });
  return new Response(body, { status, headers });
}

/** Whether `Accept` names `type` and ranks it no lower than JSON. */
export function accepts(c: Context, type: string): boolean {
  const ranges = parseAccept(c.req.header("accept")?.toLowerCase() ?? "");
  const q = (name: string): number | undefined => ranges.find((range) => range.type === name)?.q;
  const wanted = q(type) ?? 0;
  return wanted > 0 && wanted >= (q(JSON_TYPE) ?? q("application/*") ?? q("*/*") ?? 0);
}
