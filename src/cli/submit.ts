import { countSkipped } from "../batch/plan.ts";
import type { BatchResult, RowResult } from "../batch/result.ts";
import type { Client } from "../client/client.ts";
import type { FileOptions } from "../client/options.ts";
import { type Batch, CONTENT_TYPES, MAX_BATCH_ROWS, readBatch, type Row } from "../intake/batch.ts";
import { UPSERT_KEYS } from "../intake/options.ts";
import { ROW_KEYS } from "../intake/row-keys.ts";
import { isRecord } from "../values/json.ts";
import { Refusal, show } from "../values/refusal.ts";
import { whenWritten } from "./chunks.ts";
import { type Call, type Command, optionText, UsageError } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { FILE_OPTIONS, readReportFile, sendingOptions, UPSERT_OPTION } from "./file.ts";
import { isAwaited, printResults } from "./results.ts";
import { printErr, ProgressBar } from "./terminal.ts";

/** Each answer moves the bar, so it counts what the service has on disk. */
const SLICE = 1000;
const TIMEOUT_SECONDS = 60;

const REFUSED: Partial<RowResult> = {
  outcome: "refused",
  change: undefined,
  reportId: undefined,
  status: null,
  tradeId: null,
  reason: null,
  attention: [],
  warnings: [],
};

export const command: Command = {
  summary: "Send a CSV, .xlsx, NDJSON or JSON file of reports to the service",
  operands: ["FILE"],
  options: {
    ...URL_OPTION,
    ...UPSERT_OPTION,
    "max-changes": { value: "COUNT", help: UPSERT_KEYS.maxChanges.about.replace(/\.$/, "") },
    "wait": { help: "Wait for the venue's answers" },
    "dry-run": { help: "Show what the file would do, and store nothing" },
    "strict": { help: "Refuse a report that has a warning" },
    ...FILE_OPTIONS,
  },
  example: "trf submit examples/trades.csv --upsert --wait",

  async run(call) {
    const options = callOptions(call);
    const { mapping, ...query } = await sendingOptions(call);
    const [path] = call.operands;
    const content = await whenWritten(path);
    const { bytes, format } = await readReportFile(path, content());
    // Syntax and conventions are settled for the whole file before any of it is sent.
    const batch = typeof mapping === "string"
      ? undefined
      : await readBatch(bytes, format, { ...query, mapping });
    // The rows of one id are judged together, the changes are counted, and a dry run keeps nothing.
    const isWhole = Boolean(options.action || options.dryRun || batch?.hasActions);
    const delivery = new Delivery(await connect(call), options, call.options.wait === true);
    try {
      if (batch && (mapping || !isWhole)) {
        await delivery.storeRows(batch, isWhole ? MAX_BATCH_ROWS : SLICE);
      } else {
        const type = CONTENT_TYPES[format] as FileOptions["type"];
        await delivery.storeFile(bytes, { ...query, type, mapping: optionText(call, "mapping") });
      }
      await delivery.settle();
    } catch (error) {
      if (error instanceof Refusal && delivery.results.length > 0) {
        printResults(delivery, "stored");
        const count = delivery.results.length;
        printErr([`It broke off after ${count} rows. Sending the file again is harmless.`]);
      }
      throw error;
    }
    return printResults(
      delivery,
      options.dryRun ? "dry-run" : call.options.wait ? "settled" : "stored",
    );
  },
};

function callOptions(call: Call): FileOptions {
  const given = optionText(call, "max-changes");
  const { data: maxChanges } = UPSERT_KEYS.maxChanges.schema.safeParse(given);
  if (given !== undefined && maxChanges === undefined) {
    throw new UsageError(`--max-changes takes a whole number, not ${show(given)}.`);
  }
  return {
    action: call.options.upsert ? "upsert" : undefined,
    maxChanges,
    strict: call.options.strict === true || undefined,
    dryRun: call.options["dry-run"] === true || undefined,
  };
}

/** What one call has stored. */
interface Part {
  awaited: RowResult[];
  /** Under its key a repeat changes nothing, answers as things stand, and needs no other scope. */
  repeat(): Promise<BatchResult>;
}

/** A file on its way to the service. */
class Delivery {
  /** In the file's order. */
  results: RowResult[] = [];
  skippedBy: BatchResult["skippedBy"] = Object.create(null);
  #parts: Part[] = [];

