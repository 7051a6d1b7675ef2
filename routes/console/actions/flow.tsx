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
import { type Html, Note } from "../parts/bits.tsx";
import type { Filled } from "../parts/fields.tsx";
import { ENVIRONMENTS, page, refusalPage } from "../parts/frame.tsx";
import { labelOf } from "../parts/words.ts";
import { here, orRefusal, readForm, redirect, type Visit } from "../visit.ts";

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
}

/** Long enough that the next page usually shows the venue's answer. */
const WAIT_SECONDS = 1;
const OWN_FIELDS = ["step", "nonce", "version"];
const STALE = "This has changed since you reviewed it, so nothing was done. Look at it again.";

export function act(
  open: (visit: Visit) => Action | Promise<Action>,
): (visit: Visit) => Promise<Response> {
  return async (visit) => {
    const posted = visit.request.method === "POST" ? await readForm(visit) : undefined;
    const action = await open(visit), step = posted?.get("step");
    const values = new URLSearchParams(posted ?? action.form?.initial);
    for (const name of OWN_FIELDS) values.delete(name);

    const outcome = await orRefusal(async () => {
      if (posted && step === "confirm") {
        const call = confirmedCall(visit, posted.get("nonce"), posted.toString());
        const isCurrent = posted.get("version") === (action.version ?? "");
        // If this very confirmation went through before, it is itself what changed things.
        if (isCurrent || await visit.desk.isRepeat(call)) {
          return redirect(await action.commit(values, { ...call, wait: WAIT_SECONDS }));
        }
      }
      if (action.objection) return refusalPage(visit, action.objection, action.back);
      if (action.form && (!posted || step === "edit")) return formPage(visit, action, values);
      return reviewPage(visit, action, values, step === "confirm");
    });
    if (!(outcome instanceof Refusal)) return outcome;
    return await (action.form
      ? formPage(visit, action, values, outcome)
      : refusalPage(visit, outcome, action.back));
  };
}

/** Each review has a nonce of its own, so a double click or a reload acts once. */
export function confirmedCall(visit: Visit, nonce: unknown, content: string): Call {
  if (typeof nonce !== "string" || !/^[\w-]{16,64}$/.test(nonce)) {
    throw new Refusal("invalid", "not-reviewed", "Review this before you confirm it.");
  }
  const fingerprint = createHash("sha256").update(`${here(visit)}\n${content}`).digest("base64");
  return { caller: visit.caller, idempotency: { key: `console-${nonce}`, fingerprint } };
}

function formPage(
  visit: Visit,
  { title, back, form }: Action,
  values: URLSearchParams,
  refusal?: Refusal,
): Promise<Response> {
  return page(
    visit,
    { title, status: refusal && STATUS_OF[refusal.kind], width: "narrow" },
    <>
      <h1 class="id">{title}</h1>
      {refusal ? <FaultList of={refusal} /> : form?.intro}
      <form class="stack" method="post" action={here(visit)} autocomplete="off">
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
  visit: Visit,
  action: Action,
  values: URLSearchParams,
  isStale: boolean,
): Promise<Response> {
  const { title, back, form, version = "" } = action;
  const { effect, details, button, isDestructive, isLocal } = await action.review(values);
  const carried = [...values, ["nonce", crypto.randomUUID()], ["version", version]];
  return await page(
    visit,
    { title, status: isStale ? 409 : 200, width: "narrow" },
    <>
      <h1 class="id">{title}?</h1>
      {isStale && <Note tone="bad" title={STALE} />}
      {isLocal
        ? <Note tone="plain">{effect}</Note>
        : <Consequence visit={visit}>{effect}</Consequence>}
      {details}
      <form class="row buttons" method="post" action={here(visit)}>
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

export function Consequence({ visit, children }: { visit: Visit; children: Child }): Html {
  const { tone, means } = ENVIRONMENTS[visit.environment];
  return <Note tone={tone} title={means}>{children}</Note>;
}
