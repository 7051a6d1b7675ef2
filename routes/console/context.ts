import type { Context } from "hono";
import { useRequestContext } from "hono/jsx-renderer";
import { type Caller, seesMappings } from "../../src/desk/caller.ts";
import type { Desk } from "../../src/desk/desk.ts";
import type { Environment } from "../../src/jobs/recovery.ts";
import { Refusal } from "../../src/values/refusal.ts";
import type { Access, PeerEnv } from "../access.ts";
import { MAX_OBJECT_BYTES, withBody } from "../body.ts";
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
