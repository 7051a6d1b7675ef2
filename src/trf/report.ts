/** A report as it is stored. These types are part of the store's format. */

import type { Decimal } from "../values/decimal.ts";
import type { Instant } from "../values/instant.ts";
import type { Entitlement } from "./deferral/entitlement.ts";
import type { Duty } from "./duty.ts";
import type { Flag } from "./flags.ts";
import type { Original, Sourced, Terms } from "./terms.ts";
import type { Warning } from "./controls/warnings.ts";
import type { Version } from "./version.ts";

/** @ignore */
// deno-fmt-ignore
export const STATUSES = [
  "held", "queued", "sent", "acknowledged", "confirmed", "rejected", "cancelled", "in-doubt",
  "not-reportable", "awaiting-approval",
] as const;
/** @ignore */
// deno-fmt-ignore
export const REQUEST_STATUSES = [
  "queued", "sent", "acknowledged", "confirmed", "rejected", "declined", "withdrawn", "in-doubt",
  "recorded",
] as const;
/** @ignore */
// deno-fmt-ignore
export const ATTENTION = [
  "rejected", "in-doubt", "change-refused", "deferral-refused", "changed-by-venue",
  "published-twice", "overdue", "needs-approval", "price-pending",
] as const;
/** @ignore */
export const ACTIONS = ["new", "amend", "cancel", "release", "venue-change"] as const;
/** @ignore */
export const PUBLICATION_STATES = ["pending", "deferred", "elapsed", "published", "none"] as const;
/** @ignore */
export const OUTCOMES = ["resend", "confirmed", "dismiss", "reopen", "approve"] as const;
/** @ignore */
export const ALLOWED_ACTIONS = ["amend", "cancel", "release", "correct", "resolve"] as const;

/** Where a report stands. `acknowledged` is not yet a success. */
export type Status = (typeof STATUSES)[number];
/** Where one request stands. One that is `recorded` took effect with nothing sent. */
export type RequestStatus = (typeof REQUEST_STATUSES)[number];
/** What needs a person. */
export type Attention = (typeof ATTENTION)[number];
/** What a request asks for. */
export type Action = (typeof ACTIONS)[number];
/** Whether the trade is public. */
export type PublicationState = (typeof PUBLICATION_STATES)[number];
/** How a person resolves a report. */
export type Outcome = (typeof OUTCOMES)[number];
/** What a caller can do to a report: the last part of a route under it. */
export type AllowedAction = (typeof ALLOWED_ACTIONS)[number];

/** The firm's own data on a report, by name. It is never sent. */
export type Labels = Record<string, string>;

/** `before` and `after` hold only the labels that changed; one that was added or removed is in one. */
export interface LabelChange {
  before: Labels;
  after: Labels;
  note?: string;
  by: string;
  at: number;
}

/** Why the venue refused something. */
export interface Reason {
  /** Its one-letter code; null where the text had none. */
  code: string | null;
  /** Its words. */
  text: string;
}

/** One attempt to tell the venue something. Times are the service's milliseconds. */
export interface VenueRequest {
  action: Action;
  status: RequestStatus;
  /** Its place in the line. Another attempt at the same thing keeps the place. */
  position: number;
  terms: Terms;
  /** The keys of `terms` that the session filled in, where a caller gave the rest. */
  defaulted?: readonly (keyof Terms)[];
  /** What the firm gave, where `terms` have something of our own. */
  original?: Original;
  /** How long the trade may wait, as was worked out for these terms. */
  entitlement?: Entitlement;
  warnings?: Warning[];
  /** The codes of the warnings for which a second person must approve it, and who did. */
  review?: { warnings: string[]; approved?: { by: string; at: number } };
  /** By which duplicates of `terms` are found, if its session looked for them. */
  fingerprint?: string;
  /** The symbol file's currency at the time, where `terms` state none. */
  listedCurrency?: string;
  /** Who must publish the trade, as was decided for these terms. */
  duty?: Duty;
  /** An amendment of only the keys that are never sent. */
  local?: true;
  /** Once such an amendment is recorded: the index of the request whose terms the venue has. */
  supplements?: number;
  by: string;
  /** Why, in the caller's words. */
  note?: string;
  receivedAt: number;
  /** From a file's row or a bulk action, so live reports go first. */
  bulk?: true;
  /** Held or backing off until then. */
  sleepsUntil?: number;
  overdueAt?: number;
  tradeReportId?: string;
  sentAt?: number;
  settledAt?: number;
  /** From its confirmation. */
  tradeId?: string;
  /** From a second confirmation, under which the venue has the trade again. */
  duplicateId?: string;
  reason?: Reason;
  /** Dealt with: it needs no attention and, unless it was refused, is not replayed. */
  closed?: true;
  /** It takes up an earlier change again, at the end of the line, so `by` did not give its terms. */
  resent?: true;
  /** An operator recorded it as confirmed, and the venue has not confirmed it since. */
  manual?: true;
}

