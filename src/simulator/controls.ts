/** What a trade report asks for: TradeReportTransType (487) by name. */
export type ReportAction = "new" | "cancel" | "amend" | "release";

/** An answer that the simulator gives to a trade report on demand. */
export type Provocation =
  | `reject-${"A" | "D" | "H" | "Y" | "Z" | "m" | "o"}`
  | "mangled"
  | "decline"
  | "silence"
  | "ack-only"
  | "unsaid"
  | "drop"
  | "freeze"
  | "change"
  | "bust"
  | "stray"
  | "new-id"
  | "unwaived";

/** A trade as the venue has it. */
export interface VenueTrade {
  /** TradeID (1003). */
  tradeId: string;
  /** The reporting session, as `SenderCompID/SenderSubID/TargetSubID`. */
  session: string;
  /** `unpublished` is a trade reported with 1390=0. */
  state: "published" | "deferred" | "unpublished" | "cancelled";
  /** The price as booked: cut to 7 decimals, and in the currency of the listing. */
  price: string;
  /** The currency of `price`. */
  currency: string;
  /** The terms that stand, by FIX tag, as they were sent. Values of 1839 are joined by spaces. */
  terms: Record<number, string>;
  /** Each side, by FIX tag. */
  sides: Record<number, string>[];
  /** The waivers and deferrals that were applied, as values of 8013. */
  applied: string[];
  /** When a granted deferral ends or ended, in ISO 8601; else null. */
  dueAt: string | null;
  /** The TradeReportID (571) of every request that was applied to it, oldest first. */
  reportIds: string[];
}

/** A live quote as the venue has it, in the currency of the listing. An empty side is zeros. */
export interface VenueQuote {
  /** The quoting session, as `SenderCompID/SenderSubID/TargetSubID`. */
  session: string;
  /** The UMTF symbol; for an ISIN that is not listed, `ISIN/currency`. */
  instrument: string;
  /** The QuoteID (117) that last changed it. */
  quoteId: string;
  /** BidPx (132). */
  bidPrice: string;
  /** BidSize (134). */
  bidSize: string;
  /** OfferPx (133). */
  offerPrice: string;
  /** OfferSize (135). */
  offerSize: string;
}

/** What a script can see of the simulated venue, and make it do. */
export interface SimulatorControls {
  /** Every trade that was ever booked, oldest first. */
  trades(): VenueTrade[];
  /** What has been published so far, as the CSV of Cboe's public file, whose layout is inferred. */
  tape(): string;
  /** The live quotes. */
  quotes(): VenueQuote[];
  /** Gives `answer` to the next valid trade report, or to the next one that asks for `action`. */
  provoke(answer: Provocation, action?: ReportAction): void;
  /** Rejects the next valid quote or quote cancel. */
  rejectNextQuote(): void;
  /** Changes a trade unasked, and tells its reporter. The price is in the reporter's currency. */
  changeTrade(tradeId: string, changes: { price?: string; quantity?: string }): void;
  /** Cancels a trade unasked, and tells its reporter. */
  cancelTrade(tradeId: string): void;
  /** Withdraws the quotes for `instrument`, named as {@link quotes} names it, or else all. */
  pullQuotes(instrument?: string): void;
  /** Sends a Logout on every connection. */
  logout(text?: string): void;
  /** Cuts every connection without a Logout. */
  dropConnections(): void;
  /** Leaves every connection open but dead, heartbeats included. New connections work. */
  freezeConnections(): void;
}

/** One line of the venue's symbol list. */
export interface VenueListing {
  /** The UMTF symbol. */
  symbol: string;
  /** Several lines may have one. */
  isin: string;
  /** Pence are `GBX`. */
  currency: string;
  /** The main market, whose hours end a deferral. */
  mic: string;
  /** That market's Reuters code, where the RIC does not end in it. */
  exchangeCode?: string;
  /** Empty if it has none. */
  ric: string;
  /** Which deferral sizes apply. */
  kind: "share" | "etf" | "certificate" | "non-equity";
  /** Average daily turnover in euros. */
  turnover: number;
}

/** Whose rules the venue follows. They are read anew for each message. */
export interface VenueRules {
  /** It grants this APA's deferrals, and refuses the flags that it does not take. */
  apa?: "uk" | "eu";
  /** The lines of an ISIN, symbol or RIC, which come before the built-in ones. */
  listingsOf?(name: string): VenueListing[];
}
