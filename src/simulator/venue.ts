import { withEnvelope } from "../fix/envelope.ts";
import type { Body, Message } from "../fix/message.ts";
import { MsgType } from "../fix/tags.ts";
import type { Clock } from "../host/clock.ts";
import type { Log } from "../host/log.ts";
import type { Socket, SocketEvents } from "../host/socket.ts";
import { compare, type Decimal, parseDecimal } from "../values/decimal.ts";
import { fromMillis, type Instant } from "../values/instant.ts";
import { Refusal, show } from "../values/refusal.ts";
import { Day } from "./calendar.ts";
import type {
  Provocation,
  ReportAction,
  SimulatorControls,
  VenueQuote,
  VenueRules,
  VenueTrade,
} from "./controls.ts";
import { envelopeTo } from "./identity.ts";
import { type Participant, VenueStore } from "./store.ts";
import { AcceptorConnection, type ConnectionDeps } from "./connection.ts";
import { QuoteHandler } from "./quote-handler.ts";
import { tapeLines } from "./tape.ts";
import { describeTrade, type Trade } from "./trade.ts";
import { type Reply, TradeHandler } from "./trade-handler.ts";

export interface VenueOptions {
  /** A SQLite path, or `:memory:`. */
  database: string;
  clock: Clock;
  log?: Log;
  rules?: VenueRules;
}

/** The simulated TRF. It has no sockets and no clock but those it is given. */
export class Venue implements SimulatorControls {
  #clock: Clock;
  #store: VenueStore;
  #tradeHandler: TradeHandler;
  #quoteHandler: QuoteHandler;
  #connections = new Set<AcceptorConnection>();
  #deps: ConnectionDeps;
  #day: Day | undefined;

  constructor({ database, clock, log = () => {}, rules = {} }: VenueOptions) {
    this.#clock = clock;
    this.#store = new VenueStore(database);
    this.#tradeHandler = new TradeHandler(this.#store, rules);
    this.#quoteHandler = new QuoteHandler(this.#store, rules);
    this.#deps = {
      clock,
      log,
      store: this.#store,
      connections: this.#connections,
      today: () => this.#today(),
      answer: (from, message) => this.#answer(from, message),
    };
  }

  /** Takes a connection. No event may come before `open` has returned. */
  accept(open: (events: SocketEvents) => Socket): void {
    new AcceptorConnection(this.#deps, open);
  }

  trades(): VenueTrade[] {
    const now = this.#now();
    return this.#store.trades().map((trade) => describeTrade(trade, now));
  }

  tape(): string {
    return `${tapeLines(this.#store.trades(), this.#now()).join("\n")}\n`;
  }

  quotes(): VenueQuote[] {
    return this.#store.quotes(this.#today().number).map(({ symbology: _, ...quote }) => quote);
  }

  provoke(answer: Provocation, action?: ReportAction): void {
    this.#tradeHandler.provocations.order(answer, action);
  }

  rejectNextQuote(): void {
    this.#quoteHandler.rejections++;
  }

  changeTrade(tradeId: string, changes: { price?: string; quantity?: string }): void {
    const trade = this.#liveTrade(tradeId);
    const price = positive("price", changes.price);
    const quantity = positive("quantity", changes.quantity);
    this.#sendUnsolicited(
      trade.session,
      () => [this.#tradeHandler.amend(trade, this.#now(), price, quantity)],
    );
  }

  cancelTrade(tradeId: string): void {
    const trade = this.#liveTrade(tradeId);
    this.#sendUnsolicited(trade.session, () => [this.#tradeHandler.cancel(trade, this.#now())]);
  }

  pullQuotes(instrument?: string): void {
    for (const quote of this.#store.quotes(this.#today().number)) {
      if (instrument !== undefined && quote.instrument !== instrument) continue;
      this.#sendUnsolicited(quote.session, () => [this.#quoteHandler.withdraw(quote)]);
    }
  }

  logout(text?: string): void {
    for (const connection of this.#connections) connection.logout(text?.replaceAll("\x01", " "));
  }

  dropConnections(): void {
    for (const connection of this.#connections) connection.drop();
  }

  freezeConnections(): void {
    for (const connection of this.#connections) connection.freeze();
  }

  /** Cuts every connection and closes the database. */
  close(): void {
    this.dropConnections();
    this.#store.close();
  }

  #answer(from: Participant, message: Message): Reply {
    switch (message.type) {
      case MsgType.TradeCaptureReport:
        return this.#tradeHandler.receive(from, message, this.#now());
      case MsgType.Quote:
      case MsgType.QuoteCancel:
        return { bodies: this.#quoteHandler.receive(from, message) };
      default:
        return { bodies: [] };
    }
  }

  /** A session that is not connected finds the gap when it next logs on today. */
  #sendUnsolicited(name: string, decide: () => Body[]): void {
    const connection = this.#connections.values().find((connection) => connection.name === name);
    if (connection) return connection.sendUnsolicited(decide);
    this.#store.transaction(() => {
      const participant = this.#store.participant(name, this.#today().number);
      const { position } = participant;
      const envelope = envelopeTo(participant);
      const answers = decide().map((body) => {
        const sequence = position.nextOut++;
        return { sequence, bytes: withEnvelope(envelope, sequence, body, this.#clock.now()) };
      });
      this.#store.advance(participant, position, answers);
    });
  }

  #liveTrade(tradeId: string): Trade {
    const trade = this.#store.trade(tradeId);
    if (trade && !trade.isCancelled) return trade;
    const message = `The simulator has no live trade ${show(tradeId)}.`;
    throw new Refusal("not-found", "unknown-trade", message);
  }

  #now(): Instant {
    return fromMillis(this.#clock.now());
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
