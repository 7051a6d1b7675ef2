/** Makes the venue answer in unusual ways and act unasked, and remembers what it ordered. */

import type { Provocation } from "../../src/simulator/controls.ts";
import { DEVIATIONS } from "../../src/simulator/provocations.ts";
import { count, type Counts } from "./faults.ts";
import type { FinalAnswer } from "./wire.ts";
import type { World } from "./world.ts";

// deno-fmt-ignore
const ANSWERS: Provocation[] = [
  "reject-A", "reject-D", "reject-o", "reject-o", "mangled", "decline", "silence", "ack-only",
  "unsaid", "stray", "new-id",
];

export class Meddler {
  /** How many requests may go without a final answer, however well the session recovers. */
  silences = 0;
  saidTooLow = false;
  /** By report: how often the venue amended its trade unasked. */
  #amendments: Counts = {};

  constructor(private readonly world: World) {}

  provoke() {
    const { chance, venue, faults, time } = this.world, answer = chance.pick(ANSWERS);
    time.trace(() => `the venue will answer: ${answer}`);
    count(faults.counts, `venue answers ${answer}`);
    if (DEVIATIONS[answer].answers !== undefined || DEVIATIONS[answer].sessionReject) {
      this.silences++;
    }
    venue.provoke(answer, answer === "new-id" ? "amend" : undefined);
  }

  refuse() {
    const { chance, venue, faults } = this.world;
    const answer = chance.pick(["reject-A", "decline"] as const);
    count(faults.counts, `venue answers ${answer}`);
    venue.provoke(answer, chance.pick(["new", "amend", "cancel"] as const));
  }

  changeTrade() {
    const { chance, venue, faults, callers, books, time, operator, wrongAnswers } = this.world;
    const report = chance.pick([...books.reports.values()].slice(-4));
    const trade = report?.tradeId && venue.trades().find((t) => t.tradeId === report.tradeId);
    if (!trade || trade.state === "cancelled") return;
    if (operator.isMistakenAbout === report.id || wrongAnswers.sharesTradeId(report.id)) return;
    time.trace(() => `the venue changes ${report.id}`);
    count(faults.counts, "venue changes a trade");
    if (chance.oneIn(3)) return venue.cancelTrade(trade.tradeId);
    count(this.#amendments, callers.tradeAt(trade.terms[60])!.id);
    venue.changeTrade(trade.tradeId, { price: String(200 + chance.below(100)) });
  }

  /** How often the venue changed or cancelled a trade unasked, whether or not it could say so. */
  changesOf(id: string) {
    const { venue, callers, wire } = this.world;
    const trade = venue.trades().find(({ terms }) => callers.tradeAt(terms[60])?.id === id);
    const wasAsked = trade?.reportIds.some((sent) => wire.requests.get(sent)!.get(487) === "1");
    return (this.#amendments[id] ?? 0) + (trade?.state === "cancelled" && !wasAsked ? 1 : 0);
  }

  upsetQuotes() {
    const { chance, venue, faults, quoter } = this.world;
    if (chance.oneIn(2)) {
      faults.note("venue pulls the quotes");
      return venue.pullQuotes();
    }
    count(faults.counts, "venue rejects a quote");
    quoter.mayBeRejected = true;
    venue.rejectNextQuote();
  }

  endSession() {
    const { chance, venue, faults } = this.world;
    const how = chance.pick(["logs out", "logs out", "goes silent", "says too low"]);
    faults.note(`venue ${how}`);
    if (how === "goes silent") venue.freezeConnections();
    else if (how === "logs out") venue.logout("Maintenance");
    else this.sayTooLow();
  }

  sayTooLow() {
    this.saidTooLow = true;
    this.world.venue.logout("MsgSeqNum too low");
  }

  isSessionReject({ refusal }: FinalAnswer) {
    return refusal === "Rejected on request";
  }

  /** Whether a refusal is one that was ordered, and not the venue's own objection. */
  wasOrdered(refusal: string) {
    return / on request$/.test(refusal) || ANSWERS.some((a) => DEVIATIONS[a].reject === refusal);
  }
}
