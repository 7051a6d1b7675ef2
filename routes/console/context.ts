import type { Context } from "hono";
import { useRequestContext } from "hono/jsx-renderer";
import { type Caller, seesMappings, seesParty } from "../../src/desk/caller.ts";
import type { Desk } from "../../src/desk/desk.ts";
import { MAX_BATCH_BYTES } from "../../src/intake/refusals.ts";
import type { Environment } from "../../src/jobs/recovery.ts";
import type { Key } from "../../src/trf/keys.ts";
import type { Profile } from "../../src/trf/profile.ts";
import { invalid, Refusal } from "../../src/values/refusal.ts";
import type { Access, PeerEnv } from "../access.ts";
import { type Body, withBody } from "../body.ts";
import { readFileForm } from "../form.ts";
import { dateOption } from "../options.ts";
import { MAX_OBJECT_BYTES, sizeOf } from "../uploads.ts";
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
export type Handler = (c: ConsoleContext) => Response | Promise<Response>;

/** `c.var`, for a component. */
export function useVariables(): ConsoleEnv["Variables"] {
  return useRequestContext<ConsoleEnv>().var;
}

export function param(c: ConsoleContext, name: string): string {
  return c.var.url.searchParams.get(name) ?? "";
}

const DATE = dateOption("The trade date, in UTC.");
export const TRADE_DATE: Key<string> = {
  ...DATE,
  schema: DATE.schema.refine(
    (date) => date >= "1970" && date < "9999",
    "Must be a date such as 2026-12-23",
  ),
};

export function currentUrl({ var: { url } }: ConsoleContext): string {
  return url.pathname + url.search;
}

export async function readForm(
  c: ConsoleContext,
  maxBytes: number = MAX_OBJECT_BYTES,
): Promise<URLSearchParams> {
  const rule = { types: ["application/x-www-form-urlencoded"], maxBytes };
  const parse = ({ bytes }: Body): URLSearchParams =>
    new URLSearchParams(new TextDecoder().decode(bytes));
  return await withBody(c.req.raw, rule, c.var.desk.clock, parse);
}

export interface PostedFile extends Pick<Body, "bytes" | "holdUnpacked"> {
  name: string;
}

/** For the form's other fields and the boundaries between them. */
const WRAPPING_BYTES = 2 ** 20;

/** A form with up to one file, of no more than a batch's size. */
export async function withFileForm(
  c: ConsoleContext,
  use: (values: URLSearchParams, file?: PostedFile) => Promise<Response>,
): Promise<Response> {
  const rule = { types: ["multipart/form-data"], maxBytes: MAX_BATCH_BYTES + WRAPPING_BYTES };
  try {
    return await withBody(c.req.raw, rule, c.var.desk.clock, async ({ bytes, holdUnpacked }) => {
      const { file, values } = await readFileForm(bytes, c.req.header("content-type") ?? "");
      return await use(values, file?.name ? { ...file, holdUnpacked } : undefined);
    });
  } catch (error) {
    if (!(error instanceof Refusal) || error.code !== "too-large") throw error;
    const message = `The file is over ${sizeOf(MAX_BATCH_BYTES)}; split it.`;
    throw new Refusal(error.kind, error.code, message);
  }
}

/** @throws {Refusal} if there is none. */
export function chosen<File>(file: File | undefined): File {
  if (file) return file;
  throw invalid("form", [{ path: "file", message: "Choose a file" }]);
}

/** The sessions and parties that a key can choose among. */
export function choicesOf(caller: Caller, profiles: readonly Profile[]): Record<string, string[]> {
  const parties = new Set(profiles.flatMap(({ parties }) => parties));
  const party = [...parties].filter((party) => seesParty(caller, party));
  return { session: profiles.map(({ name }) => name), party };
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
