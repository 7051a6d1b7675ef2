/**
 * Trade reporting to Cboe Europe's Trade Reporting Facility, and codecs for US binary order entry.
 *
 * {@link Client} calls a running service, {@link startService} runs one in this process, and
 * {@link reportToFix} turns a report into FIX with no service at all.
 *
 * @module
 */

// The client, and what it sends.
export type { BatchResult, Change, FileResult, RowResult } from "./src/batch/result.ts";
export { Client } from "./src/client/client.ts";
export type * from "./src/client/options.ts";
export type { MessageView } from "./src/desk/messages.ts";
export type {
  Amount,
  BatchRow,
  InstrumentInput,
  QuoteInput,
  ReportChanges,
  ReportInput,
  TradeInput,
} from "./src/trf/input.ts";
export type { Mapping, MappingRule } from "./src/intake/mapping.ts";
export type { Verdict } from "./src/trf/verdict.ts";
export { type Fault, Refusal, type RefusalKind } from "./src/values/refusal.ts";

// What the service answers.
export type { NamedMapping } from "./src/desk/mappings.ts";
export type { EventPage, EventView } from "./src/desk/events.ts";
export type { ReportPage } from "./src/search/queries.ts";
export type { CancelAllView } from "./src/desk/quotes.ts";
export type { QuoteChange } from "./src/quoting/history.ts";
export type { ObligationView } from "./src/quoting/obligations.ts";
export type { Applied, ReconciliationPage } from "./src/reconciliation/runs.ts";
export type { ListingView } from "./src/desk/reference-files.ts";
export type { ReferenceFileList, ReferenceFileView } from "./src/reference/files.ts";
export type { SessionView } from "./src/desk/sessions.ts";
export type { Counts } from "./src/statistics/figures.ts";
export type { Grouping, StatisticsQuery, StatisticsRow } from "./src/statistics/statistics.ts";
export type { Summary, Totals } from "./src/statistics/summary.ts";
export type { Seal } from "./src/seal/chain.ts";
export type { ArchivedMessages } from "./src/store/archives.ts";
export type { Evidence } from "./src/seal/evidence.ts";
export type { FeedView } from "./src/feeds/feeds.ts";
export type { RefusalView } from "./src/feeds/refusals.ts";
export type { WebhookView } from "./src/webhooks/list.ts";
export type { SessionState } from "./src/store/session-record.ts";
export type { Reason } from "./src/trf/answers.ts";
export type { Entitlement } from "./src/trf/deferral/entitlement.ts";
export type { DeferralSize, Delay } from "./src/trf/deferral/sizes.ts";
export type { Duty } from "./src/trf/duty.ts";
export type { EventType } from "./src/trf/events.ts";
export type { Flag } from "./src/trf/flags.ts";
export type { Listing, Naming } from "./src/trf/instruments.ts";
export type { ObligationState, Prices, QuoteStatus, QuoteView } from "./src/trf/quotes/quote.ts";
export type {
  Action,
  ALLOWED_ACTIONS,
  AllowedAction,
  Attention,
  Labels,
  Outcome,
  PublicationState,
  RequestStatus,
  Status,
} from "./src/trf/report.ts";
export type {
  Break,
  BreakKind,
  Counterpart,
  Difference,
  ListEntry,
  ReconciledFile,
  Reconciliation,
  ReconciliationSummary,
  RowCounts,
  RunList,
  SignOff,
} from "./src/reconciliation/run.ts";
export type { Timeliness } from "./src/trf/tally.ts";
export type { Terms } from "./src/trf/terms.ts";
export type { ReportView, RequestView } from "./src/trf/view.ts";
export type { Warning } from "./src/trf/controls/warnings.ts";
export type { Decimal } from "./src/values/decimal.ts";
export type { Instant } from "./src/values/instant.ts";

// The service and the simulator, in this process.
export { type Service, type ServiceOptions, startService } from "./src/service/start.ts";
export type { Config, SessionConfig } from "./src/service/config.ts";
export type { DropCopyConfig, FeedConfig, FolderConfig } from "./src/desk/feed-config.ts";
export type { WebhookConfig } from "./src/webhooks/webhook.ts";
export type { ApiKeyConfig, Scope } from "./src/desk/caller.ts";
export type { Clock } from "./src/host/clock.ts";
export type { Log, LogEntry } from "./src/host/log.ts";
export type { Environment } from "./src/jobs/recovery.ts";
export type { Schedule } from "./src/trf/calendar.ts";
export type { Apa, Dialect } from "./src/trf/codes.ts";
export type { Designation, InstrumentClass } from "./src/trf/counterparties.ts";
export type { Controls } from "./src/trf/controls/controls.ts";
export type { PartySettings, Traffic } from "./src/trf/profile.ts";
export { type Simulator, type SimulatorOptions, startSimulator } from "./src/simulator/server.ts";
export type * from "./src/simulator/controls.ts";

// With no service.
export { type FixOptions, type FixReport, reportToFix } from "./src/service/to-fix.ts";
export * from "./src/orders/mod.ts";

// The unions above derive from these tables. They are types only, and `@ignore` keeps them out of
// the documentation: they are no part of the API.
export type { SCOPES } from "./src/desk/caller.ts";
export type { SESSION_STATES } from "./src/store/session-record.ts";
export type { WEEKDAYS } from "./src/trf/calendar.ts";
export type {
  BOOK_MODES,
  CAPACITIES,
  EXECUTION_METHODS,
  MECHANISMS,
  OFF_BOOK_MODES,
  PUBLICATIONS,
  SIDES,
} from "./src/trf/codes.ts";
export type { INSTRUMENT_CLASSES } from "./src/trf/counterparties.ts";
export type { DELAYS } from "./src/trf/deferral/sizes.ts";
export type { DUTY_RULES, REPORTERS } from "./src/trf/duty.ts";
export type { EVENT_TYPES } from "./src/trf/events.ts";
export type { FLAG_TABLE } from "./src/trf/flags.ts";
export type { OBLIGATION_STATES, QUOTE_STATUSES } from "./src/trf/quotes/quote.ts";
export type { BREAK_KINDS, COUNTERPARTS, RUN_LISTS } from "./src/reconciliation/run.ts";
export type {
  ACTIONS,
  ATTENTION,
  OUTCOMES,
  PUBLICATION_STATES,
  REQUEST_STATUSES,
  STATUSES,
} from "./src/trf/report.ts";
