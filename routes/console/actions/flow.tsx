/** @jsxImportSource hono/jsx */
/**
 * How every action goes: a form, a review of what will happen, a confirmation. All that one step
 * tells the next is in the page, so each may be served by another process.
 */

import { createHash } from "node:crypto";
import type { Child } from "hono/jsx";
import type { Call } from "../../../src/desk/caller.ts";
import type { SessionView } from "../../../src/desk/sessions.ts";
import { CHANGED_MEANWHILE } from "../../../src/trf/revision.ts";
import { invalid, Refusal } from "../../../src/values/refusal.ts";
import { STATUS_OF } from "../../../src/client/problem.ts";
import { type Html, Note } from "../parts/components.tsx";
import { Field, type Filled } from "../parts/fields.tsx";
import { ENVIRONMENTS, page, refusalPage } from "../parts/layout.tsx";
import { labelOf } from "../parts/format.ts";
import { keysAsFields } from "../parts/wording.ts";
import { type ConsoleContext, currentUrl, orRefusal, readForm, useVariables } from "../context.ts";
import { type FormKeys, readTyped, TypedTimes } from "./typed.tsx";

export interface Action {
  title: string;
  /** Where to go instead. */
  back: string;
  /** Why it cannot be done as things stand. */
  objection?: Refusal;
  /** That of its subject. If it has moved by the commit, the person is asked anew. */
  revision?: string;
  /** Absent where there is nothing to fill in. */
  form?: {
    initial: URLSearchParams;
    /** The fields that are read as people type them, before `review` and `commit` see them. */
    keys?: FormKeys;
    intro?: Child;
    fields(form: Filled): Child;
  };
  /** Stores nothing. @throws {Refusal} */
  review(values: URLSearchParams): Review | Promise<Review>;
  /** Returns the page that shows the result. @throws {Refusal} */
  commit(values: URLSearchParams, call: Call): Promise<string>;
}

export interface Review {
  /** What confirming does, in a sentence or two. */
  effect: string;
  /** What must be read first. */
  notes?: Child;
  details: Child;
  /** The session that carries it, if that cannot send now. See {@link downSession}. */
  down?: SessionView;
  /** In place of the action's, where only the form says what the subject is. */
  revision?: string;
  button: string;
  isDestructive?: boolean;
  /** Whether only our own record changes, and nothing goes to the venue. */
  isLocal?: boolean;
  /** For an action that has no form: the review itself has the field `note`. */
  takesNote?: boolean;
}

/** Long enough that the next page usually shows the venue's answer. */
const WAIT_SECONDS = 1;
const OWN_FIELDS = ["step", "nonce", "revision"];

export function act(
  open: (c: ConsoleContext) => Action | Promise<Action>,
): (c: ConsoleContext) => Promise<Response> {
  return async (c) => {
    const posted = c.req.method === "POST" ? await readForm(c) : undefined;
    let action = await open(c);
    const step = posted?.get("step");
    const values = new URLSearchParams(posted ?? action.form?.initial);
    for (const name of OWN_FIELDS) values.delete(name);

    const outcome = await orRefusal(async () => {
      let stale: Refusal | undefined;
      if (posted && step === "confirm") {
        const call = {
          ...confirmedCall(c, posted.get("nonce"), posted.toString()),
          revision: posted.get("revision") ?? undefined,
          wait: WAIT_SECONDS,
        };
        const done = await orRefusal(() => action.commit(mustRead(action, values), call));
        if (!(done instanceof Refusal)) return c.redirect(done, 303);
        if (done.code !== CHANGED_MEANWHILE) throw done;
        stale = done;
        action = await open(c);
      }
      if (action.objection) return refusalPage(c, action.objection, action.back);
      if (action.form && (!posted || step === "edit")) return formPage(c, action, values);
      return reviewPage(c, action, values, stale);
    });
    if (!(outcome instanceof Refusal)) return outcome;
    return await (action.form
      ? formPage(c, action, values, outcome)
      : refusalPage(c, outcome, action.back));
  };
}

function mustRead({ form }: Action, typed: URLSearchParams): URLSearchParams {
  const { values, faults } = readTyped(typed, form?.keys ?? {});
  if (faults.length > 0) throw invalid("form", faults);
  return values;
}

/** @throws {Refusal} with the faults of the typing and those of the action together. */
async function reviewOf(action: Action, typed: URLSearchParams): Promise<Review> {
  const { values, faults } = readTyped(typed, action.form?.keys ?? {});
  if (faults.length === 0) return await action.review(values);
  const review = await orRefusal(() => action.review(values));
  const others = (review instanceof Refusal ? review.errors : [])
    .filter((other) => !faults.some(({ path }) => path === other.path));
  throw invalid("form", [...faults, ...others]);
}

