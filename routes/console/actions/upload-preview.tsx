/** @jsxImportSource hono/jsx */
/** What a file would do, and what it did. */

import type { Child } from "hono/jsx";
import { Buffer } from "node:buffer";
import { describePlan, describeSkipped, stepOf } from "../../../src/batch/plan.ts";
import type { BatchResult, RowResult } from "../../../src/batch/result.ts";
import { inTurns } from "../../../src/host/turns.ts";
import type { Batch } from "../../../src/intake/batch.ts";
import type { Cells } from "../../../src/intake/row-actions.ts";
import { isOurs } from "../../../src/trf/duty.ts";
import type { Checked } from "../../../src/trf/validate.ts";
import { isRecord, without } from "../../../src/values/json.ts";
import { describeFault } from "../../../src/values/refusal.ts";
import { slicesOf } from "../../../src/values/slices.ts";
import { csvFile } from "../../csv.ts";
import type { ConsoleContext } from "../context.ts";
import { type Figure, Figures, type Html, Note, type Tone } from "../parts/components.tsx";
import { counted, grouped } from "../parts/format.ts";
import { Outcomes } from "../parts/outcomes.tsx";
import { type Column, ListCard, TableCard } from "../parts/tables.tsx";
import { Changes, termChanges, TERMS_COLUMNS } from "../parts/trade.tsx";
import { optionsAsFields } from "../parts/wording.ts";
import type { Result, Review } from "./action.ts";

/** As many actions as a file may have without `maxChanges`. */
const SAMPLE_ROWS = { created: 20, applied: 100 };
const ID: Column<{ id: string | null }> = ["ID", ({ id }) => <span class="id">{id}</span>];

const SAMPLE_COLUMNS: Column<Checked>[] = [
  ID,
  ...TERMS_COLUMNS,
  ["Publication", ({ terms, duty }) => isOurs(duty) ? terms.publication : "not reportable"],
];
const ACTION_COLUMNS: Column<Sample>[] = [
  ID,
  ["Action", (row) => stepOf(row) ?? String(row.cells.action ?? "upsert")],
  ["Changes", detailsOf, "prose"],
];

export async function reviewOfFile(
  { var: { desk, caller } }: ConsoleContext,
  batch: Batch,
  result: BatchResult,
): Promise<Review> {
  const { created, applied, refused } = result;
  const inputs = (await sampleOf(batch, result, "created")).map(({ cells }) =>
    without(cells, "action", "cancelled")
  );
  const sample = await desk.checkReports(inputs, { caller, timeZone: batch.timeZone });
  const actions = await sampleOf(batch, result, "applied");
  const work = Object.entries({ report: created, action: applied })
    .flatMap(([noun, count]) => count > 0 ? counted(count, noun) : []).join(" and ");
  const leftOut = refused > 0 ? " The refused rows are left out." : "";
  const parked = result.results.filter(({ outcome, attention }) =>
    (outcome === "created" || outcome === "applied") && attention.includes("needs-approval")
  );
  const shown = `${sample.length} of ${counted(created, "new report")}. Times are UTC`;
  const listed = `${actions.length} of ${counted(applied, "action")}`;
  const plan = describePlan(result.results);
  return {
    effect: work
      ? `Each trade that is yours to report is published as its row says.${leftOut}`
      : "There is nothing to report.",
    button: work ? `Send ${work}` : undefined,
    grounds: parked.length > 0 && (
      <Note tone="warn" title={`${counted(parked.length, "row")} will wait for approval.`}>
        Nothing is sent for those until a second person approves. The warnings say why.
      </Note>
    ),
    details: [
      applied > 0 && (
        <TableCard title={plan} aside={listed} rows={actions} columns={ACTION_COLUMNS} isLong />
      ),
      await rowsOf(batch, result, "To be reported", "To be applied"),
      created > 0 && (
        <TableCard title="As they were read" aside={shown} rows={sample} columns={SAMPLE_COLUMNS} />
      ),
    ],
  };
}

export async function resultOfFile(batch: Batch, result: BatchResult): Promise<Result> {
  const applied = result.applied > 0 ? `, ${counted(result.applied, "action")} applied` : "";
  const taken = result.results.filter(({ outcome }) =>
    outcome === "created" || outcome === "applied"
  );
  const byReport = new Map(taken.map((row) => [row.id, { ...row, id: row.reportId ?? row.id }]));
  return {
    title: `${counted(result.created, "report")} stored${applied}`,
    details: [
      <Outcomes of={[...byReport.values()]} />,
      await rowsOf(batch, result, "Stored", "Applied"),
    ],
  };
}

