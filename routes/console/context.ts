import type { Context } from "hono";
import { useRequestContext } from "hono/jsx-renderer";
import { type Caller, seesMappings } from "../../src/desk/caller.ts";
import type { Desk } from "../../src/desk/desk.ts";
import { MAX_BATCH_BYTES } from "../../src/intake/refusals.ts";
import type { Environment } from "../../src/jobs/recovery.ts";
import { Refusal } from "../../src/values/refusal.ts";
import type { Access, PeerEnv } from "../access.ts";
import { type Body, MAX_OBJECT_BYTES, withBody } from "../body.ts";
import { type FileForm, readFileForm } from "../form.ts";
import { sizeOf } from "../uploads.ts";
import type { RouteName } from "./paths.ts";

export interface ConsoleEnv extends PeerEnv {
  Variables: {
    route: RouteName;
    url: URL;
    desk: Desk;
    access: Access;
    environment: Environment;
    /** Unset on the routes that need no key, and where authentication has failed. */
    caller: Caller;
  };
}

export type ConsoleContext = Context<ConsoleEnv>;

/** `c.var`, for a component. */
export function useVariables(): ConsoleEnv["Variables"] {
  return useRequestContext<ConsoleEnv>().var;
}

export function param(c: ConsoleContext, name: string): string {
  return c.var.url.searchParams.get(name) ?? "";
}

export function currentUrl({ var: { url } }: ConsoleContext): string {
  return url.pathname + url.search;
}

export async function readForm(
  c: ConsoleContext,
  maxBytes: number = MAX_OBJECT_BYTES,
): Promise<URLSearchParams> {
  const rule = { types: ["application/x-www-form-urlencoded"], maxBytes };
  const text = await withBody(
    c.req.raw,
    rule,
    c.var.desk.clock,
    ({ bytes }) => new TextDecoder().decode(bytes),
  );
  return new URLSearchParams(text);
}

/** For the form's other fields and the boundaries between them. */
const WRAPPING_BYTES = 2 ** 20;

/** @throws {Refusal} unless the form has one file, of no more than a batch's size. */
export async function withFileForm<Result>(
  c: ConsoleContext,
  use: (form: Required<FileForm>, body: Body) => Promise<Result>,
): Promise<Result> {
  const rule = { types: ["multipart/form-data"], maxBytes: MAX_BATCH_BYTES + WRAPPING_BYTES };
  try {
    return await withBody(c.req.raw, rule, c.var.desk.clock, async (body) => {
      const { file, values } = await readFileForm(body.bytes, c.req.header("content-type") ?? "");
      if (!file?.name) throw new Refusal("invalid", "no-file", "Choose a file.");
      return await use({ file, values }, body);
    });
  } catch (error) {
    if (!(error instanceof Refusal) || error.code !== "too-large") throw error;
    const message = `The file is over ${sizeOf(MAX_BATCH_BYTES)}; split it.`;
    throw new Refusal(error.kind, error.code, message);
  }
}

/** Undefined for a key that cannot list them, which types a name instead. */
export async function mappingChoices(c: ConsoleContext): Promise<string[] | undefined> {
  const { desk, caller } = c.var;
  return seesMappings(caller, desk.profiles) ? await desk.mappings.names(caller) : undefined;
}

/** What `work` gives, or its refusal. Any other error is a bug, and is thrown on. */
export async function orRefusal<T>(work: () => T | Promise<T>): Promise<T | Refusal> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** Only "there is none" is taken for an answer; a store that is down is not. */
export async function orAbsent<T>(lookUp: Promise<T>): Promise<T | undefined> {
  const found = await orRefusal(() => lookUp);
  if (!(found instanceof Refusal)) return found;
  if (found.kind !== "not-found") throw found;
}
