import type { Caller } from "../../src/desk/caller.ts";
import type { Desk } from "../../src/desk/desk.ts";
import type { Environment } from "../../src/store/chores.ts";
import { Refusal } from "../../src/values/refusal.ts";
import type { Access, Peer } from "../access.ts";
import { MAX_OBJECT_BYTES, readBody } from "../body.ts";
import type { PlaceName } from "./paths.ts";

/** A request whose caller is not yet known. */
export interface Arrival {
  place: PlaceName;
  request: Request;
  peer: Peer | undefined;
  url: URL;
  desk: Desk;
  access: Access;
  environment: Environment;
}

/** A request that has passed its route's rules. */
export interface Visit extends Arrival {
  caller: Caller;
}

export function param({ url }: Arrival, name: string): string {
  return url.searchParams.get(name) ?? "";
}

export function here({ url }: Arrival): string {
  return url.pathname + url.search;
}

export async function readForm({ request }: Arrival): Promise<URLSearchParams> {
  const rule = { types: ["application/x-www-form-urlencoded"], maxBytes: MAX_OBJECT_BYTES };
  return new URLSearchParams(new TextDecoder().decode((await readBody(request, rule)).bytes));
}

export function redirect(location: string, headers: Record<string, string> = {}): Response {
  return new Response(null, { status: 303, headers: { location, ...headers } });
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
