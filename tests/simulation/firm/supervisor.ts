/** A second person, who approves, asks the venue about doubts, and resends whatever was refused. */

import type { Message } from "../../../src/fix/message.ts";
import type { Caller } from "../../../src/desk/caller.ts";
import type { VenueTrade } from "../../../src/simulator/controls.ts";
import type { Report, VenueRequest } from "../../../src/trf/report.ts";
import { revisionOf } from "../../../src/trf/revision.ts";
import { count, type Counts } from "../faults.ts";
import type { Witness } from "../witness.ts";
import type { World } from "../world.ts";
import { LARGE, tradeNumberIn } from "./books.ts";
import type { Firm } from "./firm.ts";
import { type Case, casesOf, digitsOf, isOnItsWay, printOf, shows, wordsFor } from "./tape.ts";

const SUPERVISOR: Caller = { name: "supervisor", scopes: ["read", "operate"] };

export class Supervisor {
  readonly counts: Counts = {};
  isBusy = false;
  /** A trade's number and a quantity, once for each approval that may have been taken. */
  #approved: string[] = [];

  constructor(
    private readonly world: World,
    private readonly firm: Firm,
    private readonly witness: Witness,
  ) {}

  /** Looks at some of what needs attention, or at `all` that a resend or an approval can end. */
  async round(scope: "doubts" | "some" | "all") {
    const { world: { chance }, witness } = this;
    if (this.isBusy) return;
    this.isBusy = true;
    if (witness.session.mode !== "running" || witness.doubtful().length > 0) {
      await witness.inNewEpoch(() => this.#resolveDoubts());
    }
    for (const id of scope === "doubts" ? [] : [...witness.reports.keys()]) {
      const report = witness.reports.get(id)!;
      if (report.attention.length === 0 || report.attention.includes("in-doubt")) continue;
      if (scope === "all" || chance.oneIn(2)) await this.#attendTo(report, scope);
    }
    this.isBusy = false;
  }

  mustHaveApproved(message: Message) {
    const quantity = message.get(32)!;
    if (message.get(487) === "1" || +quantity < LARGE) return;
    if (this.#approved.includes(`${tradeNumberIn(message.get(60)!)} ${quantity}`)) return;
    this.world.time.fail(
      `${quantity} shares went out in ${message.get(571)}, which nobody approved`,
    );
  }

  async #resolveDoubts() {
    for (const { id, requests } of this.witness.doubtful()) {
      const doubts = requests.filter(({ status, closed }) => status === "in-doubt" && !closed);
      for (const doubt of doubts.sort((a, b) => a.position - b.position)) {
        const report = this.witness.reports.get(id)!;
        if (!await this.#resolve(report, this.#verdictOn(report, doubt))) break;
      }
    }
  }

  async #attendTo(report: Report, scope: "some" | "all") {
    const { attention, requests } = report;
    if (attention.includes("needs-approval")) return await this.#approve(report);
    if (attention.every((reason) => reason === "overdue")) return;
    const refused = requests.findLast(({ status, closed }) =>
      (status === "rejected" || status === "declined") && !closed
    );
    if (refused && await this.#resolve(report, this.#verdictOn(report, refused))) return;
    const subject = this.#caseOf(report);
    // A verdict on another report of the trade could still change what the venue has.
    const isLast = subject.reports.every(({ id, attention }) => id === report.id || !attention[0]);
    if (
      scope === "all" && isLast && !isOnItsWay(subject) && shows(subject, subject.ledger.wanted)
    ) {
      await this.#resolve(report, { outcome: "dismiss" });
    }
  }

  /** The firm may change the terms while they are being read. */
  async #approve(report: Report) {
    const { time, chance } = this.world;
    const seen = report.requests.filter(({ status, review }) => status === "queued" && review)
      .map(({ terms }) => `${tradeNumberIn(terms.executedAt)} ${terms.quantity}`);
    await time.sleep(chance.below(chance.pick([5, 500])));
    const before = this.#approved;
    this.#approved = [...before, ...seen];
    if (!await this.#resolve(report, { outcome: "approve" })) this.#approved = before;
  }

  #verdictOn(report: Report, request: VenueRequest) {
    const { action, tradeReportId } = request;
    const { reports, booked, standing } = this.#caseOf(report);
    const trade = booked.find(({ reportIds }) => reportIds.includes(tradeReportId!)) ??
      booked.find((theirs) => wasDoneByLostStore(report, request, theirs, reports));
    if (trade) {
      const key = action === "new" ? "tradeId" : action === "amend" && "newTradeId";
      return { outcome: "confirmed", ...key && { [key]: trade.tradeId } };
    }
    // Only the venue can cancel what a lost store published and no report can take over.
    for (const theirs of action === "new" ? standing : []) {
      if (isUnknown(theirs, reports)) this.world.venue.cancelTrade(theirs.tradeId);
    }
    return { outcome: "resend" };
  }

  #caseOf({ requests }: Report): Case {
    const number = tradeNumberIn(requests[0].terms.executedAt);
    return casesOf(this.world, this.firm, this.witness)[number - 1];
  }

  /** It counts only if the report is still as it was seen. */
  async #resolve(report: Report, verdict: { outcome: string }) {
    const input = { ...verdict, revision: revisionOf(report) };
    const answer = await this.world.callers.insist(
      `resolve ${report.id} ${JSON.stringify(input)}`,
      (desk, call) => desk.reports.resolve(report.id, input, { ...call, caller: SUPERVISOR }),
    );
    if (answer) count(this.counts, `resolves: ${verdict.outcome}`);
    return answer !== undefined;
  }
}

function isUnknown({ reportIds, tradeId }: VenueTrade, reports: Report[]) {
  return !reports.some((report) =>
    report.tradeId === tradeId || report.requests.some((r) => r.tradeReportId === reportIds[0])
  );
}

function wasDoneByLostStore(
  report: Report,
  { action, terms }: VenueRequest,
  theirs: VenueTrade,
  reports: Report[],
) {
  const isCancelled = theirs.state === "cancelled";
  if (action === "cancel") return isCancelled && theirs.tradeId === report.tradeId;
  return action === "new" && !isCancelled && isUnknown(theirs, reports) &&
    digitsOf(theirs.terms[60]) === digitsOf(terms.executedAt) &&
    theirs.sides[0][448] === terms.party &&
    (theirs.reportIds.length > 1 || printOf(theirs) === wordsFor(terms));
}
