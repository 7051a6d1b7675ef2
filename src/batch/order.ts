/** Keeps a row that is retried from taking effect after a later row of its file. */

import { inTurns } from "../host/turns.ts";
import type { Batch } from "../intake/batch.ts";
import { DryRun } from "../store/dry-run.ts";
import type { Job } from "../store/job.ts";
import { records, type RowType } from "../store/keyed-table.ts";
import { WRITE } from "../store/statements.ts";
import type { Store } from "../store/store.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { type Fault, Refusal } from "../values/refusal.ts";
import { actionNameOf, RowDigests } from "./actions.ts";

/** By the digest of a row: the key of the report that it acted on. */
export const APPLIED_ROWS: RowType<{ report: number }> = records(WRITE.appliedRow);

interface Place {
  /** Its index in the file, since rows of JSON may share a line. */
  position: number;
  line: number;
}

export interface PlacedRow extends Place {
  digests: string[];
}

/** For each report, the last row of one file that is known to have been applied. */
export class RowOrder {
  #lastApplied = new Map<number, Place>();

  /** Looks up the whole file before any of it is applied, `size` rows at a time. */
  async readAhead(store: Store, batch: Batch, size: number, timeZone?: string): Promise<void> {
    const digests = new RowDigests(timeZone);
    const reader = new DryRun(store);
    let position = 0;
    for await (const rows of batch.slices(size)) {
      const placed: PlacedRow[] = [];
      for await (const { input, line } of inTurns(rows)) {
        placed.push({ position: position++, line, digests: digestsOf(input, digests) });
      }
      if (placed.every((row) => row.digests.length === 0)) continue;
      await reader.run({ ids: [], keys: [], tradeIds: [] }, (tx) => this.load(tx, placed));
    }
  }

  *load(tx: UnitOfWork, rows: PlacedRow[]): Job<void> {
    const owners = rows.flatMap((row) => row.digests.map(() => row));
    const applied = yield* tx.table(APPLIED_ROWS).load(rows.flatMap((row) => row.digests));
    for (const [i, key] of applied.map((row) => row?.report).entries()) {
      const { position, line } = owners[i];
      if (key === undefined || this.#after(key, position)) continue;
      this.#lastApplied.set(key, { position, line });
    }
  }

  /** Why the row at `position` is too late to act on the report `key`, if it is. */
  whyOvertaken(key: number, position: number): Fault | undefined {
    const line = this.#after(key, position)?.line;
    if (line === undefined) return undefined;
    const message = `Line ${line}, a later row for this report, has already been applied. ` +
      "Remove this row or, if it should still take effect, move it below that one";
    return { path: "action", message };
  }

  #after(key: number, position: number): Place | undefined {
    const last = this.#lastApplied.get(key);
    return last && last.position > position ? last : undefined;
  }
}

function digestsOf(input: unknown, digests: RowDigests): string[] {
  try {
    const name = actionNameOf(input);
    return name === "new" ? digests.ofNew(input) : digests.ofAction(name, input).digests;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return [];
  }
}
