import type { Mapping } from "../desk/mappings.ts";
import type { Flag } from "../trf/flags.ts";
import type { Counterpart } from "../reconciliation/run.ts";
import type { Attention, PublicationState, Status } from "../trf/report.ts";

/** Where the service is, and how patient to be with it. */
export interface ClientOptions {
  /** Such as `http://127.0.0.1:8080`. A path is kept, for a service behind a proxy. */
  url: string | URL;
  /** Needed where the service has keys. */
  apiKey?: string;
  /** For how long a call is repeated while the service is away; 10 by default, 0 for never. */
  retrySeconds?: number;
  /** How long one attempt may take beyond its `wait`; 30 by default, ten times that for a batch. */
  timeoutSeconds?: number;
  /** In place of the global one, for a private authority or a proxy. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** What every call takes. */
export interface CallOptions {
  /** Abandons the call. What the service has stored by then stays stored. */
  signal?: AbortSignal;
}

/** For a call that can wait for the venue. */
export interface WaitOptions extends CallOptions {
  /** Holds the answer for up to this many seconds, at most 60, until there is an outcome. */
  wait?: number;
}

/** For a call that changes something. */
export interface ActionOptions extends WaitOptions {
  /** A new one by default. Give your own to repeat a call safely after your own restart. */
  idempotencyKey?: string;
}

/** For a cancel or a release. */
export interface NoteOptions extends ActionOptions {
  /** Why, for the record. */
  note?: string;
}

/** For a call that states terms. */
export interface ChangeOptions extends ActionOptions {
  /** Refuses a report that has a warning. */
  strict?: boolean;
  /** The zone of times without an offset, such as `Europe/London`. */
  timeZone?: string;
}

/** For new reports. */
export interface SubmitOptions extends ChangeOptions {
  /** Checks, and stores nothing. */
  dryRun?: boolean;
}

/** For many rows. */
export interface BatchOptions extends SubmitOptions {
  /** What the rows do that have no `action` of their own; `new` by default. */
  action?: "new" | "upsert";
  /** How many trades that are already sent a batch with upserts may change. */
  maxChanges?: number;
}

/** For a file of reports. */
export interface FileOptions extends BatchOptions {
  /** Its content type; `text/csv` by default. */
  type?:
    | "text/csv"
    | "application/json"
    | "application/x-ndjson"
    | "application/fix"
    | "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
  /** Whether 03/06/2026 is in June or in March. */
  dateOrder?: "dmy" | "mdy";
  /** The decimal mark, where the file does not show it. */
  decimal?: "point" | "comma";
  /** The stored mapping that reads the firm's own columns. */
  mapping?: string;
  /** The drop copy as which a FIX log is read; by default that of its sender. */
  feed?: string;
  /** What becomes of the columns that feed no key. */
  otherColumns?: "ignore" | "labels";
  /** A workbook's sheet; by default its first. */
  sheet?: string;
}

/** One of the files of a reconciliation. */
export interface FileToReconcile {
  /** As its breaks will name it. */
  name: string;
  /** For one that is too large to hold, a function that reads it from its start. */
  content: string | Uint8Array | (() => AsyncIterable<Uint8Array>);
}

/** For a reconciliation. The period is that of `executedAt`. */
export interface ReconcileOptions
  extends
    Omit<FileOptions, "type" | "mapping" | "wait" | "strict" | "dryRun" | "action" | "maxChanges"> {
  /** What the files are. */
  against: Counterpart;
  /** At or after this date, or time with its offset. */
  from: string | Date;
  /** Before this. */
  to: string | Date;
  /** Only this session's trades. */
  session?: string;
  /** Only this party's trades. */
  party?: string;
  /** The name of a stored mapping, or a mapping. */
  mapping?: string | Mapping;
}

/** A span of time. Each end is a date, or a time with its offset. */
export interface Period extends CallOptions {
  /** At or after this. */
  from?: string | Date;
  /** Before this. */
  to?: string | Date;
}

/** Which reports to find. The period is that of `executedAt`. */
export interface ReportFilter extends Period {
  /** Part of an ID, a TradeID or a TradeReportID, or an instrument, in any letter case. */
  q?: string;
  /** An ISIN, symbol or RIC, under any of its names in the symbol file. */
  instrument?: string;
  /** Only those with exactly these IDs; at most 100. */
  id?: string | readonly string[];
  /** Only those that sent a request with one of these TradeReportIDs; at most 100. */
  tradeReportId?: string | readonly string[];
  /** Only those with this status, or with one of these. */
  status?: Status | readonly Status[];
  /** Only those that need a person, that do not, or that do for one of these reasons. */
  attention?: boolean | Attention | readonly Attention[];
  /** Only those whose latest terms have the warning with this code. */
  warning?: string;
  /** Only those that were confirmed after their deadline, or only the others. */
  confirmedLate?: boolean;
  /** Only those that are late, confirmed or not, or only the others. */
  late?: boolean;
  /** Only this session's. */
  session?: string;
  /** Only this party's. */
  party?: string;
  /** Only those reported with this ISIN. */
  isin?: string;
  /** Only those reported with this symbol. */
  symbol?: string;
  /** Only the one with this TradeID. */
  tradeId?: string;
  /** Only those whose terms have this flag. */
  flag?: Flag;
  /** Only those with this label, as `name:value`, or with all of these. */
  label?: string | readonly string[];
  /** Only those whose publication has this state. */
  publication?: PublicationState;
  /** The size of a page: 100 by default, at most 1,000. */
  limit?: number;
  /** The `next` of the page before. */
  cursor?: string;
}

/** Where to read events from. */
export interface EventOptions extends CallOptions {
  /** The cursor of the last event that was handled; 0 by default, or `now` for only new ones. */
  after?: number | "now";
  /** The size of a page: 100 by default, at most 1,000. */
  limit?: number;
}
