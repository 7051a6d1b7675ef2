import type { Reason } from "../trf/reason.ts";
import type { Attention, Status } from "../trf/report.ts";
import type { Warning } from "../trf/controls/warnings.ts";
import type { Fault } from "../values/refusal.ts";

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

/** What became of a file. */
export interface FileResult extends BatchResult {
  /** How many rows the mapping's `only` left out. They have no result. */
  skipped: number;
}
