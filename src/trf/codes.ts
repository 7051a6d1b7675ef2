/** The venue's enumerations: each name that callers use, its FIX value and its MMT character. */

export interface Code {
  fix: string;
  mmt?: string;
  means?: string;
}

/** A revision of Cboe's TRF FIX specification. */
export type Dialect = "1.32" | "1.55";
export const DIALECTS = {
  "1.32": { timeDecimals: 6, grossDigits: 15 },
  "1.55": { timeDecimals: 9, grossDigits: 9 },
} as const satisfies Record<Dialect, unknown>;

/** Cboe applies today's rules whichever is spoken. */
export const LATEST_DIALECT: Dialect = "1.55";

/** Which of Cboe's two publication arrangements a session reports to. */
export type Apa = "uk" | "eu";
export const APAS: readonly Apa[] = ["uk", "eu"];

/** @ignore */
export const SIDES = {
  buy: { fix: "1", opposite: "sell" },
  sell: { fix: "2", opposite: "buy" },
  cross: { fix: "8", opposite: "cross" },
} as const;

/** @ignore */
export const MECHANISMS = {
  "off-book": { fix: "O", mmt: "4", means: "Off book" },
  "order-book": { fix: "B", mmt: "1", means: "Central limit order book" },
  "quote-driven": { fix: "Q", mmt: "2", means: "Quote driven market" },
  "dark": { fix: "D", mmt: "3", means: "Dark order book" },
  "periodic-auction": { fix: "A", mmt: "5", means: "Periodic auction" },
  "rfq": { fix: "N", mmt: "6", means: "Request for quotes" },
  "hybrid": { fix: "H", mmt: "7", means: "Hybrid market" },
  "other": { fix: "z", mmt: "9", means: "Other mechanism" },
} as const;

/**
 * Sent in MatchType (574).
 * @ignore
 */
export const OFF_BOOK_MODES = {
  "off-exchange": { fix: "1", mmt: "6", means: "Reported off exchange" },
  "on-exchange": { fix: "3", mmt: "5", means: "Reported on exchange" },
  "si": { fix: "9", mmt: "7", means: "Systematic internaliser" },
} as const;

/**
 * Sent in TradingSessionSubID (625), on each side.
 * @ignore
 */
export const BOOK_MODES = {
  "opening-auction": { fix: "2", mmt: "O", means: "Scheduled opening auction" },
  "continuous": { fix: "3", mmt: "2", means: "Continuous trading" },
  "closing-auction": { fix: "4", mmt: "K", means: "Scheduled closing auction" },
  "post-trading": { fix: "5", mmt: "3", means: "Post trading" },
  "intraday-auction": { fix: "6", mmt: "I", means: "Scheduled intraday auction" },
  "unspecified-auction": { fix: "8", mmt: "1", means: "Unspecified auction" },
  "unscheduled-auction": { fix: "9", mmt: "U", means: "Unscheduled auction" },
  "out-of-session": { fix: "10", mmt: "4", means: "Out of the main session" },
} as const;

export const MODES: typeof OFF_BOOK_MODES & typeof BOOK_MODES = {
  ...OFF_BOOK_MODES,
  ...BOOK_MODES,
};

/** @ignore */
export const EXECUTION_METHODS = {
  manual: { fix: "1", mmt: "M", means: "Executed manually" },
  automated: { fix: "2", mmt: "Q", means: "Executed automatically" },
} as const;

/** @ignore */
export const PUBLICATIONS = {
  immediate: { fix: "1" },
  deferred: { fix: "2" },
  none: { fix: "0" },
} as const;

/** @ignore */
export const CAPACITIES = {
  agency: { fix: "A" },
  principal: { fix: "P" },
  riskless: { fix: "R" },
} as const;

/** TradeReportTransType (487). */
export const TRANS_TYPES = {
  new: { fix: "0" },
  cancel: { fix: "1", mmt: "C", means: "Cancellation" },
  amend: { fix: "2", mmt: "A", means: "Amendment" },
  release: { fix: "3" },
} as const;

export type TransType = keyof typeof TRANS_TYPES;

export function namesOf<Name extends string>(table: Record<Name, unknown>): Name[] {
  return Object.keys(table) as Name[];
}

/** The name whose FIX value is `fix`. */
export function nameOf<Name extends string>(
  table: Record<Name, Code>,
  fix: string | undefined,
): Name | undefined {
  for (const name in table) if (table[name].fix === fix) return name;
}
