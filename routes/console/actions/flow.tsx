/** @jsxImportSource hono/jsx */
/**
 * How every action goes: a form, a review of what will happen, a confirmation. All that one step
 * tells the next is in the page, so each may be served by another process.
 */

import { createHash } from "node:crypto";
import type { Child } from "hono/jsx";
import type { Call } from "../../../src/desk/caller.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import { STATUS_OF } from "../../../src/client/problem.ts";
import { type Html, Note } from "../parts/components.tsx";
import { Field, type Filled } from "../parts/fields.tsx";
import { ENVIRONMENTS, page, refusalPage } from "../parts/layout.tsx";
import { labelOf } from "../parts/format.ts";
import { type ConsoleContext, currentUrl, orRefusal, readForm, useVariables } from "../context.ts";

export interface Action {
  title: string;
  /** Where to go instead. */
  back: string;
  /** Why it cannot be done as things stand. */
  objection?: Refusal;
  /** What the review took for granted. If it differs at the confirmation, the person is asked anew. */
  version?: string;
  /** Absent where there is nothing to fill in. */
  form?: { initial: URLSearchParams; intro?: Child; fields(form: Filled): Child };
  /** Stores nothing. @throws {Refusal} */
  review(values: URLSearchParams): Review | Promise<Review>;
  /** Returns the page that shows the result. @throws {Refusal} */
  commit(values: URLSearchParams, call: Call): Promise<string>;
}

export interface Review {
  /** What confirming does, in a sentence or two. */
  effect: string;
  details: Child;
  button: string;
  isDestructive?: boolean;
  /** Whether only our own record changes, and nothing goes to the venue. */
  isLocal?: boolean;
  /** For an action that has no form: the review itself has the field `note`. */
  takesNote?: boolean;
}

/** Long enough that the next page usually shows the venue's answer. */
const WAIT_SECONDS = 1;
const OWN_FIELDS = ["step", "nonce", "version"];
const STALE = "This has changed since you reviewed it, so nothing was done. Look at it again.";

export function act(
  open: (c: ConsoleContext) => Action | Promise<Action>,
): (c: ConsoleContext) => Promise<Response> {
  return async (c) => {
    const posted = c.req.method === "POST" ? await readForm(c) : undefined;
    const action = await open(c);
    const step = posted?.get("step");
    const values = new URLSearchParams(posted ?? action.form?.initial);
    for (const name of OWN_FIELDS) values.delete(name);

    const outcome = await orRefusal(async () => {
      if (posted && step === "confirm") {
        const call = confirmedCall(c, posted.get("nonce"), posted.toString());
        const isCurrent = posted.get("version") === (action.version ?? "");
        // If this very confirmation went through before, it is itself what changed things.
        if (isCurrent || await c.var.desk.isRepeat(call)) {
          return c.redirect(await action.commit(values, { ...call, wait: WAIT_SECONDS }), 303);
        }
      }
      if (action.objection) return refusalPage(c, action.objection, action.back);
      if (action.form && (!posted || step === "edit")) return formPage(c, action, values);
      return reviewPage(c, action, values, step === "confirm");
    });
    if (!(outcome instanceof Refusal)) return outcome;
    return await (action.form
      ? formPage(c, action, values, outcome)
      : refusalPage(c, outcome, action.back));
  };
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
      {refusal ? <FaultList of={refusal} /> : form?.intro}
      <form class="stack" method="post" action={currentUrl(c)} autocomplete="off">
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
      <Note tone="bad" title={message}>
        <ul>
          {errors.map(({ path, message }) => (
            <li>
              {path && (
                <>
                  <a href={`#field-${path}`}>{labelOf(path)}</a>
                  {": "}
                </>
              )}
              {message}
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
  isStale: boolean,
): Promise<Response> {
  const { title, back, form, version = "" } = action;
  const { effect, details, button, isDestructive, isLocal, takesNote } = await action.review(
    values,
  );
  const carried = [...values, ["nonce", crypto.randomUUID()], ["version", version]]
    .filter(([name]) => !takesNote || name !== "note");
  return await page(
    c,
    { title, status: isStale ? 409 : 200, width: "narrow" },
    <>
      <h1 class="id">{title}?</h1>
      {isStale && <Note tone="bad" title={STALE} />}
      {isLocal ? <Note tone="plain">{effect}</Note> : <Consequence>{effect}</Consequence>}
      {details}
      <form class="row buttons" method="post" action={currentUrl(c)}>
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
