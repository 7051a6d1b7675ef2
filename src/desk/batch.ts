import type { Batch } from "../intake/batch.ts";
import { DryRun } from "../store/dry-run.ts";
import type { Reason } from "../trf/reason.ts";
import type { Attention, Status } from "../trf/report.ts";
import type { Warning } from "../trf/warnings.ts";
import { isRecord } from "../values/json.ts";
import type { Fault } from "../values/refusal.ts";
import { type SubmitCall, validationContextOf } from "./admission.ts";
import { RowChecker } from "./batch-rows.ts";
import { Slice } from "./batch-slice.ts";
import { StatusTracker } from "./batch-tracker.ts";
import { type Caller, mustHave } from "./caller.ts";
import type { DeskContext } from "./context.ts";

/** What became of one row of a batch. */
export interface RowResult {
  /** Null where the row has none. */
  id: string | null;
  /** Where the row starts in the file. */
  line: number;
  /** A report that was stored now, an action that took effect now, a repeat of either, or neither. */
  outcome: "created" | "applied" | "duplicate" | "refused";
  /** Where the report stands; null if the row was refused. */
  status: Status | null;
  /** The venue's identifier of the trade; null until it is confirmed. */
  tradeId: string | null;
  /** Why the report needs attention, such as the venue's reason for rejecting it. */
  reason: Reason | null;
  /** What about the report needs a person. */
  attention: Attention[];
  /** What is doubtful about it. */
  warnings: Warning[];
  /** Why it was refused. */
  errors: Fault[];
}

/** What became of a batch. */
export interface BatchResult {
  /** In the order of the file. */
  results: RowResult[];
  /** How many new reports were stored. */
  created: number;
  /** How many actions took effect. */
  applied: number;
  /** How many had been stored or applied before. */
  duplicate: number;
  /** How many were refused. */
  refused: number;
}

/**
 * Small enough that a live report never waits long behind one. What is stored under an
 * `Idempotency-Key` counts in these slices, so another size needs other keys.
 */
const SLICE = 256;

/** Commits the rows in slices. A bad row does not stop the good ones. */
export async function submitBatch(
  desk: DeskContext,
  batch: Batch,
  asked: SubmitCall,
): Promise<BatchResult> {
  const { store, profiles } = desk;
  const call = asked.dryRun ? { ...asked, idempotency: undefined } : asked;
  await mustHaveScope(batch, call.caller);
  const results: RowResult[] = [];
  const tracker = new StatusTracker(desk, call);
  const checker = new RowChecker(desk, call);
  const dryRun = call.dryRun ? new DryRun(store) : undefined;
  let sliceCount = 0;

  try {
    for await (const rows of batch.slices(SLICE)) {
      const context = await validationContextOf(desk, call);
      const candidates = await checker.candidatesOf(rows, context);
      const slice = new Slice(batch, checker, candidates, sliceCount++, {
        context,
        call,
        profiles,
      });
      const latest = await (dryRun
        ? dryRun.run(slice.lookups, (tx) =>
          slice.commit(tx))
        : store.run((tx) => slice.commit(tx), rows.length));
      results.push(...candidates.map(({ result }) => result));
      latest().forEach((report, i) => report && tracker.add(report, candidates[i].result));
    }
    await tracker.finish();
  } finally {
    tracker.stop();
  }
  const count = (outcome: RowResult["outcome"]): number =>
    results.reduce((sum, result) => sum + Number(result.outcome === outcome), 0);
  return {
    results,
    created: count("created"),
    applied: count("applied"),
    duplicate: count("duplicate"),
    refused: count("refused"),
  };
}

/** A key that may only resolve gets in with a file that does, whose other rows are refused. */
async function mustHaveScope(batch: Batch, caller: Caller): Promise<void> {
  if (caller.scopes.includes("report")) return;
  for await (const rows of batch.slices(SLICE)) {
    if (rows.some(({ input }) => isRecord(input) && input.action === "resolve")) return;
  }
  mustHave(caller, "report");
}
