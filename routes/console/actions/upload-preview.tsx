/** @jsxImportSource hono/jsx */
/** What a file would do, and what it did. */

import { createHash } from "node:crypto";
import { submitBatch } from "../../../src/batch/batch.ts";
import {
  describeDifferences,
  describePlan,
  describeSkipped,
  stepOf,
} from "../../../src/batch/plan.ts";
import type { BatchResult, RowResult } from "../../../src/batch/result.ts";
import type { Cells } from "../../../src/batch/rows.ts";
import {
  type Batch,
  type Format,
  type IntakeOptions,
  readBatch,
} from "../../../src/intake/batch.ts";
import { UPSERT_KEYS, type UpsertOptions } from "../../../src/intake/options.ts";
import { isOurs } from "../../../src/trf/duty.ts";
import type { Checked } from "../../../src/trf/validate.ts";
import { isRecord, without } from "../../../src/values/json.ts";
import { describeFault, Refusal } from "../../../src/values/refusal.ts";
import { type ConsoleContext, orRefusal } from "../context.ts";
import {
  Card,
  type Figure,
  Figures,
  type Html,
  Note,
  Table,
  type Tone,
} from "../parts/components.tsx";
import { counted, grouped, labelOf } from "../parts/format.ts";
import { RefusalNote } from "../parts/layout.tsx";
import { termsColumns, todayOf } from "../parts/trade.tsx";
import { optionsAsFields } from "../parts/wording.ts";
import { href } from "../paths.ts";
import { confirmedCall, Consequence } from "./flow.tsx";

export interface Upload {
  bytes: Uint8Array;
  format: Format;
  options: IntakeOptions & UpsertOptions;
}

const SAMPLE_ROWS = 20;
const MAX_REMARKS = 100;

/** `isGuess` leaves out the means to send it. */
export async function previewOrSend(
  c: ConsoleContext,
  { bytes, format, options }: Upload,
  values: URLSearchParams,
  isGuess = false,
): Promise<Html> {
  const { desk, caller } = c.var;
  const digest = createHash("sha256").update(JSON.stringify(options)).update(bytes).digest("hex");
  const batch = await readBatch(bytes, format, options);
  const isConfirming = values.get("step") === "confirm";
  const given = {
    timeZone: batch.timeZone,
    action: options.action,
    maxChanges: options.maxChanges,
  };

  if (isConfirming && !isGuess && values.get("digest") === digest) {
    const call = { ...confirmedCall(c, values.get("nonce"), digest), ...given };
    const result = await submitBatch(desk, batch, call);
    const applied = result.applied > 0 ? `, ${counted(result.applied, "action")} applied` : "";
    return (
      <>
        <Note
          tone={result.refused > 0 ? "warn" : "good"}
          title={`${counted(result.created, "report")} stored${applied}.`}
        >
          The <a href={href("blotter")}>blotter</a> shows what the venue makes of them.
        </Note>
        <Results of={result} batch={batch} created="Stored" applied="Applied" />
      </>
    );
  }
  const call = { caller, ...given, dryRun: true };
  const result = await orRefusal(() => submitBatch(desk, batch, call));
  const limit = <MaxChanges value={options.maxChanges} />;
  if (result instanceof Refusal) {
    if (result.code !== "too-many-changes") throw result;
    return (
      <>
        <RefusalNote of={result} />
        {limit}
      </>
    );
  }
  const { created, applied, refused } = result;
  const sample = await desk.checkReports(
    (await sampleOf(batch, result, "created")).map(({ cells }) =>
      without(cells, "action", "cancelled")
    ),
    call,
  );
  const actions = await sampleOf(batch, result, "applied");
  const work = [
    created > 0 && counted(created, "report"),
    applied > 0 && counted(applied, "action"),
  ]
    .filter(Boolean).join(" and ");
  return (
    <>
      {isConfirming && (
        <Note tone="bad" title="This is not the file that you previewed, so nothing was sent." />
      )}
      <Results of={result} batch={batch} created="To be reported" applied="To be applied" />
      {applied > 0 && <Note tone="plain" title={describePlan(result.results)} />}
      {options.maxChanges !== undefined && limit}
      {created > 0 && (
        <Card
          title="As they were read"
          aside={`${sample.length} of ${counted(created, "new report")}. Times are UTC`}
        >
          <Table<Checked>
            rows={sample}
            columns={[
              { title: "ID", cell: ({ id }) => <span class="id">{id}</span> },
              ...termsColumns<Checked>(todayOf(desk)),
              {
                title: "Publication",
                cell: ({ terms, duty }) => isOurs(duty) ? terms.publication : "not reportable",
              },
            ]}
          />
        </Card>
      )}
      {applied > 0 && (
        <Card title="Actions" aside={`${actions.length} of ${counted(applied, "action")}`}>
          <Table
            rows={actions}
            columns={[
              { title: "ID", cell: ({ result }) => <span class="id">{result.id}</span> },
              {
                title: "Action",
                cell: ({ result, cells }) =>
                  stepOf(result) ?? String(cells.action ?? "upsert"),
              },
              { title: "With", kind: "prose", cell: detailsOf },
            ]}
          />
        </Card>
      )}
      {!work && <Note tone="plain" title="There is nothing to report." />}
      {work && !isGuess && (
        <>
          <Consequence>
            Each trade that is yours to report is published as its row says.{refused > 0 &&
              " The refused rows are left out."}
          </Consequence>
          <div class="row">
            <input type="hidden" form="upload" name="digest" value={digest} />
            <input type="hidden" form="upload" name="nonce" value={crypto.randomUUID()} />
            <button type="submit" form="upload" name="step" value="confirm" class="primary">
              Send {work}
            </button>
            <noscript>Choose the same file again first.</noscript>
          </div>
        </>
      )}
    </>
  );
}