interface Sample extends RowResult {
  cells: Cells;
}

function detailsOf({ cells, change }: Sample): Child {
  if (change) return <Changes of={termChanges(change.before, change.after)} />;
  return Object.entries(without(cells, "id", "action"))
    .map(([key, value]) => `${key} ${typeof value === "string" ? value : JSON.stringify(value)}`)
    .join(", ");
}

/** The first such rows, so that a person can see that dates and decimals were read as meant. */
async function sampleOf(
  batch: Batch,
  { results }: BatchResult,
  outcome: "created" | "applied",
): Promise<Sample[]> {
  const size = SAMPLE_ROWS[outcome];
  const wanted = results.filter((result) => result.outcome === outcome).slice(0, size);
  const sample: Sample[] = [];
  for await (const rows of wanted.length > 0 ? batch.slices(size) : []) {
    for (const { line, input, skippedBy, faults } of rows) {
      const result = wanted[sample.length];
      if (skippedBy || faults.length > 0 || line !== result.line || !isRecord(input)) continue;
      // A file of JSON may have all its rows on one line.
      if (input.id !== undefined && input.id !== result.id) continue;
      if (sample.push({ ...result, cells: input }) === wanted.length) return sample;
    }
  }
  return sample;
}

/** `created` and `applied` are what to call those two counts. */
async function rowsOf(
  { hasActions }: Batch,
  of: BatchResult,
  created: string,
  applied: string,
): Promise<Html> {
  const { duplicate = [], refused = [], stale = [], created: made = [] } = Object.groupBy(
    of.results,
    (row) => row.outcome,
  );
  const rejected = duplicate.filter(({ status, attention }) =>
    status === "rejected" || attention.includes("change-refused")
  );
  const notOurs = made.filter(({ status }) => status === "not-reportable");
  const doubtful = of.results.filter(({ outcome, warnings }) =>
    outcome !== "refused" && outcome !== "stale" && (outcome !== "duplicate" || hasActions) &&
    warnings.length > 0
  );
  const counts: [name: string, count: number, isAlwaysShown: boolean, tone?: Tone][] = [
    [created, of.created - notOurs.length, true],
    ["Not reportable", notOurs.length, false],
    [applied, of.applied, false],
    ["With warnings", doubtful.length, true, "warn"],
    ["Reported before", of.duplicate - rejected.length, true],
    ["Rejected by the venue", rejected.length, false, "bad"],
    ["Stale", of.stale, false],
    ["Skipped", of.skipped, false],
    ["Refused", of.refused, true, "bad"],
  ];
  const figures = counts.filter(([, count, isAlwaysShown]) => count > 0 || isAlwaysShown)
    .map(([name, count, , tone]): Figure => [name, grouped(count), "", "", tone]);
  const columns: Column<RowResult>[] = [
    ["Line", ({ line }) => line, "number"],
    ID,
    ["Why", (row) => remarksOn(row).map((text) => <p>{text}</p>), "prose"],
  ];
  return (
    <>
      <Figures of={figures} />
      {describeSkipped(of.skippedBy).map((text) => <Note tone="plain" title={text} />)}
      <ListCard
        title="Refused rows"
        rows={refused}
        columns={columns}
        aside={await asFile(refused)}
      />
      <ListCard title="Rejected by the venue" rows={rejected} columns={columns} />
      <ListCard title="Not reportable" rows={notOurs} columns={columns} />
      <ListCard title="Stale" rows={stale} columns={columns} />
      <ListCard title="Warnings" rows={doubtful} columns={columns} />
    </>
  );
}

function remarksOn({ outcome, status, attention, errors, warnings, reason }: RowResult): string[] {
  if (outcome === "stale") return ["The trade has a higher version, so it stays as it is."];
  return [
    ...status === "not-reportable" ? ["Not ours to publish, so it is not sent."] : [],
    ...reason && !attention.includes("needs-approval") ? [reason.text] : [],
    ...errors.map((fault) => describeFault({ ...fault, line: undefined })),
    ...warnings.map(({ message }) => message),
  ].map(optionsAsFields);
}

/** The file is in the link, since the service keeps nothing from which to make it later. */
async function asFile(rows: RowResult[]): Promise<Html> {
  const cellsOf = (row: RowResult): unknown[] => [row.line, row.id, remarksOn(row).join("; ")];
  const csv = await csvFile(
    "refused",
    ["line", "id", "why"],
    inTurns(slicesOf(rows, 256)),
    cellsOf,
  );
  const content = Buffer.from(await csv.arrayBuffer()).toString("base64");
  return <a href={`data:text/csv;base64,${content}`} download="refused.csv">All as CSV</a>;
}
