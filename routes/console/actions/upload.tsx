/** @jsxImportSource hono/jsx */
/**
 * A file of reports. The service keeps nothing between the preview and the confirmation: the browser
 * sends the file twice, and a digest shows that it is the one that was previewed.
 */

import { createHash } from "node:crypto";
import type { BatchResult, RowResult } from "../../../src/desk/batch.ts";
import {
  type Batch,
  detectFormat,
  type IntakeOptions,
  MAX_BATCH_BYTES,
  MAX_BATCH_ROWS,
  readBatch,
} from "../../../src/intake/batch.ts";
import { choiceKey, type Keys, Reading } from "../../../src/trf/keys.ts";
import type { Checked } from "../../../src/trf/validate.ts";
import { describeFault, Refusal } from "../../../src/values/refusal.ts";
import { withBody } from "../../body.ts";
import { TIME_ZONE } from "../../options.ts";
import { STATUS_OF } from "../../../src/client/problem.ts";
import { Card, Figures, type Html, Note, Table } from "../parts/components.tsx";
import { Field, Fieldset, filledIn } from "../parts/fields.tsx";
import { page, RefusalNote } from "../parts/layout.tsx";
import { termsColumns, todayOf } from "../parts/trade.tsx";
import { counted, grouped } from "../parts/format.ts";
import { href } from "../paths.ts";
import { type ConsoleContext, orRefusal } from "../context.ts";
import { type FileForm, readFileForm } from "../multipart.ts";
import { confirmedCall, Consequence } from "./flow.tsx";

const OPTIONS: Keys<IntakeOptions> = {
  timeZone: TIME_ZONE,
  dateOrder: choiceKey(["dmy", "mdy"], "Whether 03/06/2026 is in June (dmy) or in March."),
  decimal: choiceKey(["point", "comma"], "The decimal mark."),
};
const SAMPLE_ROWS = 20;
const MAX_REMARKS = 100;
const MAX_MIB = MAX_BATCH_BYTES / 2 ** 20;
/** For the form's other fields and the boundaries between them. */
const WRAPPING_BYTES = 2 ** 20;

export async function upload(c: ConsoleContext): Promise<Response> {
  const values = new URLSearchParams();
  const outcome = c.req.method === "POST" && await orRefusal(() =>
    withFileForm(c, (posted) => {
      for (const [name, value] of posted.values) values.set(name, value);
      return previewOrSubmit(c, posted);
    })
  );
  const isRefused = outcome instanceof Refusal;
  const form = { values, faults: [] };
  return await page(
    c,
    { title: "Upload", status: isRefused ? STATUS_OF[outcome.kind] : 200, width: "narrow" },
    <>
      <h1>Upload a file of trades</h1>
      <form
        id="upload"
        class="stack"
        method="post"
        action={href("upload")}
        enctype="multipart/form-data"
      >
        <div class="card">
          <div class="field pad">
            <label for="file">File</label>
            <input id="file" name="file" type="file" required />
            <small>
              CSV, JSON or NDJSON, of up to {grouped(MAX_BATCH_ROWS)} rows and {MAX_MIB}{" "}
              MiB. Rows that were reported before are passed over.
            </small>
          </div>
          <Fieldset title="Only where the file does not show it">
            {Object.entries(OPTIONS).map(([name, key]) => (
              <Field
                name={name}
                form={form}
                of={key}
                blank={key.choices ? "" : "such as Europe/London"}
              />
            ))}
          </Fieldset>
        </div>
        <div class="row">
          <button type="submit">Preview</button>
          <span class="dim">Nothing is sent until you confirm it.</span>
        </div>
      </form>
      <div id="outcome" class="stack" tabindex={-1} aria-live="polite">
        {isRefused ? <RefusalNote of={outcome} /> : outcome}
      </div>
    </>,
  );
}

async function withFileForm(
  c: ConsoleContext,
  use: (form: FileForm) => Promise<Html>,
): Promise<Html> {
  const rule = { types: ["multipart/form-data"], maxBytes: MAX_BATCH_BYTES + WRAPPING_BYTES };
  const type = c.req.header("content-type") ?? "";
  try {
    return await withBody(
      c.req.raw,
      rule,
      c.var.desk.clock,
      ({ bytes }) => readFileForm(bytes, type).then(use),
    );
  } catch (error) {
    if (!(error instanceof Refusal) || error.code !== "too-large") throw error;
    throw new Refusal(error.kind, error.code, `The file is over ${MAX_MIB} MiB; split it.`);
  }
}