function MaxChanges({ value }: { value?: number }): Html {
  return (
    <div class="field">
      <label for="field-maxChanges">{labelOf("maxChanges")}</label>
      <input id="field-maxChanges" form="upload" name="maxChanges" value={value} />
      <small>{UPSERT_KEYS.maxChanges.about} Preview again to use it.</small>
    </div>
  );
}

interface Sample {
  cells: Cells;
  result: RowResult;
}

function detailsOf({ cells, result: { change } }: Sample): string {
  if (change) return describeDifferences(change.before, change.after);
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
  const wanted = results.filter((result) => result.outcome === outcome).slice(0, SAMPLE_ROWS);
  const sample: Sample[] = [];
  for await (const rows of wanted.length > 0 ? batch.slices(SAMPLE_ROWS) : []) {
    for (const { line, input, skippedBy, faults } of rows) {
      const result = wanted[sample.length];
      if (skippedBy || faults.length > 0 || line !== result.line || !isRecord(input)) continue;
      // A file of JSON may have all its rows on one line.
      if (input.id !== undefined && input.id !== result.id) continue;
      if (sample.push({ cells: input, result }) === wanted.length) return sample;
    }
  }
  return sample;
}

interface ResultsProps {
  of: BatchResult;
  batch: Batch;
  /** What to call those two counts. */
  created: string;
  applied: string;
}

function Results({ of, batch: { hasActions }, created, applied }: ResultsProps): Html {
  const rejected = of.results.filter(({ status, attention }) =>
    status === "rejected" || attention.includes("change-refused")
  );
  const before = of.duplicate - rejected.filter(({ outcome }) => outcome === "duplicate").length;
  const notOurs = of.results.filter((row) =>
    row.outcome === "created" && row.status === "not-reportable"
  );
  const ifAny = (name: string, count: number, tone?: Tone): Figure[] =>
    count > 0 ? [{ name, value: grouped(count), tone }] : [];
  const refused = of.results.filter(({ outcome }) => outcome === "refused");
  const doubtful = of.results.filter((row) =>
    row.outcome !== "refused" && (row.outcome !== "duplicate" || hasActions) &&
    row.warnings.length > 0
  );
  return (
    <>
      <Figures
        of={[
          { name: created, value: grouped(of.created - notOurs.length) },
          ...ifAny("Not reportable", notOurs.length),
          ...ifAny(applied, of.applied),
          {
            name: "With warnings",
            value: grouped(doubtful.length),
            tone: doubtful.length > 0 && "warn",
          },
          { name: "Reported before", value: grouped(before) },
          ...ifAny("Rejected by the venue", rejected.length, "bad"),
          ...ifAny("Stale", of.stale),
          ...ifAny("Skipped", of.skipped),
          { name: "Refused", value: grouped(of.refused), tone: of.refused > 0 && "bad" },
        ]}
      />
      {describeSkipped(of.skippedBy).map((text) => <Note tone="plain" title={text} />)}
      <Rows title="Refused rows" of={refused} />
      <Rows title="Rejected by the venue" of={rejected} />
      <Rows title="Not reportable" of={notOurs} why="Not ours to publish, so it is not sent." />
      <Rows title="Warnings" of={doubtful} />
    </>
  );
}

function Rows({ title, of, why }: { title: string; of: RowResult[]; why?: string }): Html | null {
  if (of.length === 0) return null;
  const remarksOf = ({ errors, warnings, reason }: RowResult): string[] => [
    ...why ? [why] : [],
    ...reason ? [reason.text] : [],
    ...errors.map((fault) => describeFault({ ...fault, line: undefined })),
    ...warnings.map(({ message }) => message),
  ];
  return (
    <Card
      title={title}
      aside={of.length > MAX_REMARKS && `The first ${MAX_REMARKS} of ${grouped(of.length)}`}
    >
      <Table
        rows={of.slice(0, MAX_REMARKS)}
        columns={[
          { title: "Line", kind: "number", cell: ({ line }) => line },
          { title: "ID", cell: ({ id }) => <span class="id">{id}</span> },
          {
            title: "Why",
            kind: "prose",
            cell: (row) => remarksOf(row).map((text) => <p>{optionsAsFields(text)}</p>),
          },
        ]}
      />
    </Card>
  );
}
