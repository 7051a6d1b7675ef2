import { reject } from "../fix/admin.ts";
import type { Body, Message } from "../fix/message.ts";
import { RejectReason, Tag } from "../fix/tags.ts";
import { type Decimal, multiply, roundHalfUp } from "../values/decimal.ts";
import type { Instant } from "../values/instant.ts";
import { ack, confirmation, decline } from "./answers.ts";
import { identify } from "./instruments.ts";
import type { Ledger, Participant } from "./ledger.ts";
import { Provocations, type Twist, TWISTS } from "./provocations.ts";
import { readReport, type Report, Terms } from "./report.ts";
import { brokenRule } from "./rules.ts";
import { change, isDeferral, misfit, open, type Trade } from "./trade.ts";

/** What the venue says to one message, and whether the connection lives to carry it. */
export interface Reply {
  bodies: Body[];
  line?: Twist["line"];
}

/** Answers trade reports (§4.1, §6). Every call runs inside a transaction of the ledger. */
export class TradeDesk {
  readonly provocations: Provocations = new Provocations();

  constructor(private readonly ledger: Ledger) {}

  receive(from: Participant, message: Message, now: Instant): Reply {
    const report = readReport(message), reference = this.#identifier();
    const refuse = (text: string): Reply => ({ bodies: [ack(report, reference, text)] });

    if (!this.ledger.claimReportId(from, report.id)) return refuse(TWISTS["reject-D"].reject!);
    const instrument = brokenRule(report) ?? identify(report.terms);
    if (typeof instrument === "string") return refuse(instrument);
    const before = report.tradeId === undefined ? undefined : this.ledger.trade(report.tradeId);
    if (report.tradeId !== undefined && before?.session !== from.name) {
      return refuse("A: Unknown TradeID (1003)");
    }
    const unfit = before && misfit(before, report);
    if (unfit) return refuse(unfit);

    const twist = this.provocations.twistFor(report);
    if (twist.reject) return refuse(twist.reject);
    if (twist.sessionReject) {
      const rejection = { reason: RejectReason.ValueOutOfRange, text: "Rejected on request" };
      return { bodies: [reject(message, rejection)] };
    }
    const bodies = [ack(report, reference)];
    if (!twist.ignore) {
      const after = before
        ? change(before, report, now)
        : open(this.#newIdentity(from), report, instrument, now);
      bodies.push(...this.#conclude(report, reference, after, twist));
    }
    return { bodies: bodies.slice(0, twist.answers), line: twist.line };
  }

  /** The venue's own amendment. */
  amend(trade: Trade, price?: Decimal, quantity?: Decimal): Body {
    const terms = Terms.of(trade.terms.with([
      [Tag.LastPx, price ?? trade.terms.price],
      [Tag.LastQty, quantity ?? trade.terms.quantity],
      [Tag.GrossTradeAmt, undefined],
    ]));
    return confirmation(this.#book({ ...trade, terms }), "amend", this.#identifier());
  }

  /** The venue's own cancel. */
  cancel(trade: Trade): Body {
    return confirmation(this.#book({ ...trade, isCancelled: true }), "cancel", this.#identifier());
  }

  #conclude(report: Report, reference: string, trade: Trade | string, twist: Twist): Body[] {
    if (typeof trade === "string") return [decline(report, reference, trade)];
    if (twist.decline) return [decline(report, reference, "A: Declined on request")];
    if (twist.newTradeId && report.action === "amend") trade.tradeId = this.#identifier();
    if (twist.noWaivers) trade.applied = trade.applied.filter(isDeferral);

    const bodies = [confirmation(this.#book(trade), report.action, reference, report.id)];
    if (twist.sequel === "stray") {
      const stranger = { ...trade, tradeId: this.#identifier() };
      bodies.push(confirmation(stranger, "cancel", this.#identifier()));
    } else if (twist.sequel && !trade.isCancelled) {
      const raised = roundHalfUp(multiply(trade.terms.price, "1.01"), 7);
      bodies.push(twist.sequel === "bust" ? this.cancel(trade) : this.amend(trade, raised));
    }
    return bodies;
  }

  #book(trade: Trade): Trade {
    this.ledger.saveTrade(trade);
    return trade;
  }

  #newIdentity({ name }: Participant): Pick<Trade, "number" | "tradeId" | "session"> {
    const number = this.ledger.nextNumber();
    return { number, tradeId: spell(number), session: name };
  }

  #identifier(): string {
    return spell(this.ledger.nextNumber());
  }
}

function spell(number: number): string {
  return number.toString(36).toUpperCase().padStart(12, "0");
}
