/** @jsxImportSource hono/jsx */
/** The runs, and the form that makes one. */

import { mustKnowSession } from "../../../src/desk/context.ts";
import type { ReconciliationSummary } from "../../../src/reconciliation/run.ts";
import { listRuns } from "../../../src/reconciliation/runs.ts";
import { summarise } from "../../../src/statistics/summary.ts";
import { DAY_MS, fromMillis } from "../../../src/values/instant.ts";
import { type FileStream, FORM_TYPE, withFileStream } from "../../file-stream.ts";
import { reconcile as run, RUN_BODY, RUN_OPTIONS } from "../../reconciliations.ts";
import { act, type Reader } from "../actions/flow.ts";
import {
  chosen,
  type ConsoleContext,
  type Handler,
  mappingChoices,
  param,
  TRADE_DATE,
} from "../context.ts";
import { Card, Details, Table } from "../parts/components.tsx";
import { checkFields, Field, Fieldset } from "../parts/fields.tsx";
import { counted, grouped, longDate } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import { COUNTERPART_NAMES, periodOf, RunState, scopeOf } from "../parts/reconciliation.tsx";
import { Time, todayOf } from "../parts/trade.tsx";
import { href, mayAccess } from "../paths.ts";

const RUNS_PER_PAGE = 25;
const OPTIONS = { ...RUN_OPTIONS, date: TRADE_DATE };
const FILE_OPTIONS = ["timeZone", "dateOrder", "decimal", "otherColumns", "sheet"] as const;
const FILES_HELP = "Choose all of the day's files at once, up to 1 GiB together.";

export async function reconciliations(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const cursor = /^\d{1,15}$/.exec(param(c, "cursor"))?.[0];
  const { reconciliations: runs, next } = await listRuns(
    desk,
    { limit: RUNS_PER_PAGE, cursor },
    caller,
  );
  const aside = mayAccess(caller, "reconcile") &&
    (
      <a class="button primary end" href={href("reconcile", { date: param(c, "date") })}>
        Reconcile
      </a>
    );
  const older = next && <a href={href("reconciliations", { cursor: next })}>Older ›</a>;
  return await page(
    c,
    { title: "Reconciliation", aside },
    <Card title="Runs" aside={older}>
      <Table<ReconciliationSummary>
        rows={runs}
        empty="Nothing has been reconciled yet."
        columns={[
          { title: "Run", cell: ({ id }) => <a href={href("reconciliation", { id })}>Run {id}</a> },
          { title: "Trade date", cell: periodOf },
          { title: "Against", cell: ({ against }) => COUNTERPART_NAMES[against] },
          { title: "Covers", cell: scopeOf },
          { title: "Matched", kind: "number", cell: ({ matched }) => grouped(matched) },
          { title: "Result", cell: (summary) => <RunState of={summary} /> },
          { title: "By", cell: ({ by }) => by },
          { title: "At", cell: ({ at }) => <Time of={at} /> },
        ]}
      />
    </Card>,
  );
}

const readStream: Reader<FileStream> = (c, use) =>
  withFileStream(
    c.req.raw,
    { ...RUN_BODY, types: [FORM_TYPE] },
    c.var.desk.clock,
    async (stream) => {
      const response = await use(stream.fields, stream);
      // A browser that is still sending would not see the answer.
      await namesIn(stream);
      return response;
    },
  );

/** It reads the files to their end. */
async function namesIn({ files }: FileStream): Promise<(string | null)[]> {
  return await Array.fromAsync(files, ({ name }) => name);
}

/** The files come last in the form, since the service reads them as they arrive. */
export const reconcile: Handler = act(async (c, _, stream) => {
  const { desk, caller } = c.var;
  const mappings = await mappingChoices(c);
  return {
    title: "Reconcile",
    back: href("reconciliations"),
    hasFiles: true,
    initial: new URLSearchParams({ date: param(c, "date") || todayOf(desk) }),
    fields: (form) => (
      <>
        <Fieldset title="Compare the record with a file">
          <input type="hidden" name="readOnce" />
          <Field
            name="against"
            form={form}
            of={{ choices: OPTIONS.against.choices }}
            names={new Map(Object.entries(COUNTERPART_NAMES))}
            isRequired
          />
          <Field name="date" label="Trade date" type="date" form={form} isRequired />
          <Field name="session" form={form} blank="All" />
          <Field name="party" form={form} blank="All" />
          <Field name="mapping" form={form} of={{ choices: mappings }} blank="None" />
        </Fieldset>
        <Fieldset title="Only where the file does not show it">
          {FILE_OPTIONS.map((name) => <Field name={name} form={form} of={OPTIONS[name]} />)}
          <Field
            name="file"
            label="Files"
            type="files"
            form={form}
            of={{ about: FILES_HELP }}
            isWide
          />
        </Fieldset>
      </>
    ),
    async review(values) {
      const { against = "books", date = "", session, party, mapping } = checkFields(
        OPTIONS,
        values,
        "against",
        "date",
      );
      await mustKnowSession(desk, session, caller);
      const names = await namesIn(chosen(stream));
      chosen(names[0]);
      const count = (await summarise(desk, caller, date)).groups
        .filter((one) =>
          one.session === (session ?? one.session) && one.party === (party ?? one.party)
        )
        .reduce((sum, { total }) => sum + total, 0);
      const scope = [["Session", session ?? "All"], ["Party", party ?? "All"], [
        "Mapping",
        mapping,
      ]];
      return {
        effect:
          `The record of ${longDate(date)}, which has ${
            counted(count, "report")
          }, is compared with ` +
          `${COUNTERPART_NAMES[against]}. The run is stored, and no report changes.`,
        button: "Reconcile",
        isLocal: true,
        details: (
          <Card title={counted(names.length, "file")}>
            <Details of={[...scope as [string, string][], ["Read from", names.join(", ")]]} />
          </Card>
        ),
      };
    },
    async commit(values, call) {
      const { date = "", ...options } = checkFields(OPTIONS, values, "against", "date");
      const [from, to] = [0, DAY_MS].map((after) => fromMillis(Date.parse(date) + after));
      const { id } = await run(desk, chosen(stream), { ...options, from, to }, call);
      return href("reconciliation", { id });
    },
  };
}, readStream);
