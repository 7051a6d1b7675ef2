import type { Trade } from "../desk/trade.ts";
import { pick } from "../trf/defaults.ts";
import type { Entitlement } from "../trf/deferral/entitlement.ts";
import { differingKeys, wanted } from "../trf/instructions.ts";
import { mayBeAtVenue } from "../trf/lifecycle/commands.ts";
import type { Reason } from "../trf/answers.ts";
import { stands } from "../trf/report-state.ts";
import type { Attention, Report, Status } from "../trf/report.ts";
import type { Warning } from "../trf/controls/warnings.ts";
import type { Terms } from "../trf/terms.ts";
import { termsView } from "../trf/view.ts";
import type { Fault } from "../values/refusal.ts";

/** What is asked of the venue, beside what the firm last said. */
export interface Change {
  /** `new` is another attempt, or a new report of a trade that was cancelled. */
  action: "new" | "amend" | "correct" | "cancel";
  /** Whether the venue may have had the trade. */
  wasSent: boolean;
  /** The earlier values of the keys that differ. One that was absent has none. */
  before: Partial<Terms & { session: string }>;
  /** Their new values. */
  after: Partial<Terms & { session: string }>;
}

/** What became of one row of a batch. */
export interface RowResult {
  /** Null where the row has none. */
  id: string | null;
  /** Where the row starts in the file. */
  line: number;
  /** A report was stored; a change took effect; all was so already; its version is old; or it is wrong. */
  outcome: "created" | "applied" | "duplicate" | "stale" | "refused";
  /** What the rows of this id changed, on the last of them. */
  change?: Change;
  /** Where the trade is now reported under another id than the row's, such as `T-1~2`. */
  reportId?: string;
  /** Where the report stands; null if the row was refused. */
  status: Status | null;
  /** The call's `wait` ended before all that is asked of the venue was answered. */
  unsettled?: true;
  /** The venue's identifier of the trade; null until it is confirmed. */
  tradeId: string | null;
  /** Why the report needs attention, such as the venue's reason for rejecting it. */
  reason: Reason | null;
  /** What about the report needs a person. */
  attention: Attention[];
  /** What is doubtful about it. */
  warnings: Warning[];
  /** How long its publication may wait; absent unless it asks to or could have. */
  entitlement?: Entitlement;
  /** Why it was refused. */
  errors: Fault[];
  /** Where it was refused for the state of its trade: the code that a call of its own would get. */
  code?: string;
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
  /** How many had a lower version than their trade. That is no error. */
  stale: number;
  /** How many were refused. */
  refused: number;
  /** How many were rows to skip. They have no result. */
  skipped: number;
  /** Those, by the column and the value that made them so. */
  skippedBy: Record<string, Record<string, number>>;
}

/** What became of a file. */
export type FileResult = BatchResult;

/** `trade` is as it was before. */
export function changeBetween(
  trade: Trade | undefined,
  report: Report,
  isCancelled?: boolean,
): Change {
  const { latest = report, outstanding } = trade ?? {};
  const isStanding = outstanding !== undefined && stands(outstanding);
  const wasSent = isStanding && mayBeAtVenue(outstanding);
  let action: Change["action"] = latest.status === "rejected" ? "new" : "amend";
  if (report.key !== latest.key) action = isStanding ? "correct" : "new";
  if (isCancelled) action = "cancel";
  const [from, to] = [latest, report].map(wanted);
  const keys = differingKeys(from.terms, to.terms);
  const [before, after] = [from, to].map(({ terms, session }) => ({
    ...pick(termsView(terms), keys),
    ...from.session !== to.session && { session },
  }));
  return { action, wasSent, before, after };
}
