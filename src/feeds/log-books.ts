/** A FIX log as the books of a reconciliation: one row for each trade, as its messages leave it. */

import type { Desk } from "../desk/desk.ts";
import { inTurns } from "../host/turns.ts";
import type { Batch, Format, ReadOptions, Row } from "../intake/batch.ts";
import { slicesOf } from "../values/slices.ts";
import { type Execution, type FillRules, netted, type Stated } from "./execution.ts";
import { type LogRow, readTrades } from "./fix-log.ts";
import { namesMeant, UNKNOWN } from "./names.ts";

/** What the messages so far leave of a trade, and the line of the last. */
type LoggedTrade = Stated & { kind: "fill" | "correction"; line: number };

const ROWS_PER_SLICE = 250;

/** A file of any format. @throws {Refusal} for what concerns it as a whole. */
export async function readBooks(
  desk: Desk,
  bytes: Uint8Array,
  format: Format,
  options: ReadOptions,
): Promise<Batch> {
  const { rules, ...batch } = await readTrades(desk, bytes, format, options);
  if (!rules) return batch;
  async function* slices(size: number): AsyncGenerator<Row[]> {
    yield* inTurns(slicesOf(await rowsOf(desk, batch, rules as FillRules), size), desk.clock);
  }
  return { ...batch, slices };
}

async function rowsOf(desk: Desk, log: Batch, rules: FillRules): Promise<Row[]> {
  const others: Row[] = [];
  const trades = new Map<string, LoggedTrade>();
  const seen = new Set<string>();
  /** By what the log calls a trade whose fill it lacks. */
  const storedIds = new Map<string, string>();
  for await (const rows of log.slices(ROWS_PER_SLICE)) {
    for (const { execution, ...row } of rows as LogRow[]) {
      if (!execution) {
        others.push(row);
        continue;
      }
      const { kind, key, marks } = execution;
      const { line } = row;
      const { id: logged } = row.input as { id: string };
      if (logged.startsWith(UNKNOWN) && !storedIds.has(logged)) {
        storedIds.set(logged, await storedId(desk, execution, rules) ?? logged);
      }
      const id = storedIds.get(logged) ?? logged;
      const before = trades.get(id);
      const name = JSON.stringify([key, kind, marks[0]]);
      if (seen.has(name)) {
        others.push(passedOver(line, "repeated"));
        continue;
      }
      seen.add(name);
      if (before && kind === "fill") {
        const message = `Is that of another trade, on line ${before.line}`;
        others.push({ ...row, faults: [{ path: "id", message }] });
        continue;
      }
      if (before) others.push(passedOver(before.line, "changed later"));
      const stated = kind === "fill" ? rules.defaults : {};
      const state = netted(before ? [before, execution] : [execution], stated);
      const isWhole = kind === "fill" || before?.kind === "fill";
      trades.set(id, { ...state, kind: isWhole ? "fill" : "correction", line });
    }
  }
  return [...others, ...Array.from(trades, ([id, trade]) => rowOf(id, trade, rules))];
}

/** The fill of a correction or a bust may be in the log of an earlier day. */
async function storedId(
  { store }: Desk,
  change: Execution,
  { name }: FillRules,
): Promise<string | undefined> {
  const names = await store.run((tx) => namesMeant(change, { tx, name }));
  return names.length === 1 ? names[0].trade : undefined;
}

function passedOver(line: number, why: string): Row {
  return { line, input: {}, faults: [], skippedBy: ["message", why] };
}

function rowOf(id: string, trade: LoggedTrade, { mapping }: FillRules): Row {
  const { kind, line, cells, faults, skippedBy } = trade;
  const input = { ...cells, id, action: kind === "fill" ? "upsert" : "amend" };
  const isFiltered = skippedBy && skippedBy[0] in (mapping?.only ?? {}) || undefined;
  return { line, input, faults, skippedBy, isFiltered };
}
