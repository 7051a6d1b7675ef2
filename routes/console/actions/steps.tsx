/** @jsxImportSource hono/jsx */
/** The pages of the flow. */

import type { Child } from "hono/jsx";
import { useRequestContext } from "hono/jsx-renderer";
import type { Refusal } from "../../../src/values/refusal.ts";
import { type ConsoleContext, type ConsoleEnv, currentUrl } from "../context.ts";
import { type Html, Note } from "../parts/components.tsx";
import { Carried, Field, Fieldsets } from "../parts/fields.tsx";
import { ENVIRONMENTS, page } from "../parts/layout.tsx";
import type { Action, Result, Review } from "./action.ts";
import { AsTyped, type Reading } from "./typed.tsx";

/** `step` draws the page again, which the script does after Back or Reload. */
function StepForm(
  props: { of: Action; step: "edit" | "review"; awaits?: string; children: Child },
): Html {
  const c = useRequestContext<ConsoleEnv>();
  const { of: { hasFiles }, step, awaits, children } = props;
  return (
    <form
      class={step === "edit" ? "stack" : "row buttons"}
      method="post"
      action={currentUrl(c)}
      enctype={hasFiles ? "multipart/form-data" : undefined}
      autocomplete="off"
      data-step={step}
      data-posted={c.req.method === "POST" || undefined}
      data-awaits={awaits}
    >
      {children}
      {hasFiles && step === "review" && (
        <label class="unscripted">
          Choose the same again: <input type="file" name="file" multiple />
        </label>
      )}
    </form>
  );
}

export function formPage(
  c: ConsoleContext,
  action: Action,
  values: URLSearchParams,
  refusal?: Refusal,
): Promise<Response> {
  const { title, fields = {}, hasFiles } = action;
  const form = { values, faults: refusal?.errors };
  return page(
    c,
    { title, refusal, isOfFields: !hasFiles, width: "narrow" },
    action.intro,
    <StepForm of={action} step="edit">
      <div class="card">
        {typeof fields === "function" ? fields(form) : <Fieldsets form={form} of={fields} />}
      </div>
      <div class="row buttons">
        <button type="submit" class="primary">Review</button>
        {action.buttons}
        <a class="button" href={action.back}>Back</a>
        <span class="dim">Nothing is done until you confirm it.</span>
      </div>
    </StepForm>,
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
  const style = review.isDestructive ? "primary bad" : "primary";
  const carried = new URLSearchParams([...values, ["nonce", crypto.randomUUID()]]);
  if (revision !== undefined) carried.set("revision", revision);
  if (takesNote) carried.delete("note");
  return page(
    c,
    { title: button ? `${title}?` : title, refusal: stale, width: "narrow" },
    review.isLocal || !button
      ? <Note tone="plain">{review.effect}</Note>
      : <Note tone={tone} title={means}>{review.effect}</Note>,
    review.notes,
    review.grounds,
    <AsTyped of={review.readings} />,
    review.details,
    <StepForm of={action} step="review">
      {takesNote && <Field name="note" form={{ values }} blank="Why, for the record" />}
      <Carried of={carried} />
      {button && <button type="submit" name="step" value="confirm" class={style}>{button}</button>}
      {action.fields && <button type="submit" name="step" value="edit">Edit</button>}
      <a class="button" href={action.back}>Back</a>
    </StepForm>,
  );
}

export function resultPage(
  c: ConsoleContext,
  action: Action,
  carried: string[][],
  result: Result,
): Promise<Response> {
  const { title, details, awaits } = result;
  const [again, leave] = awaits === "work" ? ["Continue", "Stop here"] : ["Look again", "Done"];
  return page(
    c,
    { title, width: "narrow" },
    details,
    <StepForm of={action} step="review" awaits={awaits}>
      <Carried of={carried} />
      {awaits && <button type="submit" name="step" value="confirm">{again}</button>}
      <a class="button primary" href={action.back}>{leave}</a>
      {action.hasFiles && <button type="submit" name="step" value="edit">Back to the form</button>}
    </StepForm>,
  );
}
