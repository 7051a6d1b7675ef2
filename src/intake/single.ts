/** One report, posted alone, that is written as a row of a file may be. */
import { isRecord } from "../values/json.ts";
import { invalid, Refusal, show } from "../values/refusal.ts";
import { batchOf, type IntakeOptions, type Row } from "./batch.ts";
import { choiceFor } from "./cells.ts";
import { mappedSource } from "./mapped-objects.ts";
import type { Mapping } from "./mapping.ts";
import { actionOf } from "./row-actions.ts";
import { ACTION_KEYS, ROW_KEYS } from "./row-keys.ts";

const WITH_CHOICES = Object.entries(ROW_KEYS).filter(([, { kind }]) => kind === "choice");

/** Replaces codes such as `B` and `DEAL` with the choices that they stand for. */
export function spellOut(input: unknown): unknown {
  if (!isRecord(input)) return input;
  for (const [key, { choices }] of WITH_CHOICES) {
    const value = input[key];
    if (typeof value === "string") input[key] = choiceFor(value, choices) ?? value;
  }
  return input;
}

/**
 * Passes `submit` what the mapping makes of `input`.
 *
 * @throws {Refusal} whose faults name the firm's own keys.
 */
export async function mapReport<Result>(
  input: unknown,
  options: IntakeOptions & { mapping: Mapping; isUpsert: boolean },
  submit: (report: unknown, call: { timeZone?: string; dryRun?: true }) => Promise<Result>,
): Promise<Result> {
  const rows = (): AsyncIterable<Row[]> => ReadableStream.from([[{ line: 1, input, faults: [] }]]);
  const source = mappedSource({ rows }, options.mapping, { ...options, isLone: true });
  const batch = await batchOf(source, options);
  const { timeZone } = batch;
  const [row] = (await Array.fromAsync(batch.slices(1))).flat();
  if (row.skippedBy) {
    const [column, value] = row.skippedBy;
    const message = `The mapping skips a trade whose ${column} is ${show(value)}, ` +
      "so nothing is stored.";
    throw new Refusal("invalid", "report-skipped", message);
  }
  const action = actionOf(row) ?? "new";
  const isCancelled = action === "cancel" && options.isUpsert;
  if (action !== "new" && action !== "upsert" && !isCancelled) {
    row.faults.push({ path: "action", message: `Only a batch takes the action ${show(action)}` });
  }
  if (isRecord(row.input)) {
    delete row.input.action;
    if (isCancelled) row.input.cancelled = true;
    else if (ACTION_KEYS.cancelled.schema.safeParse(row.input.cancelled).success) {
      delete row.input.cancelled;
    }
  }

  let others: Refusal["errors"] = [];
  try {
    if (row.faults.length === 0) return await submit(row.input, { timeZone });
    // Its other faults are wanted too.
    await submit(row.input, { timeZone, dryRun: true });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error.code !== "invalid-report" && row.faults.length === 0) throw error;
    others = error.errors;
  }
  const faults = batch.locate(row, others).map(({ path, message }) => ({ path, message }));
  throw invalid("report", faults);
}
