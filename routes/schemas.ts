/**
 * The bodies of the API, for its OpenAPI document. Inputs come from the key tables that validate
 * them, and the compiler holds each answer to its view type.
 */

import { z } from "zod";
import type { FileResult } from "../src/batch/result.ts";
import type { Problem } from "../src/client/problem.ts";
import type { NamedMapping } from "../src/desk/mappings.ts";
import type { EventPage, EventView } from "../src/desk/events.ts";
import type { MessageView } from "../src/desk/messages.ts";
import type { ListingView } from "../src/desk/reference-files.ts";
import { type FeedView, RETRY_KEYS } from "../src/feeds/feeds.ts";
import type { RefusalView } from "../src/feeds/refusals.ts";
import { ACTION_KEYS, ROW_KEYS } from "../src/intake/row-keys.ts";
import type { QuoteChange } from "../src/quoting/history.ts";
import type { ObligationView } from "../src/quoting/obligations.ts";
import type { ReferenceFileList } from "../src/reference/files.ts";
import type { ReportPage } from "../src/search/queries.ts";
import type { CancelAllView } from "../src/desk/quotes.ts";
import { type Applied, SIGN_OFF_KEYS } from "../src/reconciliation/runs.ts";
import { SEQUENCE_KEYS, type SessionView } from "../src/desk/sessions.ts";
import { COUNTS } from "../src/statistics/figures.ts";
import type { Summary, Totals } from "../src/statistics/summary.ts";
import { INSTRUMENT_CLASSES } from "../src/trf/counterparties.ts";
import type { Entitlement } from "../src/trf/deferral/entitlement.ts";
import { DELAYS } from "../src/trf/deferral/sizes.ts";
import { VERSION_KEY } from "../src/trf/version.ts";
import type { WebhookView } from "../src/webhooks/list.ts";
import type { Seal } from "../src/seal/chain.ts";
import type { Evidence } from "../src/seal/evidence.ts";
import { MAPPING } from "../src/intake/mapping-schema.ts";
import { SESSION_STATES } from "../src/store/session-record.ts";
import type { Reason } from "../src/trf/answers.ts";
import { APAS, namesOf, PUBLICATIONS } from "../src/trf/codes.ts";
import { type Duty, DUTY_RULES, REPORTERS } from "../src/trf/duty.ts";
import type { EventType } from "../src/trf/events.ts";
import { type Key, type KeyKind, type Keys, NAMING_KEYS } from "../src/trf/keys.ts";
import { ANNOTATION_KEYS, NOTE_KEYS } from "../src/trf/labels.ts";
import { OBLIGATION_STATES, QUOTE_STATUSES, type QuoteView } from "../src/trf/quotes/quote.ts";
import { QUOTE_CANCEL_KEYS, QUOTE_KEYS } from "../src/trf/quotes/input.ts";
import * as runs from "../src/reconciliation/run.ts";
import * as names from "../src/trf/report.ts";
import { TIMELINESS } from "../src/trf/tally.ts";
import { type GivenTerms, KEYS, REQUIRED_KEYS, type Terms } from "../src/trf/terms.ts";
import { VERDICT_KEYS } from "../src/trf/verdict.ts";
import type { ReportView, RequestView } from "../src/trf/view.ts";
import type { Warning } from "../src/trf/controls/warnings.ts";
import type { Fault } from "../src/values/refusal.ts";

type Covers<Output, View> = [View, keyof View] extends [Output, keyof Output] ? unknown : never;

/** Takes only a schema that allows no more and no less than `View`. */
function exactly<View>(): <S extends z.ZodType<View>>(schema: S & Covers<z.output<S>, View>) => S {
  return (schema) => schema;
}

/** As `FieldValidator` takes it: no unknown key, and null for any that is not required. */
function input<Values>(keys: Keys<Values>, required: (keyof Values)[] = []): z.ZodType {
  const shape = Object.entries<Key>(keys).map(([name, { schema, about }]) => {
    const isRequired = required.includes(name as keyof Values);
    return [name, (isRequired ? schema : schema.nullish()).describe(about)];
  });
  return z.strictObject(Object.fromEntries(shape));
}

