/** What callers send, as types for scripts. The service itself takes `unknown` and checks it. */

import type { Naming } from "./instruments.ts";
import type { Prices } from "./quotes/quote.ts";
import type { Terms } from "./terms.ts";
import type { Verdict } from "./verdict.ts";

/** A decimal. A string keeps every digit; a number has been through a float already. */
export type Amount = string | number;

/** The keys of a report that a change may give. `null` clears one. */
export type ReportChanges =
  & {
    [Key in keyof Terms]?:
      | (Key extends "quantity" | "price" | "grossAmount" ? Amount : Terms[Key])
      | (Key extends "publication" ? "auto" : never)
      | null;
  }
  & {
    /** The session's name; needed only where more than one would do. */
    session?: string | null;
    /** Your own data, which is never sent. A change merges them, and `null` removes one. */
    labels?: Record<string, string | null> | null;
    /** Why, for the record. */
    note?: string | null;
  };

/** A new report. */
export type ReportInput = ReportChanges & {
  /** Your own reference, unique for good. */
  id: string;
  /** The party's side; required unless the session has a default. */
  side?: Terms["side"];
  /** The number of shares; required unless the session has a default. */
  quantity?: Amount;
  /** ISO 8601 with an offset, or the FIX form. */
  executedAt: string;
  /** From your own record: a whole number or a time that rises with each change to the trade. */
  version?: number | string;
};

/** A trade as the books have it now. */
export type TradeInput = ReportInput & {
  /** The trade no longer stands. */
  cancelled?: boolean;
};

/** A row of a batch: a new report, or an action on a stored one. */
export type BatchRow =
  | (ReportInput & { action?: "new" })
  | (TradeInput & { action?: "upsert" })
  | (
    & ReportChanges
    & Pick<ReportInput, "id" | "version">
    & { action: "amend" | "cancel" | "release" | "skip" }
  )
  | (Verdict & { action: "resolve" } & ({ id: string } | { tradeReportId: string }));

/** An instrument on a session. */
export interface InstrumentInput extends Naming {
  /** The session's name; needed only where more than one carries quotes. */
  session?: string;
}

/** A quote. A side that is left out stays as it is, and zeros withdraw one. */
export type QuoteInput = InstrumentInput & { [Key in keyof Prices]?: Amount };
