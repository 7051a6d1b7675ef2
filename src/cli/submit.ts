import type { RowResult } from "../batch/result.ts";
import type { Client } from "../client/client.ts";
import type { FileOptions, SubmitOptions } from "../client/options.ts";
import {
  type Batch,
  CONTENT_TYPES,
  isAction,
  MAX_BATCH_ROWS,
  readBatch,
  type Row,
} from "../intake/batch.ts";
import { ROW_KEYS } from "../intake/row-keys.ts";
import type { ReportInput } from "../trf/input.ts";
import type { Status } from "../trf/report.ts";
import { isRecord } from "../values/json.ts";
import { describeFault, Refusal, show } from "../values/refusal.ts";
import { slicesOf } from "../values/slices.ts";
import { whenWritten } from "./chunks.ts";
import type { Command } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { FILE_OPTIONS, readReportFile, remarksOnSkipped, sendingOptions } from "./file.ts";
import { printErr, printOut, ProgressBar } from "./terminal.ts";

/** Each answer moves the bar, so it counts what the service has on disk. */
const SLICE = 1000;
const POLL_SECONDS = 1;
const TIMEOUT_SECONDS = 60;

const REFUSED: Partial<RowResult> = {
  outcome: "refused",
  status: null,
  tradeId: null,
  reason: null,
  attention: [],
  warnings: [],
};

const AWAITED: (Status | null)[] = ["queued", "sent", "acknowledged"];
const FAILED: (Status | null)[] = ["rejected", "in-doubt"];

export const command: Command = {
  summary: "Send a CSV, .xlsx, NDJSON or JSON file of reports to the service",
  operands: ["FILE"],
  options: {
    ...URL_OPTION,
    "wait": { help: "Wait for the venue's answers" },
    "dry-run": { help: "Have the service check the file, and store nothing" },
    "strict": { help: "Refuse a report that has a warning" },
    ...FILE_OPTIONS,
  },
  example: "trf submit examples/trades.csv --wait",

  async run(call) {
    const { mapping, ...query } = await sendingOptions(call);
    const strict = call.options.strict === true || undefined;
    const [path] = call.operands;
    const content = await whenWritten(path);
    const { bytes, format } = await readReportFile(path, content());
    const dryRun = call.options["dry-run"] === true || undefined;
    async function sendWhole(mapping?: string): Promise<number> {
      const type = CONTENT_TYPES[format] as FileOptions["type"];
      const wait = call.options.wait && !dryRun ? TIMEOUT_SECONDS : undefined;
      const options = { ...query, mapping, type, strict, dryRun, wait };
      const answer = await (await connect(call)).submitFile(bytes, options);
      return printResults(answer.results, dryRun ? "dry-run" : wait ? "settled" : "stored", answer);
    }
    if (typeof mapping === "string") return await sendWhole(mapping);

    // Syntax and conventions are settled for the whole file before any of it is sent.
    const batch = await readBatch(bytes, format, { ...query, mapping });
    printErr(remarksOnSkipped(batch));
    // In one piece, since the service keeps nothing by which to see an id that comes twice.
    if (dryRun && !mapping) return await sendWhole();
    const client = await connect(call);
    const delivery = new Delivery(client, batch, { timeZone: batch.timeZone, strict, dryRun });
    try {
      // No status shows an open amendment, so the service does the waiting for actions.
      await delivery.store(call.options.wait && batch.hasActions ? TIMEOUT_SECONDS : undefined);
      if (dryRun) return printResults(delivery.results, "dry-run", batch);
      if (call.options.wait) await delivery.settle();
    } catch (error) {
      if (error instanceof Refusal && delivery.results.length > 0) {
        printResults(delivery.results, "stored", batch);
        const part = `${delivery.results.length} of ${batch.count}`;
        printErr([`It broke off after ${part} rows. Sending the file again is harmless.`]);
      }
      throw error;
    }
    return printResults(delivery.results, call.options.wait ? "settled" : "stored", batch);
  },
};

interface Sent {
  row: Row;
  result: RowResult;
}

/** A file on its way to the service, a slice at a time. */
class Delivery {
  /** In the file's order. */
  readonly results: RowResult[] = [];
  #slices: Sent[][] = [];

  constructor(
    private readonly client: Client,
    private readonly batch: Batch,
    private readonly options: SubmitOptions,
  ) {}

  async store(wait?: number): Promise<void> {
    using bar = new ProgressBar();
    bar.show("Storing", 0, this.batch.count);
    // The service knows a repeated action by its place in the whole file, and a dry run keeps nothing.
    const size = this.batch.hasActions || this.options.dryRun ? MAX_BATCH_ROWS : SLICE;
    for await (const rows of this.batch.slices(size)) {
      // A row with a misread cell must not be stored, but its other faults are wanted too.
      const invalid = await this.#send(rows.filter(hasFaults), { dryRun: true });
      const valid = await this.#send(rows.filter((row) => !hasFaults(row)), { wait });
      const answers = new Map([...invalid, ...valid].map(({ row, result }) => [row, result]));
      for (const row of rows) this.results.push(answers.get(row) as RowResult);
      const awaited = valid.filter((sent) => isAwaited(sent) && !isAction(sent.row));
      this.#slices.push(...slicesOf(awaited, SLICE));
      bar.show("Storing", this.results.length, this.batch.count);
    }
  }