const text = z.string();
const count = z.int().min(0);
const time = text.meta({ format: "date-time" });
const decimal = text.regex(/^\d+(?:\.\d*[1-9])?$/);
const NORMALISED: Partial<Record<KeyKind, z.ZodType>> = { decimal, time };

type Shape<Values> = { [Name in keyof Values]-?: z.ZodType<NonNullable<Values[Name]>> };

/** The same keys as an answer gives them back. */
function echoed<Values>(keys: Keys<Values>): z.ZodObject<Shape<Values>> {
  const shape = Object.entries<Key>(keys)
    .map(([name, { kind, schema, about }]) => [name, (NORMALISED[kind] ?? schema).describe(about)]);
  return z.object(Object.fromEntries(shape) as Shape<Values>);
}

const apa = z.enum(APAS);
const status = z.enum(names.STATUSES);
const reason = exactly<Reason>()(z.object({ code: text.nullable(), text }));
const warning = exactly<Warning>()(z.object({ code: text, message: text }));
const fault = exactly<Fault>()(
  z.object({ path: text, message: text, line: count.optional(), column: count.optional() }),
);

const labels = z.record(text, text);
const allTerms = echoed<GivenTerms>(KEYS);
const terms = exactly<Terms>()(z.object({
  ...allTerms.omit({ id: true, session: true } as object).partial().shape,
  ...allTerms.pick({
    party: true,
    side: true,
    quantity: true,
    executedAt: true,
    marketMechanism: true,
    tradingMode: true,
    flags: true,
  }).shape,
  publication: z.enum(namesOf(PUBLICATIONS)).describe("What is asked of the venue."),
}));

const request = exactly<RequestView>()(z.object({
  action: z.enum(names.ACTIONS),
  status: z.enum(names.REQUEST_STATUSES),
  review: z.object({
    warnings: z.array(text),
    approvedBy: text.nullable(),
    approvedAt: time.nullable(),
  }).optional(),
  tradeReportId: text.nullable(),
  tradeId: text.nullable(),
  reason: reason.nullable(),
  by: text,
  note: text.nullable(),
  receivedAt: time,
  sentAt: time.nullable(),
  settledAt: time.nullable(),
  terms,
}));

const designation = z.union([z.boolean(), z.array(z.enum(INSTRUMENT_CLASSES))]);
const duty = exactly<Duty>()(z.object({
  reporter: z.enum(REPORTERS),
  rule: z.enum(DUTY_RULES),
  facts: z.object({
    regime: apa.optional(),
    designated: designation.optional(),
    instrumentClass: z.enum(INSTRUMENT_CLASSES).optional(),
    counterparty: z.array(z.object({ regime: apa.optional(), designated: designation })),
  }).optional(),
}));

const entitlement = exactly<Entitlement>()(z.object({
  delay: z.enum([...DELAYS, "none", "unknown"]),
  until: time.nullable(),
  valueEur: decimal.nullable(),
  minimumEur: decimal.nullable(),
  reason: text,
}));

const referenceFiles = exactly<ReferenceFileList>()(z.object({
  files: z.array(z.object({
    apa: apa.nullable(),
    session: text.optional(),
    rows: count,
    sha256: text.nullable(),
    environment: text.nullable(),
    created: text.meta({ format: "date" }).nullable(),
    loadedAt: time.nullable(),
    by: text.nullable(),
  })),
  problems: z.array(text).optional(),
}));

const listing = exactly<ListingView>()(z.object({
  apa: apa.nullable(),
  symbol: text,
  isin: text,
  currency: text,
  mic: text.optional(),
  exchangeCode: text.optional(),
  rics: z.array(text),
  assetClass: text.optional(),
  live: z.boolean(),
  services: text.optional(),
  referencePrice: decimal.optional(),
  adtEur: decimal.optional(),
  deferrals: z.array(z.object({ delay: z.enum(DELAYS), minimumEur: decimal })).nullable(),
}));

