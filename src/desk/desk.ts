import type { Clock } from "../host/clock.ts";
import type { Batch } from "../intake/batch.ts";
import type { Seal } from "../seal/chain.ts";
import type { Evidence } from "../seal/evidence.ts";
import { sealAll } from "../seal/sealer.ts";
import { DryRun } from "../store/dry-run.ts";
import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import type { Profile } from "../trf/profile.ts";
import type { References } from "../trf/references.ts";
import type { Report } from "../trf/report.ts";
import type { Tally } from "../trf/tally.ts";
import { checkChange, type Checked } from "../trf/validate.ts";
import type { ReportView } from "../trf/view.ts";
import {
  checkSubmission,
  mustBeAllowed,
  type SubmitCall,
  validationContextOf,
} from "./admission.ts";
import { withoutAction } from "./batch-rows.ts";
import { type BatchResult, submitBatch } from "./batch.ts";
import type { Call, Caller } from "./caller.ts";
import { withDuplicateWarning } from "./controls.ts";
import { EventFeed } from "./event-feed.ts";
import { type EventPage, latestCursor, readEvents } from "./events.ts";
import { type DeskContext, profilesSeenBy } from "./context.ts";
import * as queries from "./queries.ts";
import type { MessageView, ReportPage, ReportQuery } from "./queries.ts";
import { Mappings } from "./mappings.ts";
import { evidenceFor, withMessagesFor } from "./moved.ts";
import { QuoteDesk } from "./quotes.ts";
import { Reconciliations } from "./reconciliation/runs.ts";
import {
  type Counterparties,
  counterpartyFile,
  type Instruments,
  symbolFile,
} from "./reference-files.ts";
import { ReportDesk } from "./reports.ts";
import { SessionDesk } from "./sessions.ts";
import { statistics, type StatisticsQuery, type StatisticsRow } from "./statistics.ts";
import { summarise, type Summary, talliesFor } from "./summary.ts";
import { Waits } from "./waits.ts";
import { listWebhooks, type WebhookProfile, type WebhookView } from "./webhooks.ts";

/** All that a caller can ask for. It knows the store and the venue's rules, and no socket. */
export class Desk implements DeskContext {
  readonly waits: Waits;
  readonly feed: EventFeed;
  readonly instruments: Instruments;
  readonly mappings: Mappings;
  readonly counterparties: Counterparties;
  readonly reports: ReportDesk = new ReportDesk(this);
  readonly reconciliations: Reconciliations = new Reconciliations(this);
  readonly quotes: QuoteDesk = new QuoteDesk(this);
  readonly sessions: SessionDesk = new SessionDesk(this);
  webhookProfiles: readonly WebhookProfile[] = [];
  /** A caller's rights by now, for a call that outlasts a reload. Whoever checks keys sets it. */
  reauthorize: (caller: Caller) => Caller = (caller) => caller;

  constructor(
    readonly store: Store,
    public profiles: readonly Profile[],
    readonly references: References,
  ) {
    this.waits = new Waits(store);
    this.feed = new EventFeed(store, this.waits);
    this.instruments = symbolFile(this);
    this.mappings = new Mappings(this);
    this.counterparties = counterpartyFile(this);
  }

  get clock(): Clock {
    return this.store.clock;
  }

  now(): number {
    return this.store.clock.now();
  }

  /** The sessions in which the caller has a party. */
  profilesFor(caller: Caller): readonly Profile[] {
    return profilesSeenBy(this, caller);
  }

  /** Answers every waiting call now, and lets no later one wait. */
  beginShutdown(): void {
    this.waits.release();
  }

  get isShuttingDown(): boolean {
    return this.waits.isReleased;
  }

  /** Validates new reports, and stores nothing. @throws {Refusal} */
  async checkReports(inputs: unknown[], call: SubmitCall): Promise<Checked[]> {
    const context = await validationContextOf(this, call);
    return inputs.map((input) => checkSubmission(withoutAction(input), context));
  }

  /** Validates the terms `base` of `stored` with `patch` applied, and stores nothing. @throws {Refusal} */
  async checkChange(
    stored: Report,
    base: Checked,
    patch: object,
    call: SubmitCall,
  ): Promise<Checked> {
    const given = checkChange(base, patch, await validationContextOf(this, call));
    const checked = await new DryRun(this.store).run(
      { ids: [], keys: [], tradeIds: [] },
      (tx) => withDuplicateWarning(tx, given, stored),
    );
    mustBeAllowed(checked, call);
    return checked;
  }

  submitBatch(batch: Batch, call: SubmitCall): Promise<BatchResult> {
    return submitBatch(this, batch, call);
  }

  list(query: ReportQuery, caller: Caller): Promise<ReportPage> {
    return queries.listReports(this, query, caller);
  }

  listAll(query: ReportQuery, caller: Caller): AsyncGenerator<ReportView[]> {
    return queries.allReports(this, query, caller);
  }

  async messages(id: string, caller: Caller, latest?: number): Promise<MessageView[]> {
    const report = await withMessagesFor(caller, await this.reports.stored(id, caller), this.store);
    return await queries.messagesOf(this, report, latest);
  }

  async evidence(id: string, caller: Caller): Promise<Evidence> {
    return await evidenceFor(caller, await this.reports.stored(id, caller), this.store);
  }

  /** A digest reveals nothing, so any operator may ask, whatever its parties. */
  seal(): Promise<Seal> {
    return sealAll(this.store);
  }

  events(after: number, call: Call, limit?: number): Promise<EventPage> {
    return readEvents(this, this.feed, after, call, limit);
  }

  webhooks(caller: Caller): Promise<WebhookView[]> {
    return listWebhooks(this.store, this.webhookProfiles, caller);
  }

  /** Ends early at the signal, or when the service stops. */
  pause(millis: number, signal: AbortSignal): Promise<void> {
    return this.waits.sleep(millis, signal, () => {});
  }

  latestCursor(): Promise<number> {
    return latestCursor(this);
  }

  /** By default for today, in UTC. */
  summary(caller: Caller, date?: string): Promise<Summary> {
    return summarise(this, caller, date);
  }

  statistics(query: StatisticsQuery, call: Call): Promise<StatisticsRow[]> {
    return statistics(this, query, call);
  }

  /** Those of all time. */
  tallies(caller: Caller): Promise<Tally[]> {
    return talliesFor(this, caller);
  }

  /** @throws {Refusal} if a report could not be stored now. */
  async mustBeReady(): Promise<void> {
    // A commit after a fault always writes, so an empty one tests the store.
    if (this.store.fault !== null) await this.store.run(function* () {});
    else await reads.head(this.store);
  }
}