/** A trade's terms with what was worked out for them, which go together from request to request. */
export type Particulars = Pick<
  VenueRequest,
  "terms" | "defaulted" | "original" | "entitlement" | "fingerprint" | "listedCurrency"
>;

export function particularsOf(source: Particulars): Particulars {
  const { terms, defaulted, original, entitlement, fingerprint, listedCurrency } = source;
  return { terms, defaulted, original, entitlement, fingerprint, listedCurrency };
}

/** What the firm's instructions had added up to, after one of them. */
export interface Instruction extends Sourced {
  session: string;
  /** The report is not to stand: since there is no trade, or since another report takes its place. */
  cancel?: "trade" | "correction";
}

export interface Resolution {
  outcome: Outcome;
  note: string | null;
  by: string;
  at: number;
  /** Where a file's row gave it: the TradeID that it stated, or the empty string. */
  row?: string;
  /** What `reopen` puts back. */
  undo: Undo;
}

export interface Undo
  extends Pick<Report, "tradeId" | "deadline" | "publishAt" | "notices" | "noticeText"> {
  publication?: Report["publication"];
  /** The indexes of the requests that were confirmed or dismissed. */
  requests: number[];
}

/** A trade and its whole story, as it is stored. Only `step` makes a new version of one. */
export interface Report {
  key: number;
  id: string;
  session: string;
  /** From a batch, so live reports go first. */
  bulk?: true;
  status: Status;
  attention: Attention[];
  /** Attention that stands until it is dismissed, whatever else happens. */
  notices?: Attention[];
  /** Why the latest of them was raised. */
  noticeText?: string;
  /** Its session has left the configuration, so nothing that waits can be sent. */
  orphaned?: true;
  requests: VenueRequest[];
  /** Oldest first. Absent for as long as the requests show them. */
  instructions?: Instruction[];
  /** The highest that the firm has given, and the index of the instruction that it went with. */
  version?: { value: Version; instruction: number };
  /** Which request's terms stand. */
  standing: number;
  tradeId?: string;
  /** One that the venue has given to another report too. */
  sharedTradeId?: string;
  confirmedAt?: number;
  deadline: Instant | null;
  /** For a held report: the deadline that applies if the venue refuses the deferral. */
  ordinaryDeadline?: Instant;
  /** The deadline has passed with no confirmation. Stored, so that totals can count it. */
  missedDeadline?: true;
  /** When a price that is still pending raises attention, until it has. */
  priceDueAt?: number;
  /** `elapsed` is never stored, since the venue sends no notice of it. */
  publication: Exclude<PublicationState, "elapsed">;
  publishAt?: Instant;
  /** The end of the deferral as the venue stated it, where `publishAt` is the opening after that. */
  statedPublishAt?: Instant;
  /** The waivers and deferrals that the venue applied. */
  applied?: Flag[];
  venuePrice?: Decimal;
  venueCurrency?: string;
  corrects?: string;
  correctedBy?: string;
  /** The next report that an upsert made for this trade. The firm's id names the last of those. */
  replacedBy?: string;
  /** The latest correction that had to wait for approval, and so did not cancel this at once. */
  proposedCorrection?: string;
  /** A correction must not be sent while the trade that it replaces stands. */
  blocked?: true;
  /** Earlier corrections that it waits for too. They were in doubt, so the venue may have them. */
  alsoReplaces?: string[];
  resolutions?: Resolution[];
  labels?: Labels;
  /** Oldest first. */
  labelChanges?: LabelChange[];
  /** The keys of its FIX messages. */
  messages: number[];
}