const report = exactly<ReportView>()(z.object({
  id: text,
  session: text,
  status,
  revision: text,
  version: z.union([text, count]).optional(),
  tradeId: text.nullable(),
  terms,
  labels,
  duty: duty.optional(),
  entitlement: entitlement.optional(),
  venuePrice: decimal.optional(),
  venueCurrency: text.optional(),
  mmt: text.length(14),
  publication: z.object({ state: z.enum(names.PUBLICATION_STATES), dueAt: time.nullable() }),
  deadline: time.nullable(),
  confirmedAt: time.optional(),
  late: z.boolean(),
  reason: reason.nullable(),
  attention: z.array(z.enum(names.ATTENTION)),
  warnings: z.array(warning),
  allowedActions: z.array(z.enum(names.ALLOWED_ACTIONS)),
  requests: z.array(request),
  corrects: text.optional(),
  correctedBy: text.optional(),
  replacedBy: text.optional(),
  resolutions: z.array(
    z.object({ outcome: z.enum(names.OUTCOMES), note: text.nullable(), by: text, at: time }),
  ).optional(),
  labelChanges: z.array(
    z.object({ before: labels, after: labels, note: text.nullable(), by: text, at: time }),
  ).optional(),
  fix: text.optional(),
}));

const namedMapping = exactly<NamedMapping>()(z.object({ name: text, ...MAPPING.shape }));

const someTerms = terms.extend({ session: text }).partial();

const batchResult = exactly<FileResult>()(z.object({
  results: z.array(z.object({
    id: text.nullable(),
    line: count,
    outcome: z.enum(["created", "applied", "duplicate", "stale", "refused"]),
    change: z.object({
      action: z.enum(["new", "amend", "correct", "cancel"]),
      wasSent: z.boolean(),
      before: someTerms,
      after: someTerms,
    }).optional(),
    reportId: text.optional(),
    code: text.optional(),
    status: status.nullable(),
    unsettled: z.literal(true).optional(),
    ...report.pick({ tradeId: true, reason: true, attention: true, entitlement: true }).shape,
    warnings: z.array(warning),
    errors: z.array(fault),
  })),
  created: count,
  applied: count,
  duplicate: count,
  stale: count,
  refused: count,
  skipped: count,
  skippedBy: z.record(text, z.record(text, count)),
}));

const totals = exactly<Totals>()(z.object({
  total: count,
  statuses: z.record(status, count),
  timeliness: z.record(z.enum(TIMELINESS), count),
  open: count,
  attention: count,
  reasons: z.record(z.enum(names.ATTENTION), count),
}));

const naming = echoed(NAMING_KEYS).partial().shape;
const prices = { bidPrice: decimal, bidSize: decimal, offerPrice: decimal, offerSize: decimal };
const quote = exactly<QuoteView>()(z.object({
  session: text,
  ...naming,
  ...prices,
  status: z.enum(QUOTE_STATUSES),
  reason: reason.nullable(),
  warnings: z.array(warning),
  updatedAt: time,
}));

const quoteChange = exactly<QuoteChange>()(z.object({
  at: time,
  ...naming,
  ...prices,
  status: z.enum(["live", "cancelled"]),
  resent: z.boolean(),
}));

const obligation = exactly<ObligationView>()(z.object({
  session: text,
  ...naming,
  state: z.enum(OBLIGATION_STATES),
  since: time,
  metToday: z.number().min(0).max(1).nullable(),
  attention: z.boolean(),
  minimumEur: decimal.nullable(),
  reason: text.nullable(),
}));

const allCancelled = exactly<CancelAllView>()(z.object({
  session: text,
  status: z.enum(["pending", "cancelled", "rejected"]),
  quotes: z.array(quote),
}));

const session = exactly<SessionView>()(z.object({
  name: text,
  state: z.enum(SESSION_STATES),
  endpoint: text.nullable(),
  owner: text.nullable(),
  nextIn: count,
  nextOut: count,
  queued: count,
  inFlight: count,
  lastError: text.nullable(),
}));