  /**
   * A repeat changes nothing and answers with each report as it stands, and needs no scope but
   * `report`. It gives up when the venue has long answered nothing, as outside its hours.
   */
  async settle(): Promise<void> {
    using bar = new ProgressBar();
    const total = this.#slices.reduce((sum, slice) => sum + slice.length, 0);
    let done = 0;
    let movedAt = performance.now();
    for (let slice of this.#slices) {
      while (slice.length > 0) {
        bar.show("Awaiting the venue", done, total);
        const isLastLook = performance.now() - movedAt > TIMEOUT_SECONDS * 1000;
        const wait = isLastLook ? 0 : POLL_SECONDS;
        const latest = await this.#send(slice.map(({ row }) => row), { wait });
        update(slice, latest);
        const left = slice.filter((_, i) => isAwaited(latest[i]));
        if (left.length < slice.length) movedAt = performance.now();
        else if (isLastLook) break;
        done += slice.length - left.length;
        slice = left;
      }
    }
  }

  /** The results have the lines and columns of the file. */
  async #send(rows: Row[], more: SubmitOptions = {}): Promise<Sent[]> {
    if (rows.length === 0) return [];
    const inputs = rows.map(inputOf) as ReportInput[];
    const { results } = await this.client.submitBatch(inputs, { ...this.options, ...more });
    return rows.map((row, i) => {
      const errors = this.batch.locate(row, results[i].errors);
      const result: RowResult = { ...results[i], line: row.line, errors };
      if (hasFaults(row)) Object.assign(result, REFUSED);
      return { row, result };
    });
  }
}

function update(earlier: Sent[], latest: Sent[]): void {
  for (const [i, { result: { status, tradeId, reason, attention } }] of latest.entries()) {
    if (status !== null) Object.assign(earlier[i].result, { status, tradeId, reason, attention });
  }
}

function hasFaults({ faults }: Row): boolean {
  return faults.length > 0;
}

/** Without what the intake could not read, if the service might refuse the whole slice for it. */
function inputOf({ input, faults, writtenId }: Row): unknown {
  if (!isRecord(input)) return input;
  // The service tidies the id too, and needs it as written to find one that is stored exactly so.
  if (faults.length === 0) return writtenId === undefined ? input : { ...input, id: writtenId };
  if (faults.some(({ path }) => path === "")) return { id: input.id };
  const times = faults.filter(({ path }) => ROW_KEYS[path]?.kind === "time");
  return { ...input, ...Object.fromEntries(times.map(({ path }) => [path, null])) };
}

function isAwaited({ result }: Sent): boolean {
  return AWAITED.includes(result.status);
}

/** What keeps a row from the public. A refused change leaves the status as it was. */
function failureOf({ status, reason, attention }: RowResult): string | undefined {
  const why = reason ? ` (${reason.text})` : "";
  if (FAILED.includes(status)) return `is ${status}${why}`;
  if (attention.includes("needs-approval")) return "is not sent until a second person approves it";
  return attention.includes("change-refused")
    ? `has a change that the venue rejected${why}`
    : undefined;
}

/** Prints each row's result, its faults and the totals. Returns the exit code. */
function printResults(
  results: RowResult[],
  stage: "dry-run" | "stored" | "settled",
  { skipped }: { skipped: number },
): number {
  const isBad = (result: RowResult): boolean =>
    failureOf(result) !== undefined || (stage === "settled" && AWAITED.includes(result.status));
  printOut(results.map((result) => JSON.stringify(result)));
  printErr(results.flatMap((result) => {
    const { id, line, errors, warnings } = result;
    const failure = failureOf(result);
    return [
      ...errors.map(describeFault),
      ...warnings.map(({ code, message }) => `line ${line}: warning ${code}: ${message}`),
      ...failure ? [`line ${line}: ${show(id)} ${failure}; see trf status`] : [],
    ];
  }));

  const outcomes = Object.groupBy(results, ({ outcome }) => outcome);
  const totals = (["created", "applied", "duplicate", "refused"] as const)
    .filter((outcome) => outcome !== "applied" || outcomes.applied)
    .map((outcome) => `${outcomes[outcome]?.length ?? 0} ${outcome}`)
    .concat(skipped > 0 ? [`${skipped} skipped`] : []).join(", ");
  const statuses = [...Map.groupBy(results, ({ status }) => status)]
    .flatMap(([status, rows]) => status ? `${rows.length} ${status}` : []).join(", ");
  printErr([
    stage === "dry-run"
      ? `Dry run, so nothing is stored: ${totals}.`
      : `${totals}${stage === "settled" && statuses ? `; ${statuses}` : ""}.`,
  ]);
  if (stage === "settled" && results.some(({ status }) => AWAITED.includes(status))) {
    printErr([`The venue answered nothing for ${TIMEOUT_SECONDS} s. The service keeps trying.`]);
  }
  return outcomes.refused || results.some(isBad) ? 1 : 0;
}
