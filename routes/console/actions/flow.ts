/**
 * How every action goes: a form, a review of what would happen, a confirmation, and a result that is
 * read back. All that one step tells the next is in the page, so each may be served by another process.
 */

import { createHash } from "node:crypto";
import type { Call } from "../../../src/desk/caller.ts";
import { CHANGED_MEANWHILE } from "../../../src/trf/revision.ts";
import { invalid, Refusal } from "../../../src/values/refusal.ts";
import { type ConsoleContext, currentUrl, type Handler, orRefusal, readForm } from "../context.ts";
import { refusalPage } from "../parts/layout.tsx";
import type { Action } from "./action.ts";
import { formPage, resultPage, reviewPage } from "./steps.tsx";
import { readTyped } from "./typed.tsx";

/** Reads a posted form. Its files last only as long as `use`. */
export type Reader<Files> = (
  c: ConsoleContext,
  use: (posted: URLSearchParams, files?: Files) => Promise<Response>,
) => Promise<Response>;

/** Long enough that the result usually has the venue's answer. */
const WAIT_SECONDS = 1;
const OWN_FIELDS = ["step", "nonce", "revision"];

/** `open` gets what was posted, and may add to it. */
export function act<Files>(
  open: (c: ConsoleContext, values: URLSearchParams, files?: Files) => Action | Promise<Action>,
  read: Reader<Files> = async (c, use) => use(await readForm(c)),
): Handler {
  return async (c) => {
    if (c.req.method !== "POST") {
      const action = await open(c, new URLSearchParams());
      return await (action.fields ? show : review)(c, action, new URLSearchParams(action.initial));
    }
    return await read(c, (posted, files) => {
      const values = new URLSearchParams(posted);
      for (const name of OWN_FIELDS) values.delete(name);
      return advance(c, async () => await open(c, values, files), posted, values);
    });
  };
}

async function advance(
  c: ConsoleContext,
  open: () => Promise<Action>,
  posted: URLSearchParams,
  values: URLSearchParams,
): Promise<Response> {
  const action = await open();
  const step = posted.get("step");
  if (action.hasNewFields || (step === "edit" && action.fields)) return show(c, action, values);
  if (step !== "confirm") return review(c, action, values);

  const { values: read, faults } = readTyped(values, action.keys, c.var.desk.now());
  if (faults.length > 0) return show(c, action, values, invalid("form", faults));
  const result = await orRefusal(() => action.commit(read, confirmedCall(c, posted))) ??
    action.back;
  if (typeof result === "string") return c.redirect(result, 303);
  if (!(result instanceof Refusal)) {
    const own = [...posted].filter(([name]) => name === "nonce" || name === "revision");
    return resultPage(c, action, [...read, ...own], result);
  }
  if (result.code !== CHANGED_MEANWHILE) return show(c, action, values, result);
  return review(c, await open(), values, result);
}

/** The faults of the typing and those of the action are named together. */
async function review(
  c: ConsoleContext,
  action: Action,
  typed: URLSearchParams,
  stale?: Refusal,
): Promise<Response> {
  if (action.objection) return show(c, action, typed);
  const { values, faults, readings } = readTyped(typed, action.keys, c.var.desk.now());
  const review = await orRefusal(() => action.review(values));
  const isRefused = review instanceof Refusal;
  if (faults.length > 0) {
    const others = (isRefused ? review.errors : [])
      .filter((other) => !faults.some(({ path }) => path === other.path));
    return show(c, action, typed, invalid("form", [...faults, ...others]));
  }
  if (isRefused) return show(c, action, typed, review);
  return reviewPage(c, action, typed, { ...review, readings, stale });
}

/** The form, unless no change to it could help. */
function show(
  c: ConsoleContext,
  action: Action,
  values: URLSearchParams,
  fault?: Refusal,
): Promise<Response> {
  const { objection } = action;
  const refusal = typeof objection === "string"
    ? new Refusal("conflict", "wrong-state", objection)
    : objection || (!action.fields && fault);
  if (refusal) return refusalPage(c, refusal, action.back, action.intro);
  return formPage(c, action, values, fault);
}

/** Each review has a nonce of its own, so its confirmation acts once, with whatever note. */
function confirmedCall(c: ConsoleContext, posted: URLSearchParams): Call {
  const nonce = posted.get("nonce") ?? "";
  if (!/^[\w-]{16,64}$/.test(nonce)) throw notReviewed();
  const content = new URLSearchParams([...posted].filter(([name]) => name !== "note"));
  content.sort();
  const fingerprint = createHash("sha256").update(`${currentUrl(c)}\n${content}`).digest("base64");
  return {
    caller: c.var.caller,
    idempotency: { key: `console-${nonce}`, fingerprint },
    revision: posted.get("revision") ?? undefined,
    wait: WAIT_SECONDS,
  };
}

export function notReviewed(): Refusal {
  return new Refusal("invalid", "not-reviewed", "Review this before you confirm it.");
}