const feed = exactly<FeedView>()(z.object({
  name: text,
  type: z.enum(["drop-copy", "folder"]),
  state: z.enum(["active", "closed", "down"]),
  taken: count,
  skipped: count,
  skippedBy: z.record(text, z.record(text, count)),
  refused: count.describe("How many refusals are open."),
  lastError: text.nullable(),
}));
const refusal = exactly<RefusalView>()(
  z.object({ id: text, at: time, source: text, errors: z.array(fault) }),
);

const webhook = exactly<WebhookView>()(
  z.object({ name: text, cursor: count, behind: count, lastError: text.nullable() }),
);

const anyObject = z.record(text, z.unknown());

function eventOf<const Type extends EventType, Data extends z.ZodRawShape>(
  types: Type[],
  data: Data,
) {
  return z.object({ cursor: count, type: z.enum(types), at: time, data: z.object(data) });
}

const seal = exactly<Seal>()(z.object({ at: time, digest: text.regex(/^[0-9a-f]{64}$/) }));

const EVENTS = {
  ReportEvent: eventOf(["report.accepted", "report.settled", "report.attention"], {
    ...report.pick({ id: true, session: true, status: true, tradeId: true, attention: true }).shape,
    action: request.shape.action,
    requestStatus: request.shape.status,
    party: text,
    reason: reason.optional(),
    labels: labels.optional(),
  }),
  QuoteEvent: eventOf(["quote.rejected", "quote.withdrawn"], {
    session: text,
    ...naming,
    reason: reason.nullish(),
  }),
  UnmetEvent: eventOf(["quote.unmet"], { session: text, count, instruments: z.array(text) }),
  SessionEvent: eventOf(["session.changed"], {
    session: text,
    ...session.pick({ state: true, endpoint: true, lastError: true }).shape,
    previous: session.shape.state,
  }),
  AnomalyEvent: eventOf(["session.anomaly"], {
    session: text,
    text,
    id: text.optional().describe("The report that it concerns."),
    raw: text.optional().describe("The start of the venue's message."),
  }),
  FeedEvent: eventOf(["feed.refused"], { feed: text, ...refusal.omit({ at: true }).shape }),
  SealEvent: eventOf(["store.sealed"], seal.shape),
  OperatorEvent: eventOf(["operator.acted"], {
    party: text.optional().describe("Of the report that was resolved."),
    action: text.describe("Such as resolve, logout, logon, sequence or instruments."),
    by: text,
    session: text.optional(),
    id: text.optional().describe("The report that was resolved."),
    ...echoed(VERDICT_KEYS).partial().shape,
    labels: labels.optional(),
    nextIn: count.optional(),
    nextOut: count.optional(),
    instruments: count.optional(),
    mapping: namedMapping.optional(),
    counterparties: count.optional(),
    obligations: count.optional(),
    feed: text.optional(),
    refusal: text.optional().describe("That of the feed which was retried or dismissed."),
    apa: apa.optional(),
    sha256: text.optional().describe("Of the reference file that was loaded."),
    force: z.boolean().optional(),
    reconciliation: text.optional().describe("The run that was made or signed off."),
  }),
  ConfigEvent: eventOf(["config.loaded"], {
    cause: z.enum(["start", "reload"]),
    version: text.describe("The version of trf."),
    role: text.describe("The role of the process."),
    changed: z.array(text).describe("The paths that changed, such as sessions.uk.parties."),
  }),
};
type EventSchema = (typeof EVENTS)[keyof typeof EVENTS];
const union = z.discriminatedUnion("type", Object.values(EVENTS) as [EventSchema]);
// It compiles only while every type of event has a schema.
const event: z.ZodType<EventView> =
  union satisfies (EventType extends z.output<typeof union>["type"] ? unknown : never);

const message = exactly<MessageView>()(
  z.object({ direction: z.enum(["in", "out"]), at: time, raw: text }),
);