async function previewOrSubmit(c: ConsoleContext, { file, values }: FileForm): Promise<Html> {
  if (!file?.name) {
    throw new Refusal("invalid", "no-file", "Choose a file.");
  }
  const reading = new Reading(OPTIONS, "form", filledIn(values, Object.keys(OPTIONS)));
  reading.finish();
  const { desk, caller } = c.var;
  const options = reading.values;
  const { bytes } = file;
  const digest = createHash("sha256").update(JSON.stringify(options)).update(bytes).digest("hex");
  const batch = await readBatch(bytes, detectFormat(file.name, bytes), options);
  const isConfirming = values.get("step") === "confirm";
  const { timeZone } = options;

  if (isConfirming && values.get("digest") === digest) {
    const call = { ...confirmedCall(c, values.get("nonce"), digest), timeZone };
    const result = await desk.submitBatch(batch, call);
    return (
      <>
        <Note
          tone={result.refused > 0 ? "warn" : "good"}
          title={`${counted(result.created, "report")} stored.`}
        >
          The <a href={href("blotter")}>blotter</a> shows what the venue makes of them.
        </Note>
        <Results of={result} created="Stored" />
      </>
    );
  }
  const call = { caller, timeZone, dryRun: true };
  const result = await desk.submitBatch(batch, call);
  const sample = await desk.checkReports(await sampleOf(batch, result), call);
  const { created, refused } = result;
  return (
    <>
      {isConfirming && (
        <Note tone="bad" title="This is not the file that you previewed, so nothing was sent." />
      )}
      <Results of={result} created="To be reported" />
      {created === 0 ? <Note tone="plain" title="There is nothing to report." /> : (
        <>
          <Card
            title="As they were read"
            aside={`${sample.length} of ${counted(created, "new report")}`}
          >
            <Table<Checked>
              rows={sample}
              columns={[
                { title: "ID", cell: ({ id }) => <span class="id">{id}</span> },
                ...termsColumns<Checked>(todayOf(desk)),
                { title: "Publication", cell: ({ terms }) => terms.publication },
              ]}
            />
          </Card>
          <Consequence>
            Each trade is published as its row says.{refused > 0 &&
              " The refused rows are left out."}
          </Consequence>
          <div class="row">
            <input type="hidden" form="upload" name="digest" value={digest} />
            <input type="hidden" form="upload" name="nonce" value={crypto.randomUUID()} />
            <button type="submit" form="upload" name="step" value="confirm" class="primary">
              Send {counted(created, "report")}
            </button>
            <noscript>Choose the same file again first.</noscript>
          </div>
        </>
      )}
    </>
  );
}

/** The first new rows, so that a person can see that dates and decimals were read as meant. */
async function sampleOf(batch: Batch, { results, created }: BatchResult): Promise<unknown[]> {
  const sample: unknown[] = [];
  let index = 0;
  for await (const rows of batch.slices(SAMPLE_ROWS)) {
    for (const { input } of rows) {
      if (results[index++].outcome === "created") sample.push(input);
    }
    if (sample.length >= Math.min(created, SAMPLE_ROWS)) break;
  }
  return sample.slice(0, SAMPLE_ROWS);
}

function Results({ of, created }: { of: BatchResult; created: string }): Html {
  const refused = of.results.filter(({ outcome }) => outcome === "refused");
  const doubtful = of.results.filter((row) => row.outcome === "created" && row.warnings.length > 0);
  return (
    <>
      <Figures
        of={[
          { name: created, value: grouped(of.created) },
          {
            name: "With warnings",
            value: grouped(doubtful.length),
            tone: doubtful.length > 0 && "warn",
          },
          { name: "Reported before", value: grouped(of.duplicate) },
          { name: "Refused", value: grouped(of.refused), tone: of.refused > 0 && "bad" },
        ]}
      />
      <Rows title="Refused rows" of={refused} />
      <Rows title="Warnings" of={doubtful} />
    </>
  );
}

function Rows({ title, of }: { title: string; of: RowResult[] }): Html | null {
  if (of.length === 0) return null;
  const remarksOf = ({ errors, warnings }: RowResult): string[] => [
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
            cell: (row) => remarksOf(row).map((text) => <p>{text}</p>),
          },
        ]}
      />
    </Card>
  );
}
