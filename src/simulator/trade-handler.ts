import { reject } from "../fix/admin.ts";
import type { Body, Message } from "../fix/message.ts";
import { RejectReason, Tag } from "../fix/tags.ts";
import { type Decimal, multiply, roundHalfUp } from "../values/decimal.ts";
import type { Instant } from "../values/instant.ts";
import { ack, confirmation, decline } from "./answers.ts";
import type { VenueRules } from "./controls.ts";
import { identify } from "./instruments.ts";
import type { Participant, VenueStore } from "./store.ts";
import { type Deviation, DEVIATIONS, Provocations } from "./provocations.ts";
import { supersede } from "./publication.ts";
import { readReport, type Report, Terms } from "./report.ts";
import { brokenRule, refusedFlag } from "./rules.ts";
import { change, isDeferral, misfit, open, type Trade } from "./trade.ts";

/** What the venue says to one message, and whether the connection lives to carry it. */
export interface Reply {
  bodies: Body[];
  connection?: Deviation["connection"];
}

/** Answers trade reports (§4.1, §6). Every call runs inside a transaction of the store. */
export class TradeHandler {
  readonly provocations: Provocations = new Provocations();

  constructor(private readonly store: VenueStore, private readonly rules: VenueRules) {}

  receive(from: Participant, message: Message, now: Instant): Reply {
    const report = readReport(message);
    const reference = this.#identifier();
    const refuse = (text: string): Reply => ({ bodies: [ack(report, reference, text)] });

    if (!this.store.claimReportId(from, report.id)) return refuse(DEVIATIONS["reject-D"].reject!);
    const instrument = brokenRule(report) ?? refusedFlag(report, this.rules, now) ??
      identify(report.terms, this.rules);
    if (typeof instrument === "string") return refuse(instrument);
    report.terms.listing = instrument.listing;
    const before = report.tradeId === undefined ? undefined : this.store.trade(report.tradeId);
    if (report.tradeId !== undefined && before?.session !== from.name) {
      return refuse("A: Unknown TradeID (1003)");
    }
    const unfit = before && misfit(before, report);
    if (unfit) return refuse(unfit);

    const deviation = this.provocations.deviationFor(report);
    if (deviation.reject) return refuse(deviation.reject);
    if (deviation.sessionReject) {
      const rejection = { reason: RejectReason.ValueOutOfRange, text: "Rejected on request" };
      return { bodies: [reject(message, rejection)] };
    }
    const bodies = [ack(report, reference)];
    if (!deviation.ignore) {
      const after = before
        ? change(before, report, now)
        : open(this.#newIdentity(from), report, instrument, now, this.rules);
      bodies.push(...this.#conclude(report, reference, { before, after, now }, deviation));
    }
    return { bodies: bodies.slice(0, deviation.answers), connection: deviation.connection };
  }

  /** The venue's own amendment. */
  amend(trade: Trade, now: Instant, price?: Decimal, quantity?: Decimal): Body {
    const fields = trade.terms.with([
      [Tag.LastPx, price ?? trade.terms.price],
      [Tag.LastQty, quantity ?? trade.terms.quantity],
      [Tag.GrossTradeAmt, undefined],
    ]);
    const terms = Terms.of(fields, trade.terms.listing);
    const amended = supersede(trade, { ...trade, terms }, now);
    return confirmation(this.#book(amended), "amend", this.#identifier());
  }

  /** The venue's own cancel. */
  cancel(trade: Trade, now: Instant): Body {
    const cancelled = supersede(trade, { ...trade, isCancelled: true }, now);
    return confirmation(this.#book(cancelled), "cancel", this.#identifier());
  }

  #conclude(
    report: Report,
    reference: string,
    { before, after, now }: { before?: Trade; after: Trade | string; now: Instant },
    deviation: Deviation,
  ): Body[] {
    if (typeof after === "string") return [decline(report, reference, after)];
    if (deviation.decline) return [decline(report, reference, "A: Declined on request")];
    const trade = before && report.action !== "release" ? supersede(before, after, now) : after;
    if (deviation.newTradeId && report.action === "amend") trade.tradeId = this.#identifier();
    if (deviation.noWaivers) trade.applied = trade.applied.filter(isDeferral);

    const bodies = [confirmation(this.#book(trade), report.action, reference, report.id)];
    if (deviation.followUp === "stray") {
      const stranger = { ...trade, tradeId: this.#identifier() };
      bodies.push(confirmation(stranger, "cancel", this.#identifier()));
    } else if (deviation.followUp && !trade.isCancelled) {
      const raised = roundHalfUp(multiply(trade.terms.price, "1.01"), 7);
      bodies.push(
        deviation.followUp === "bust" ? this.cancel(trade, now) : this.amend(trade, now, raised),
      );
    }
    return bodies;
  }

  #book(trade: Trade): Trade {
    this.store.saveTrade(trade);
    return trade;
  }

  #newIdentity({ name }: Participant): Pick<Trade, "number" | "tradeId" | "session"> {
    const number = this.store.nextNumber();
    return { number, tradeId: spell(number), session: name };
  }

  #identifier(): string {
    return spell(this.store.nextNumber());
  }
}

function spell(number: number): string {
  return number.toString(36).toUpperCase().padStart(12, "0");
}
