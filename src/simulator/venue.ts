import { seal } from "../fix/envelope.ts";
import type { Body, Message } from "../fix/message.ts";
import { MsgType } from "../fix/tags.ts";
import type { Clock } from "../host/clock.ts";
import type { Log } from "../host/log.ts";
import type { Socket, SocketEvents } from "../host/socket.ts";
import { compare, type Decimal, parseDecimal } from "../values/decimal.ts";
import { fromMillis } from "../values/instant.ts";
import { Refusal, show } from "../values/refusal.ts";
import { Day } from "./calendar.ts";
import type {
  Provocation,
  ReportAction,
  SimulatorControls,
  VenueQuote,
  VenueTrade,
} from "./controls.ts";
import { envelopeTo } from "./identity.ts";
import { Ledger, type Participant } from "./ledger.ts";
import { type Exchange, Line } from "./line.ts";
import { QuoteDesk } from "./quote-desk.ts";
import { describeTrade, type Trade } from "./trade.ts";
import { type Reply, TradeDesk } from "./trade-desk.ts";

export interface VenueOptions {
  /** A SQLite path, or `:memory:`. */
  database: string;
  clock: Clock;
  log?: Log;
}

/** The simulated TRF. It has no sockets and no clock but those it is given. */
export class Venue implements SimulatorControls {
  #clock: Clock;
  #ledger: Ledger;
  #tradeDesk: TradeDesk;
  #quoteDesk: QuoteDesk;
  #lines = new Set<Line>();
  #exchange: Exchange;
  #day: Day | undefined;

  constructor({ database, clock, log = () => {} }: VenueOptions) {
    this.#clock = clock;
    this.#ledger = new Ledger(database);
    this.#tradeDesk = new TradeDesk(this.#ledger);
    this.#quoteDesk = new QuoteDesk(this.#ledger);
    this.#exchange = {
      clock,
      log,
      ledger: this.#ledger,
      lines: this.#lines,
      today: () => this.#today(),
      answer: (from, message) => this.#answer(from, message),
    };
  }

  /** Takes a connection. No event may come before `open` has returned. */
  accept(open: (events: SocketEvents) => Socket): void {
    new Line(this.#exchange, open);
  }

  trades(): VenueTrade[] {
    const now = fromMillis(this.#clock.now());
    return this.#ledger.trades().map((trade) => describeTrade(trade, now));
  }

  quotes(): VenueQuote[] {
    return this.#ledger.quotes(this.#today().number).map(({ symbology: _, ...quote }) => quote);
  }

  provoke(answer: Provocation, action?: ReportAction): void {
    this.#tradeDesk.provocations.order(answer, action);
  }

  rejectNextQuote(): void {
    this.#quoteDesk.rejections++;
  }

  changeTrade(tradeId: string, changes: { price?: string; quantity?: string }): void {
    const trade = this.#liveTrade(tradeId);
    const price = positive("price", changes.price);
    const quantity = positive("quantity", changes.quantity);
    this.#tell(trade.session, () => [this.#tradeDesk.amend(trade, price, quantity)]);
  }

  cancelTrade(tradeId: string): void {
    const trade = this.#liveTrade(tradeId);
    this.#tell(trade.session, () => [this.#tradeDesk.cancel(trade)]);
  }

  pullQuotes(instrument?: string): void {
    for (const quote of this.#ledger.quotes(this.#today().number)) {
      if (instrument !== undefined && quote.instrument !== instrument) continue;
      this.#tell(quote.session, () => [this.#quoteDesk.withdraw(quote)]);
    }
  }

  logout(text?: string): void {
    for (const line of this.#lines) line.logout(text?.replaceAll("\x01", " "));
  }

  dropConnections(): void {
    for (const line of this.#lines) line.drop();
  }

  freezeConnections(): void {
    for (const line of this.#lines) line.freeze();
  }

  /** Cuts every connection and closes the database. */
  close(): void {
    this.dropConnections();
    this.#ledger.close();
  }

  #answer(from: Participant, message: Message): Reply {
    switch (message.type) {
      case MsgType.TradeCaptureReport:
        return this.#tradeDesk.receive(from, message, fromMillis(this.#clock.now()));
      case MsgType.Quote:
      case MsgType.QuoteCancel:
        return { bodies: this.#quoteDesk.receive(from, message) };
      default:
        return { bodies: [] };
    }
  }

  /** Speaks unasked. A session that is away finds the gap when it next logs on today. */
  #tell(name: string, decide: () => Body[]): void {
    const line = this.#lines.values().find((line) => line.name === name);
    if (line) return line.tell(decide);
    this.#ledger.transaction(() => {
      const participant = this.#ledger.participant(name, this.#today().number);
      const { position } = participant, envelope = envelopeTo(participant);
      const answers = decide().map((body) => {
        const sequence = position.nextOut++;
        return { sequence, bytes: seal(envelope, sequence, body, this.#clock.now()) };
      });
      this.#ledger.advance(participant, position, answers);
    });
  }

  #liveTrade(tradeId: string): Trade {
    const trade = this.#ledger.trade(tradeId);
    if (trade && !trade.isCancelled) return trade;
    const message = `The simulator has no live trade ${show(tradeId)}.`;
    throw new Refusal("not-found", "unknown-trade", message);
  }

  #today(): Day {
    const now = this.#clock.now();
    if (!this.#day?.contains(now)) this.#day = Day.of(now);
    return this.#day;
  }
}

function positive(name: string, text: string | undefined): Decimal | undefined {
  if (text === undefined) return undefined;
  const value = parseDecimal(text);
  if (value !== null && compare(value, "0") > 0) return value;
  const message = `The ${name} ${show(text)} is not a decimal above zero.`;
  throw new Refusal("invalid", "invalid-change", message);
}