/** The session of that name, unless it is active. */
export async function downSession(
  { var: { desk, caller } }: ConsoleContext,
  name: string,
): Promise<SessionView | undefined> {
  const sessions = await desk.sessions.list(caller);
  return sessions.find((session) => session.name === name && session.state !== "active");
}

/** `step` draws this page again, which the script does after Back or Reload. */
function formAttributes(c: ConsoleContext, step: "edit" | "review"): object {
  const isPosted = c.req.method === "POST" || undefined;
  return { method: "post", action: currentUrl(c), "data-step": step, "data-posted": isPosted };
}

/** Each review has a nonce of its own, so a double click or a reload acts once. */
export function confirmedCall(c: ConsoleContext, nonce: unknown, content: string): Call {
  if (typeof nonce !== "string" || !/^[\w-]{16,64}$/.test(nonce)) {
    throw new Refusal("invalid", "not-reviewed", "Review this before you confirm it.");
  }
  const fingerprint = createHash("sha256").update(`${currentUrl(c)}\n${content}`).digest("base64");
  return { caller: c.var.caller, idempotency: { key: `console-${nonce}`, fingerprint } };
}

function formPage(
  c: ConsoleContext,
  { title, back, form }: Action,
  values: URLSearchParams,
  refusal?: Refusal,
): Promise<Response> {
  return page(
    c,
    { title, status: refusal && STATUS_OF[refusal.kind], width: "narrow" },
    <>
      <h1 class="id">{title}</h1>
      {refusal && <FaultList of={refusal} />}
      {form?.intro}
      <form class="stack" {...formAttributes(c, "edit")} autocomplete="off">
        <div class="card">{form?.fields({ values, faults: refusal?.errors ?? [] })}</div>
        <div class="row buttons">
          <button type="submit" class="primary">Review</button>
          <a class="button" href={back}>Back</a>
          <span class="dim">Nothing is sent until you confirm it.</span>
        </div>
      </form>
    </>,
  );
}

function FaultList({ of: { message, errors } }: { of: Refusal }): Html {
  return (
    <div role="alert" tabindex={-1} autofocus>
      <Note tone="bad" title={keysAsFields(message)}>
        <ul>
          {errors.map(({ path, message }) => (
            <li>
              {path && (
                <>
                  <a href={`#field-${path}`}>{labelOf(path)}</a>
                  {": "}
                </>
              )}
              {keysAsFields(message)}
            </li>
          ))}
        </ul>
      </Note>
    </div>
  );
}

async function reviewPage(
  c: ConsoleContext,
  action: Action,
  values: URLSearchParams,
  stale?: Refusal,
): Promise<Response> {
  const { title, back, form } = action;
  const review = await reviewOf(action, values);
  const { effect, details, down, button, isDestructive, isLocal, takesNote } = review;
  const revision = review.revision ?? action.revision;
  const carried = [...values, ["nonce", crypto.randomUUID()]]
    .filter(([name]) => !takesNote || name !== "note");
  if (revision !== undefined) carried.push(["revision", revision]);
  return await page(
    c,
    { title, status: stale ? 409 : 200, width: "narrow" },
    <>
      <h1 class="id">{title}?</h1>
      {stale && <Note tone="bad" title={stale.message} />}
      {isLocal ? <Note tone="plain">{effect}</Note> : <Consequence>{effect}</Consequence>}
      {!isLocal && down && (
        <Note tone="warn" title={`Session ${down.name} is ${down.state}.`}>
          Nothing is sent until it is active. What you confirm is stored and waits, and may be late.
        </Note>
      )}
      {review.notes}
      {form?.keys && <TypedTimes of={values} keys={form.keys} />}
      {details}
      <form class="row buttons" {...formAttributes(c, "review")}>
        {takesNote && (
          <Field name="note" form={{ values, faults: [] }} of={{}} blank="Why, for the record" />
        )}
        {carried.map(([name, value]) => <input type="hidden" name={name} value={value} />)}
        <button
          type="submit"
          name="step"
          value="confirm"
          class={isDestructive ? "primary bad" : "primary"}
        >
          {button}
        </button>
        {form && <button type="submit" name="step" value="edit">Edit</button>}
        <a class="button" href={back}>Back</a>
      </form>
    </>,
  );
}

export function Consequence({ children }: { children: Child }): Html {
  const { tone, means } = ENVIRONMENTS[useVariables().environment];
  return <Note tone={tone} title={means}>{children}</Note>;
}
