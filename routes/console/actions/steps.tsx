/** @jsxImportSource hono/jsx */
/** The pages of the flow. */

import type { Refusal } from "../../../src/values/refusal.ts";
import { type ConsoleContext, currentUrl } from "../context.ts";
import { type Html, Note } from "../parts/components.tsx";
import { Carried, Field } from "../parts/fields.tsx";
import { ENVIRONMENTS, page, RefusalNote } from "../parts/layout.tsx";
import type { Action, Result, Review } from "./flow.ts";
import { AsTyped, type Reading } from "./typed.tsx";

/** `step` draws the page again, which the script does after Back or Reload. */
function attributes(c: ConsoleContext, { hasFiles }: Action, step: "edit" | "review"): object {
  return {
    "method": "post",
    "action": currentUrl(c),
    "enctype": hasFiles ? "multipart/form-data" : undefined,
    "autocomplete": "off",
    "data-step": step,
    "data-posted": c.req.method === "POST" || undefined,
  };
}

export function formPage(
  c: ConsoleContext,
  action: Action,
  values: URLSearchParams,
  refusal?: Refusal,
): Promise<Response> {
  return page(
    c,
    { title: action.title, refusal, width: "narrow" },
    <>
      {refusal && <RefusalNote of={refusal} isOfFields={!action.hasFiles} />}
      {action.intro}
      <form class="stack" {...attributes(c, action, "edit")}>
        <div class="card">{action.fields?.({ values, faults: refusal?.errors ?? [] })}</div>
        <div class="row buttons">
          <button type="submit" class="primary">Review</button>
          {action.buttons}
          <a class="button" href={action.back}>Back</a>
          <span class="dim">Nothing is done until you confirm it.</span>
        </div>
      </form>
    </>,
  );
}

export function reviewPage(
  c: ConsoleContext,
  action: Action,
  values: URLSearchParams,
  review: Review & { readings: Reading[]; stale?: Refusal },
): Promise<Response> {
  const { title = action.title, revision = action.revision, button, stale } = review;
  const { tone, means } = ENVIRONMENTS[c.var.environment];
  const takesNote = button && review.takesNote;
  const carried = new URLSearchParams([...values, ["nonce", crypto.randomUUID()]]);
  if (revision !== undefined) carried.set("revision", revision);
  if (takesNote) carried.delete("note");
  return page(
    c,
    { title: button ? `${title}?` : title, refusal: stale, width: "narrow" },
    <>
      {stale && <RefusalNote of={stale} />}
      {review.isLocal || !button
        ? <Note tone="plain">{review.effect}</Note>
        : <Note tone={tone} title={means}>{review.effect}</Note>}
      {review.notes}
      {review.grounds}
      <AsTyped of={review.readings} />
      {review.details}
      <form class="row buttons" {...attributes(c, action, "review")}>
        {takesNote && <Field name="note" form={{ values }} blank="Why, for the record" />}
        <Carried of={carried} />
        {button && <Confirm label={button} isDestructive={review.isDestructive} />}
        {action.fields && <button type="submit" name="step" value="edit">Edit</button>}
        <a class="button" href={action.back}>Back</a>
        {action.hasFiles && <SameFiles />}
      </form>
    </>,
  );
}

export function resultPage(
  c: ConsoleContext,
  action: Action,
  carried: string[][],
  { title, details, awaits }: Result,
): Promise<Response> {
  return page(
    c,
    { title, width: "narrow" },
    <>
      {details}
      <form class="row buttons" {...attributes(c, action, "review")} data-awaits={awaits}>
        <Carried of={carried} />
        {awaits && <Confirm label={awaits === "work" ? "Continue" : "Look again"} />}
        <a class="button" href={action.back}>{awaits === "work" ? "Stop here" : "Done"}</a>
        {action.hasFiles && (
          <button type="submit" name="step" value="edit">
            Back to the form
          </button>
        )}
        {action.hasFiles && <SameFiles />}
      </form>
    </>,
  );
}

function Confirm({ label, isDestructive }: { label: string; isDestructive?: boolean }): Html {
  const style = isDestructive ? "primary bad" : "primary";
  return <button type="submit" name="step" value="confirm" class={style}>{label}</button>;
}

/** The service keeps no file between the steps. The script does, and then this is not shown. */
function SameFiles(): Html {
  return (
    <label class="unscripted">
      Choose the same again: <input type="file" name="file" multiple />
    </label>
  );
}
