import type { Fault } from "../values/refusal.ts";

export interface RowFault extends Fault {
  /** The mapping's column that is at fault, where the key alone does not tell. */
  from?: string;
}

export interface Row {
  /** The line on which the row starts. */
  line: number;
  /** The report's keys. A cell that is at fault keeps its text. */
  input: unknown;
  /** The id exactly as the row has it, where that is not the id in `input`. */
  writtenId?: string;
  /** The keys whose CSV cells were `="…"`, which says that the text is meant as it stands. */
  verbatim?: string[];
  /** The value of an other column that is named as `tradeId` is. A reconciliation reads it. */
  otherTradeId?: unknown;
  /** Set where a mapping's `only` leaves the row out. */
  isSkipped?: true;
  /** The column and the value for which its action is `skip`. */
  skippedBy?: [column: string, value: string];
  /** What the intake refuses. A row that has any is refused, whatever the validator says. */
  faults: RowFault[];
}