const ANNOTATED_KEYS = { ...KEYS, ...ANNOTATION_KEYS };
// A session may have defaults for these.
const reportInput = input(
  { ...ANNOTATED_KEYS, version: VERSION_KEY },
  REQUIRED_KEYS.filter((key) => key !== "side" && key !== "quantity"),
);
const actionRow = input({ ...ROW_KEYS, ...ACTION_KEYS, ...ANNOTATION_KEYS }, ["action"]);
const empty = z.strictObject({});
const quoteInput = input(QUOTE_KEYS);
const quoteList = z.object({ quotes: z.array(quote) });
const decoded = z.object({ messages: z.array(anyObject) });

const reconciliationBreak = exactly<runs.Break>()(z.object({
  kind: z.enum(runs.BREAK_KINDS),
  id: text,
  tradeId: text.nullable(),
  line: count.nullable(),
  file: text.optional(),
  tradeReportId: text.optional(),
  publishedAt: time.optional(),
  differences: z.array(z.object({ key: text, ours: text.nullable(), theirs: text.nullable() })),
  reason: text.optional(),
  requests: z.array(count).optional().describe("For found: the indexes of the report's requests."),
}));
const runList = z.array(
  exactly<runs.ListEntry>()(
    reconciliationBreak.pick({ tradeId: true, line: true, file: true })
      .extend({ id: text.nullable(), reason: text }),
  ),
);
const reconciliationSummary = exactly<runs.ReconciliationSummary>()(z.object({
  id: text,
  against: z.enum(runs.COUNTERPARTS),
  from: time,
  to: time,
  session: text.nullable(),
  parties: z.array(text).nullable(),
  by: text,
  at: time,
  signOff: z.object({ by: text, at: time, note: text }).nullable(),
  files: z.array(z.object({ name: text.nullable(), sha256: text })),
  clean: z.boolean().describe(
    "No break, nothing unchecked, and every price and quantity compared.",
  ),
  compared: z.array(text).describe("The keys that it compared."),
  reports: count.optional().describe("The sum of matched, broken, notExpected and unchecked."),
  matched: count,
  broken: count.optional().describe("The reports that have one break or more."),
  notExpected: count.describe("The reports that the file need not have, and does not."),
  unchecked: count.describe("The reports of which the file proves nothing, or too little."),
  rows: z.object({ read: count, skipped: count, unreadable: count, unchecked: count }).optional(),
  applied: z.boolean(),
  changedSince: z.boolean().optional().describe(
    "Whether a report has been added or changed since.",
  ),
  counts: z.partialRecord(z.enum(runs.BREAK_KINDS), count),
}));