  constructor(
    private readonly client: Client,
    private readonly options: FileOptions,
    private readonly waits: boolean,
  ) {}

  async storeFile(bytes: Uint8Array, options: FileOptions): Promise<void> {
    const { results, skippedBy } = await this.#send(bytes, options, true);
    Object.assign(this, { results, skippedBy });
  }

  async storeRows(batch: Batch, size: number): Promise<void> {
    using bar = new ProgressBar();
    bar.show("Storing", 0, batch.count);
    const options = { type: "application/x-ndjson", timeZone: batch.timeZone } as const;
    const answersTo = async (rows: Row[], more?: FileOptions): Promise<[Row, RowResult][]> => {
      if (rows.length === 0) return [];
      const content = rows.map((row) => JSON.stringify(inputOf(row))).join("\n");
      const { results } = await this.#send(content, { ...options, ...more }, size > SLICE);
      return results.map((result) => inFile(result, rows, batch));
    };
    for await (const rows of batch.slices(size)) {
      const answers = new Map([
        // A row with a misread cell must not be stored, but its other faults are wanted too.
        ...await answersTo(rows.filter(hasFaults), { dryRun: true, maxChanges: MAX_BATCH_ROWS }),
        ...await answersTo(rows.filter((row) => !hasFaults(row))),
      ]);
      for (const row of rows) {
        const result = answers.get(row);
        if (result) this.results.push(result);
        else countSkipped(this.skippedBy, row.skippedBy!);
      }
      bar.show("Storing", this.results.length, batch.count);
    }
  }

  /** It gives up when the venue has long answered nothing, as outside its hours. */
  async settle(): Promise<void> {
    using bar = new ProgressBar();
    const countAwaited = (): number =>
      this.#parts.reduce((sum, { awaited }) => sum + awaited.length, 0);
    const total = countAwaited();
    let movedAt = performance.now();
    for (const part of this.#parts) {
      while (part.awaited.length > 0) {
        bar.show("Awaiting the venue", total - countAwaited(), total);
        const before = part.awaited;
        update(before, (await part.repeat()).results);
        part.awaited = before.filter(isAwaited);
        if (part.awaited.length < before.length) movedAt = performance.now();
        else if (performance.now() - movedAt > TIMEOUT_SECONDS * 1000) break;
      }
    }
    if (countAwaited() === 0) return;
    printErr([`The venue answered nothing for ${TIMEOUT_SECONDS} s. The service keeps trying.`]);
  }

  /** No status shows an open amendment, so a whole file's first call waits too. */
  async #send(
    content: string | Uint8Array,
    more: FileOptions,
    isWhole: boolean,
  ): Promise<BatchResult> {
    const options = { ...this.options, ...more, idempotencyKey: crypto.randomUUID() };
    const send = (wait?: number): Promise<BatchResult> =>
      this.client.submitFile(content, { ...options, wait });
    if (!this.waits || options.dryRun) return await send();
    // A repeat of a whole file is costly, and the service answers as soon as all is settled.
    const seconds = isWhole ? TIMEOUT_SECONDS / 4 : 1;
    const answer = await send(isWhole ? seconds : undefined);
    this.#parts.push({ awaited: answer.results.filter(isAwaited), repeat: () => send(seconds) });
    return answer;
  }
}

/** Gives the result for one of `rows`, which were sent one to a line, the file's lines and columns. */
function inFile(result: RowResult, rows: Row[], batch: Batch): [Row, RowResult] {
  const row = rows[result.line - 1];
  const faults = result.errors.map(({ path, message }) => ({
    path,
    message: message.replace(/(?<=^Line )\d+/, (line) => `${rows[Number(line) - 1].line}`),
  }));
  const placed = { line: row.line, errors: batch.locate(row, faults) };
  return [row, Object.assign(result, placed, hasFaults(row) && REFUSED)];
}

function update(earlier: RowResult[], latest: RowResult[]): void {
  const byId = new Map(latest.filter(({ status }) => status).map((result) => [result.id, result]));
  for (const result of earlier) {
    const { status, unsettled, tradeId, reason, attention } = byId.get(result.id) ?? result;
    Object.assign(result, { status, unsettled, tradeId, reason, attention });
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
  const times = faults.filter(({ path }) => path === "version" || ROW_KEYS[path]?.kind === "time");
  return { ...input, ...Object.fromEntries(times.map(({ path }) => [path, null])) };
}
