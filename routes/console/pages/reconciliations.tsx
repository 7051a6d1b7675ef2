/** @jsxImportSource hono/jsx */
/** The runs, and the form that makes one. */

import { z } from "zod";
import { STATUS_OF } from "../../../src/client/problem.ts";
import { listRuns } from "../../../src/reconciliation/runs.ts";
import { FieldValidator } from "../../../src/trf/keys.ts";
import type { ReconciliationSummary } from "../../../src/reconciliation/run.ts";
import { DAY_MS, fromMillis } from "../../../src/values/instant.ts";
import { invalid, Refusal } from "../../../src/values/refusal.ts";
import { FORM_TYPE, withFileStream } from "../../file-stream.ts";
import { reconcile as run, RUN_BODY, RUN_OPTIONS } from "../../reconciliations.ts";
import { confirmedCall } from "../actions/flow.tsx";
import { type ConsoleContext, mappingChoices, orRefusal, param } from "../context.ts";
import { Card, type Html, Table } from "../parts/components.tsx";
import { Field, Fieldset, type Filled, filledIn } from "../parts/fields.tsx";
import { grouped, shortTime } from "../parts/format.ts";
import { page, RefusalNote } from "../parts/layout.tsx";
import { COUNTERPART_NAMES, periodOf, RunState, scopeOf } from "../parts/reconciliation.tsx";
import { todayOf } from "../parts/trade.tsx";
import { href, mayAccess } from "../paths.ts";

const RUNS_PER_PAGE = 25;
const FILE_OPTIONS = ["timeZone", "dateOrder", "decimal", "otherColumns", "sheet"] as const;

export function reconciliations(c: ConsoleContext): Promise<Response> {
  const date = param(c, "date") || todayOf(c.var.desk);
  return runsPage(c, new URLSearchParams({ date }));
}

export async function reconcile(c: ConsoleContext): Promise<Response> {
  if (c.req.method !== "POST") return c.redirect(href("reconciliations"));
  const { desk } = c.var;
  let values = new URLSearchParams();
  const outcome = await orRefusal(() =>
    withFileStream(c.req.raw, { ...RUN_BODY, types: [FORM_TYPE] }, desk.clock, (stream) => {
      values = stream.fields;
      const validator = new FieldValidator(
        RUN_OPTIONS,
        "form",
        filledIn(values, Object.keys(RUN_OPTIONS)),
      );
      validator.require("against");
      validator.finish();
      const date = values.get("date") ?? "";
      if (!z.iso.date().safeParse(date).success || date < "1970" || date > "9998") {
        throw invalid("form", [{ path: "date", message: "Must be a date such as 2026-12-23" }]);
      }
      const period = {
        from: fromMillis(Date.parse(date)),
        to: fromMillis(Date.parse(date) + DAY_MS),
      };
      const call = confirmedCall(c, values.get("nonce"), values.toString());
      return run(desk, stream, { ...validator.values, ...period }, call);
    })
  );
  if (outcome instanceof Refusal) return await runsPage(c, values, outcome);
  return c.redirect(href("reconciliation", { id: outcome.id }), 303);
}

async function runsPage(
  c: ConsoleContext,
  values: URLSearchParams,
  refusal?: Refusal,
): Promise<Response> {
  const { desk, caller } = c.var;
  const today = todayOf(desk);
  const cursor = /^\d{1,15}$/.exec(param(c, "cursor"))?.[0];
  const [{ reconciliations: runs, next }, mappings] = await Promise.all([
    listRuns(desk, { limit: RUNS_PER_PAGE, cursor }, caller),
    mappingChoices(c),
  ]);
  return await page(
    c,
    { title: "Reconciliation", status: refusal && STATUS_OF[refusal.kind] },
    <>
      <h1>Reconciliation</h1>
      {refusal && <RefusalNote of={refusal} />}
      {mayAccess(caller, "reconcile") && (
        <RunForm form={{ values, faults: refusal?.errors ?? [] }} mappings={mappings} />
      )}
      <Card
        title="Runs"
        aside={next && <a href={href("reconciliations", { cursor: next })}>Older ›</a>}
      >
        <Table<ReconciliationSummary>
          rows={runs}
          empty="Nothing has been reconciled yet."
          columns={[
            {
              title: "Run",
              cell: ({ id }) => <a href={href("reconciliation", { id })}>{`Run ${id}`}</a>,
            },
            { title: "Trade date", cell: periodOf },
            { title: "Against", cell: ({ against }) => COUNTERPART_NAMES[against] },
            { title: "Covers", cell: scopeOf },
            { title: "Matched", kind: "number", cell: ({ matched }) => grouped(matched) },
            { title: "Result", cell: (summary) => <RunState of={summary} /> },
            { title: "By", cell: ({ by }) => by },
            { title: "At", cell: ({ at }) => shortTime(at, today) },
          ]}
        />
      </Card>
    </>,
  );
}

/** The files come last, since the service reads them as they arrive. */
function RunForm({ form, mappings }: { form: Filled; mappings?: string[] }): Html {
  return (
    <form class="card" method="post" action={href("reconcile")} enctype={FORM_TYPE}>
      <input type="hidden" name="nonce" value={crypto.randomUUID()} />
      <Fieldset title="Compare the record with a file">
        <Field
          name="against"
          form={form}
          of={{ choices: RUN_OPTIONS.against.choices }}
          names={new Map(Object.entries(COUNTERPART_NAMES))}
          isRequired
        />
        <Field name="date" label="Trade date" type="date" form={form} of={{}} isRequired />
        <Field name="session" form={form} of={{}} blank="All" />
        <Field name="party" form={form} of={{}} blank="All" />
        <Field name="mapping" form={form} of={{ choices: mappings }} blank="None" />
      </Fieldset>
      <details open={FILE_OPTIONS.some((name) => form.values.get(name))}>
        <summary>How the file is written</summary>
        <div class="fields pad">
          {FILE_OPTIONS.map((name) => <Field name={name} form={form} of={RUN_OPTIONS[name]} />)}
        </div>
      </details>
      <div class="field pad">
        <label for="file">Files</label>
        <input id="file" name="file" type="file" multiple required />
        <small>Choose all of the day's files at once, up to 1 GiB together.</small>
      </div>
      <div class="row pad">
        <button type="submit" class="primary">Reconcile</button>
        <span class="dim">This changes no report.</span>
      </div>
    </form>
  );
}
