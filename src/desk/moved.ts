/** A report that was moved between parties. A key sees none of its past under a party that it lacks. */

import { wireText } from "../fix/message.ts";
import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import type { Report } from "../trf/report.ts";
import { type ReportView, reportView } from "../trf/view.ts";
import { type Caller, seesParty } from "./caller.ts";

/** When the report last left a party that the caller lacks, if it ever had one. */
export function movedAt({ requests }: Report, caller: Caller): number | undefined {
  const last = requests.findLastIndex(({ terms }) => !seesParty(caller, terms.party));
  return last < 0 ? undefined : requests[last + 1]?.receivedAt ?? Infinity;
}

export function viewFor(caller: Caller, report: Report, now: number): ReportView {
  const view = reportView(report, now);
  const moved = movedAt(report, caller);
  if (moved === undefined) return view;
  // The move itself may have replaced labels.
  const isLater = ({ at }: { at: string }): boolean => Date.parse(at) > moved;
  return {
    ...view,
    requests: view.requests.filter(({ terms }) => seesParty(caller, terms.party)),
    resolutions: view.resolutions?.filter(isLater),
    labelChanges: view.labelChanges?.filter(isLater),
  };
}

/** The report with only the FIX messages that the caller may read. */
export async function withMessagesFor(
  caller: Caller,
  report: Report,
  store: Store,
): Promise<Report> {
  const moved = movedAt(report, caller);
  if (moved === undefined) return report;
  // An answer to an earlier request can come after the move.
  const hidden = report.requests.filter(({ terms }) => !seesParty(caller, terms.party))
    .flatMap(({ tradeReportId }) => tradeReportId ?? []);
  const unseen = (await reads.messages(store, report)).found
    .filter(({ at, bytes }) => at < moved || hidden.some((id) => wireText(bytes).includes(id)))
    .map(({ key }) => key);
  return { ...report, messages: report.messages.filter((key) => !unseen.includes(key)) };
}