const SCHEMAS = {
  ReportInput: reportInput,
  ActionRow: actionRow,
  Upsert: input({ ...ANNOTATED_KEYS, version: VERSION_KEY, cancelled: ACTION_KEYS.cancelled }),
  ReportInputs: z.array(z.union([reportInput, actionRow])),
  Amendment: input(ANNOTATED_KEYS),
  Correction: input(ANNOTATED_KEYS, ["id"]),
  Note: input(NOTE_KEYS, ["note"]),
  Retry: input(RETRY_KEYS),
  OptionalNote: z.union([empty, input(NOTE_KEYS)]),
  Verdict: input(VERDICT_KEYS, ["outcome"]),
  QuoteInput: quoteInput,
  QuoteInputs: z.union([quoteInput, z.array(quoteInput)]),
  QuoteCancel: input(QUOTE_CANCEL_KEYS),
  SequenceNumbers: input(SEQUENCE_KEYS),
  Encodable: z.union([decoded, z.array(anyObject), anyObject]),
  Empty: empty,

  Report: report,
  Terms: terms,
  Request: request,
  Reason: reason,
  Warning: warning,
  Duty: duty,
  Entitlement: entitlement,
  ReportPage: exactly<ReportPage>()(z.object({ reports: z.array(report), next: text.nullable() })),
  BatchResult: batchResult,
  Message: message,
  Messages: z.object({ messages: z.array(message) }),
  Seal: seal,
  Evidence: exactly<Evidence>()(z.object({
    report,
    messages: z.array(message.omit({ raw: true }).extend({ base64: text })),
    archived: z.array(z.object({ file: text, sha256: text, keys: z.array(count) }))
      .describe("The archive files that have its other messages."),
    events: z.array(event),
    seal: seal.nullable(),
  })),
  Totals: totals,
  Summary: exactly<Summary>()(z.object({
    date: text.meta({ format: "date" }),
    totals,
    groups: z.array(totals.extend({ session: text, party: text })),
  })),
  Statistics: z.object({
    rows: z.array(
      z.object({
        ...Object.fromEntries(
          ["day", "month", "session", "party"].map((key) => [key, text.optional()]),
        ),
        ...Object.fromEntries(COUNTS.map((name) => [name, count])),
        value: z.record(text, decimal).describe("Of those confirmed, by major currency."),
        medianMs: count.nullable().describe("From the trade to its confirmation, within 1%."),
        p99Ms: count.nullable(),
      }).meta({ patternProperties: { "^label:": { type: ["string", "null"] } } }),
    ),
  }),
  Quote: quote,
  Quotes: quoteList,
  QuoteHistory: z.object({ quotes: z.array(quoteChange) }),
  Obligations: z.object({ obligations: z.array(obligation) }),
  ObligationCount: z.object({ obligations: count }),
  Quoted: z.union([quote, quoteList]),
  AllCancelled: allCancelled,
  QuoteCancelled: z.union([quote, allCancelled]),
  Event: event,
  ...EVENTS,
  EventPage: exactly<EventPage>()(z.object({ events: z.array(event), next: count })),
  Session: session,
  Sessions: z.object({ sessions: z.array(session) }),
  Feed: feed,
  Feeds: z.object({ feeds: z.array(feed) }),
  Refusals: z.object({ refusals: z.array(refusal) }),
  Webhook: webhook,
  Webhooks: z.object({ webhooks: z.array(webhook) }),
  Mapping: MAPPING,
  Mappings: z.object({ mappings: z.array(namedMapping) }),
  Instruments: z.object({ instruments: count }),
  Counterparties: z.object({ counterparties: count }),
  ReferenceFiles: referenceFiles,
  Listings: z.object({ listings: z.array(listing) }),
  BookedTrades: z.array(input(KEYS, ["id"])),
  Break: reconciliationBreak,
  ReconciliationSummary: reconciliationSummary,
  Reconciliation: exactly<runs.Reconciliation>()(
    reconciliationSummary.extend({
      breaks: z.array(reconciliationBreak),
      lists: z.object({ unchecked: runList, notExpected: runList }),
    }),
  ),
  ReconciliationPage: z.object({
    reconciliations: z.array(reconciliationSummary),
    next: text.nullable(),
  }),
  Applied: exactly<Applied>()(z.object({
    applied: count,
    skipped: count,
    reasons: z.array(z.object({ id: text, reason: text })),
  })),
  SignOffInput: input(SIGN_OFF_KEYS, ["note"]),
  Decoded: decoded,
  Hex: z.strictObject({ hex: text }),
  Health: z.object({ status: text, warning: text.optional() }),
  // Not `anyObject`, whose every use would then refer to this name.
  OpenApi: z.record(text, z.unknown()),
  Fault: fault,
  Problem: exactly<Problem>()(z.object({
    type: text,
    title: text,
    status: count,
    code: text,
    detail: text,
    errors: z.array(fault).optional(),
  })),
} satisfies Record<string, z.ZodType>;

export type SchemaName = keyof typeof SCHEMAS;

/** Each as JSON Schema, with `$ref`s to the others at `uri`. */
export function jsonSchemas(uri: (name: string) => string): Record<string, object> {
  const registry = z.registry<{ id: string }>();
  for (const id of namesOf(SCHEMAS)) registry.add(SCHEMAS[id], { id });
  // As input an answer stays open to further keys, so adding one breaks no generated client.
  const { schemas } = z.toJSONSchema(registry, { uri, io: "input" });
  return Object.fromEntries(
    Object.entries(schemas).map(([name, { $id: _id, $schema: _dialect, ...rest }]) => [name, rest]),
  );
}
