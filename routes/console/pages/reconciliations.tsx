/** @jsxImportSource hono/jsx */
/** The runs, and the form that makes one. */

import { mustKnowSession } from "../../../src/desk/context.ts";
import type { ReconciliationSummary } from "../../../src/reconciliation/run.ts";
import { listRuns } from "../../../src/reconciliation/runs.ts";
import { summarise } from "../../../src/statistics/summary.ts";
import { DAY_MS, fromMillis } from "../../../src/values/instant.ts";
import { type FileStream, FORM_TYPE, withFileStream } from "../../file-stream.ts";
import { reconcile as run, RUN_BODY, RUN_OPTIONS, type RunOptions } from "../../reconciliations.ts";
import { act, type Reader } from "../actions/flow.ts";
import { feedField, FILE_FIELDS } from "../actions/upload.tsx";
import {
  choicesOf,
  chosen,
  type ConsoleContext,
  type Handler,
  mappingChoices,
  param,
  TRADE_DATE,
} from "../context.ts";
import { Card } from "../parts/components.tsx";
import { checkFields, type Sections } from "../parts/fields.tsx";
import { counted, grouped, longDate } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import {
  COUNTERPART_NAMES,
  filesText,
  periodOf,
  RunState,
  scopeOf,
} from "../parts/reconciliation.tsx";
import { TableCard } from "../parts/tables.tsx";
import { Time, todayOf } from "../parts/trade.tsx";
import { href, mayAccess } from "../paths.ts";

const RUNS_PER_PAGE = 25;
const OPTIONS = { ...RUN_OPTIONS, date: TRADE_DATE };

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
    <TableCard<ReconciliationSummary>
      title="Runs"
      aside={older}
      rows={runs}
      empty="Nothing has been reconciled yet."
      columns={[
        ["Run", ({ id }) => <a href={href("reconciliation", { id })}>Run {id}</a>],
        ["Trade date", periodOf],
        ["Against", ({ against }) => COUNTERPART_NAMES[against]],
        ["Covers", scopeOf],
        ["Matched", ({ matched }) => grouped(matched), "number"],
        ["Result", (summary) => <RunState of={summary} />],
        ["By", ({ by }) => by],
        ["At", ({ at }) => <Time of={at} />],
      ]}
    />,
  );
}

const FORM_BODY = { ...RUN_BODY, types: [FORM_TYPE] };

const readStream: Reader<FileStream> = (c, use) =>
  withFileStream(c.req.raw, FORM_BODY, c.var.desk.clock, async (stream) => {
    const response = await use(stream.fields, stream);
    // A browser that is still sending would not see the answer.
    await namesIn(stream);
    return response;
  });

/** It reads the files to their end. */
async function namesIn({ files }: FileStream): Promise<(string | null)[]> {
  return await Array.fromAsync(files, ({ name }) => name);
}

/** The files come last in the form, since the service reads them as they arrive. */
export const reconcile: Handler = act(async (c, _, stream) => {
  const { desk, caller } = c.var;
  const names = new Map(Object.entries(COUNTERPART_NAMES));
  const choices = choicesOf(caller, desk.profilesFor(caller));
  const sections: Sections = {
    "Compare the record with a file": {
      against: { choices: OPTIONS.against.choices, names, isRequired: true },
      date: { label: "Trade date", type: "date", isRequired: true },
      session: { choices: choices.session, blank: "All" },
      party: { choices: choices.party, blank: "All" },
      mapping: { choices: await mappingChoices(c), blank: "None" },
      feed: feedField(c),
    },
    "Only where the file does not show it": FILE_FIELDS,
    "All of the day's files at once, up to 1 GiB together": {
      file: { label: "Files", type: "files" },
    },
  };
  const read = (values: URLSearchParams): Partial<RunOptions & { date: string }> =>
    checkFields(OPTIONS, values, "against", "date");
  return {
    title: "Reconcile",
    back: href("reconciliations"),
    hasFiles: true,
    initial: new URLSearchParams({ date: param(c, "date") || todayOf(desk) }),
    fields: sections,
    async review(values) {
      const { against = "books", date = "", session, party, mapping } = read(values);
      await mustKnowSession(desk, session, caller);
      const files = await namesIn(chosen(stream));
      chosen(files[0]);
      const count = (await summarise(desk, caller, date)).groups
        .filter((one) =>
          one.session === (session ?? one.session) && one.party === (party ?? one.party)
        )
        .reduce((sum, { total }) => sum + total, 0);
      const scope = [longDate(date), session, party, counted(count, "report")].filter(Boolean);
      const record = `The record (${scope.join(", ")})`;
      const through = mapping && `Through the mapping ${mapping}`;
      return {
        effect: `${record} is compared with ${COUNTERPART_NAMES[against]}. No report changes.`,
        button: "Reconcile",
        isLocal: true,
        details: (
          <Card
            title={counted(files.length, "file")}
            aside={through}
          >
            <p class="pad">{filesText(files)}</p>
          </Card>
        ),
      };
    },
    async commit(values, call) {
      const { date = "", ...options } = read(values);
      const [from, to] = [0, DAY_MS].map((after) => fromMillis(Date.parse(date) + after));
      const { id } = await run(desk, chosen(stream), { ...options, from, to }, call);
      return href("reconciliation", { id });
    },
  };
}, readStream);
