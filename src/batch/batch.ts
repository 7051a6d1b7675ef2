import type { Batch } from "../intake/batch.ts";
import { DryRun } from "../store/dry-run.ts";
import { isRecord } from "../values/json.ts";
import { type SubmitCall, validationContextOf } from "../desk/admission.ts";
import { RowOrder } from "./order.ts";
import type { BatchResult, RowResult } from "./result.ts";
import { RowChecker } from "./rows.ts";
import { Slice } from "./slice.ts";
import { StatusTracker } from "./tracker.ts";
import { type Caller, mustHave } from "../desk/caller.ts";
import type { DeskContext } from "../desk/context.ts";

export type { BatchResult, RowResult };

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
  const order = new RowOrder();
  // A slice looks up its own rows as it commits.
  if (batch.hasActions && batch.count > SLICE) {
    await order.readAhead(store, batch, SLICE, call.timeZone);
  }
  let sliceCount = 0;

  try {
    for await (const rows of batch.slices(SLICE)) {
      const context = await validationContextOf(desk, call);
      const candidates = await checker.candidatesOf(rows, context);
      const slice = new Slice(batch, checker, order, candidates, sliceCount++, {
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
