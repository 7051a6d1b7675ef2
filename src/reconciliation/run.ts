/** A reconciliation and its breaks, as they are stored and shown. */

/** @ignore */
export const COUNTERPARTS = ["books", "venue"] as const;
/** @ignore */
// deno-fmt-ignore
export const BREAK_KINDS = [
  "not-reported", "not-in-books", "different", "cancelled", "not-published", "published-early",
  "possible-duplicate", "found",
] as const;

/** What the record is compared with: the firm's books, or the venue's file. */
export type Counterpart = (typeof COUNTERPARTS)[number];
/** How the two disagree about a trade. */
export type BreakKind = (typeof BREAK_KINDS)[number];

/** One value that the two sides state differently. */
export interface Difference {
  /** A key of a report, or `status`, `tradeId` or `publishedAt`. */
  key: string;
  /** As the record has it; null if it has none. */
  ours: string | null;
  /** As the file has it; null if it has none. */
  theirs: string | null;
}

/** One trade about which the record and the file disagree. */
export interface Break {
  /** How they disagree. */
  kind: BreakKind;
  /** The report's id, or the booked trade's. */
  id: string;
  /** The report's TradeID; for `found` and `possible-duplicate`, that of the file's trade. */
  tradeId: string | null;
  /** The line of the file; null if the trade is not in it. */
  line: number | null;
  /** Which file, where the run has several. */
  file?: string;
  /** For `found`: the request that is in doubt, if it was sent. */
  tradeReportId?: string;
  /** For `found` and `possible-duplicate`: when the file's trade was published. */
  publishedAt?: string;
  /** Both sides' values. */
  differences: Difference[];
}

/** A file that a run has read. */
export interface ReconciledFile {
  /** Null if it was sent without one. */
  name: string | null;
  /** Of its bytes, in hex. */
  sha256: string;
}

/** A person's statement that a run has been reviewed. */
export interface SignOff {
  /** The name of the API key. */
  by: string;
  /** When. */
  at: string;
  /** What was found, and done about it. */
  note: string;
}

/** A run, without its breaks. Times are ISO 8601 in UTC. */
export interface ReconciliationSummary {
  /** Its number. */
  id: string;
  /** What the record was compared with. */
  against: Counterpart;
  /** It covers the trades executed at or after this. */
  from: string;
  /** It covers the trades executed before this. */
  to: string;
  /** The one session that it covers; null for all. */
  session: string | null;
  /** The parties that it covers; null for all. */
  parties: string[] | null;
  /** The name of the API key that ran it. */
  by: string;
  /** When it was stored. */
  at: string;
  /** Null until it is signed off. */
  signOff: SignOff | null;
  /** What it read. */
  files: ReconciledFile[];
  /** The trades on which both sides agree. */
  matched: number;
  /** Against the venue: the reports that the file need not have, and does not. */
  notExpected: number;
  /**
   * Against the venue: the reports of which the file proves nothing. They are in doubt and not
   * found, or were published or changed after its last publication.
   */
  unchecked: number;
  /** The breaks of each kind that has any. */
  counts: Partial<Record<BreakKind, number>>;
}

/** A run. */
export interface Reconciliation extends ReconciliationSummary {
  /** The first 1,000. */
  breaks: Break[];
}

/** What matching gives for one trade. "unchecked" comes beside another. */
export type Finding = Break | "matched" | "not-expected" | "unchecked";

export function breakCount({ counts }: Pick<ReconciliationSummary, "counts">): number {
  return Object.values(counts).reduce((sum, count) => sum + count, 0);
}

export function difference(key: string, ours?: string | null, theirs?: string | null): Difference {
  return { key, ours: ours ?? null, theirs: theirs ?? null };
}
