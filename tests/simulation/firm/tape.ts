/** Holds the venue's trades against the firm's books. Of the service it reads only what a person can. */

import assert from "node:assert/strict";
import type { VenueTrade } from "../../../src/simulator/controls.ts";
import type { Report } from "../../../src/trf/report.ts";
import type { Witness } from "../witness.ts";
import type { World } from "../world.ts";
import type { Booking } from "./books.ts";
import type { Firm } from "./firm.ts";
import type { Ledger } from "./ledger.ts";

/** All that there is of one trade, at one moment. */
export interface Case {
  ledger: Ledger;
  reports: Report[];
  /** Those that are cancelled too. */
  booked: VenueTrade[];
  standing: VenueTrade[];
}

const ON_ITS_WAY = ["queued", "sent", "acknowledged"];

export function casesOf({ venue }: World, firm: Firm, witness: Witness): Case[] {
  const trades = Map.groupBy(venue.trades(), ({ terms }) => firm.ledgerAt(terms[60]));
  const reports = Map.groupBy(
    witness.reports.values(),
    ({ requests }) => firm.ledgerAt(requests[0].terms.executedAt),
  );
  return firm.ledgers.map((ledger) => {
    const booked = trades.get(ledger) ?? [];
    const standing = booked.filter(({ state }) => state !== "cancelled");
    return { ledger, reports: reports.get(ledger) ?? [], booked, standing };
  });
}

export function mustStandOnce({ ledger, standing }: Case) {
  assert.ok(standing.length < 2, `The venue has ${ledger.said.id} twice`);
}

/** Rule 11. Says how the trade stands beside the books, or throws. */
export function judge(subject: Case) {
  const { ledger, reports, booked } = subject;
  mustStandOnce(subject);
  if (ledger.open > 0) return "unanswered";
  const isBehind = !ledger.isRefused && ledger.wanted !== ledger.trade.booking;
  const hasAttention = reports.some(({ attention }) => attention.some((a) => a !== "overdue"));
  if (!hasAttention && isOnItsWay(subject)) return "on its way";
  if (shows(subject, ledger.trade.booking)) return "equal to the books";
  if (hasAttention) return "with attention";
  if (shows(subject, ledger.wanted)) return isBehind ? "unsent" : "refused to its caller";
  // No copy can know what its original went on to change. That is for a reconciliation to find.
  const known = reports.flatMap(({ requests }) => requests.map((r) => r.tradeReportId));
  const wasChangedUnseen = booked.some(({ reportIds }) =>
    reportIds.slice(1).some((reportId) => !known.includes(reportId))
  );
  if (wasChangedUnseen) return "changed by a store that was lost";
  assert.fail(
    `The firm's last instruction for ${ledger.said.id} is lost, and nobody is told: it wants ` +
      `${wordsFor(ledger.wanted)}, and the venue has ${printOf(subject.standing[0])}`,
  );
}

export function isOnItsWay({ reports }: Case) {
  return reports.some(({ requests }) => requests.some(({ status }) => ON_ITS_WAY.includes(status)));
}

export function shows({ standing }: Case, booking?: Booking) {
  return printOf(standing[0]) === wordsFor(booking);
}

export function wordsFor(booking?: Partial<Booking>) {
  if (!booking || booking.isCancelled) return "no trade";
  const { quantity, price, flags, account, executedAt, party } = booking;
  return [quantity, price, flags, account, digitsOf(executedAt!), party].join(" ");
}

export function printOf(trade?: VenueTrade) {
  if (!trade) return "no trade";
  const { terms, sides: [side] } = trade;
  const flags = [terms[2667] === "1" && "ALGO", terms[1839] === "13" && "SDIV"].filter(Boolean);
  return [terms[32], terms[31], flags, side[1], digitsOf(terms[60]), side[448]].join(" ");
}

export function digitsOf(time: string) {
  return time.replace(/\D/g, "").slice(0, 20);
}
