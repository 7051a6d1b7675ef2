/** A reconciliation and its breaks, as they are stored and shown. */

/** @ignore */
export const COUNTERPARTS = ["books", "venue"] as const;
/** @ignore */
// deno-fmt-ignore
export const BREAK_KINDS = [
  "not-reported", "not-in-books", "different", "cancelled", "not-published", "published-early",
  "possible-duplicate", "found",
] as const;

/** @ignore */
export const RUN_LISTS = ["unchecked", "notExpected"] as const;

/** What a run lists, beside its breaks. */
export type RunList = (typeof RUN_LISTS)[number];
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
  /** Why, where the values do not show it. */
  reason?: string;
  /** For `found`: the indexes of the report's requests that the file shows, in their order. */
  requests?: number[];
}

/** A report that is neither matched nor broken, or a row that could not be judged. */
export interface ListEntry extends Pick<Break, "tradeId" | "line" | "file"> {
  /** The report's id; for a row, its own or null. */
  id: string | null;
  /** Why, as a sentence. */
  reason: string;
}

/** Each row of a run's files is in one of these. */
export interface RowCounts {
  /** Those that state a trade, whoever's it is and whenever it was made. */
  read: number;
  /** Those that state none: totals, and the actions `skip`, `release` and `resolve`. */
  skipped: number;
  /** Those of the venue's that cannot be read, and cannot be ours. */
  unreadable: number;
  /** Those that `only` left out, that cannot be read and may be ours, or another day's with no report. */
  unchecked: number;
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

/** A run, without its lists. Times are ISO 8601 in UTC. One of release 2 lacks the optional keys. */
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
  /** It has no break, nothing is unchecked, and each match has its price and quantity compared. */
  clean: boolean;
  /** The keys that it compared, in any trade. */
  compared: string[];
  /** The reports in its scope: the sum of `matched`, `broken`, `notExpected` and `unchecked`. */
  reports?: number;
  /** The reports on which both sides agree. */
  matched: number;
  /** The reports that have one break or more. A booked trade that has no report is only a break. */
  broken?: number;
  /** The reports that the file need not have, and does not. */
  notExpected: number;
  /** The reports of which the file proves nothing, or too little. */
  unchecked: number;
  /** What became of the files' rows. */
  rows?: RowCounts;
  /** Whether it has been applied. */
  applied: boolean;
  /** Whether a report of its trade dates, session and parties has been added or changed since. */
  changedSince?: boolean;
  /** The breaks of each kind that has any. */
  counts: Partial<Record<BreakKind, number>>;
}

/** A run. */
export interface Reconciliation extends ReconciliationSummary {
  /** The first 1,000. */
  breaks: Break[];
  /** The first 1,000 of each. */
  lists: Record<RunList, ListEntry[]>;
}

/** Where a row is. */
export interface Place {
  line: number;
  file?: string;
}

export interface SkippedRow extends Place {
  isSkipped: true;
  /** The column and value for which `only` left it out. Nobody has said that those mean no trade. */
  leftOutFor?: [string, string];
  id?: string;
}

/** What comparing gives for one report. */
export type Finding = "matched" | Break[] | { list: RunList; reason: string; at?: Place };

export function breakOf(
  kind: BreakKind,
  { id, tradeId }: { id: string; tradeId?: string },
  at?: Place,
  differences: Difference[] = [],
): Break {
  return {
    kind,
    id,
    tradeId: tradeId ?? null,
    line: at?.line ?? null,
    file: at?.file,
    differences,
  };
}

export function unchecked(reason: string, at?: Place): Finding {
  return { list: "unchecked", reason, at };
}

export function notExpected(reason: string): Finding {
  return { list: "notExpected", reason };
}

export function breakCount({ counts }: Pick<ReconciliationSummary, "counts">): number {
  return Object.values(counts).reduce((sum, count) => sum + count, 0);
}

export function difference(key: string, ours?: string | null, theirs?: string | null): Difference {
  return { key, ours: ours ?? null, theirs: theirs ?? null };
}
