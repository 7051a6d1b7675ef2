import type { Clock } from "../host/clock.ts";
import { ReferenceFiles } from "../reference/files.ts";
import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import type { Profile } from "../trf/profile.ts";
import type { References } from "../trf/references.ts";
import type { Checked } from "../trf/validate.ts";
import { checkSubmission, type SubmitCall, validationContextOf } from "./admission.ts";
import type { Call, Caller } from "./caller.ts";
import { EventStream } from "./event-stream.ts";
import { type EventPage, readEvents } from "./events.ts";
import { type DeskContext, profilesSeenBy } from "./context.ts";
import type { FeedConfig } from "./feed-config.ts";
import { Mappings } from "./mappings.ts";
import { QuoteDesk } from "./quotes.ts";
import { ReportDesk } from "./reports.ts";
import { SessionDesk } from "./sessions.ts";
import { Waits } from "./waits.ts";

/** All that the desk knows of a webhook: neither its URL nor its secret. */
export interface WebhookProfile {
  name: string;
  parties?: readonly string[];
}

/** Takes callers' single commands, and is what each feature works on. It knows the store and the venue's rules, and no socket. */
export class Desk implements DeskContext {
  readonly waits: Waits;
  readonly stream: EventStream;
  readonly reference: ReferenceFiles;
  readonly mappings: Mappings;
  readonly reports: ReportDesk = new ReportDesk(this);
  readonly quotes: QuoteDesk = new QuoteDesk(this);
  readonly sessions: SessionDesk = new SessionDesk(this);
  feeds: readonly FeedConfig[] = [];
  webhookProfiles: readonly WebhookProfile[] = [];
  /** A caller's rights by now, for a call that outlasts a reload. Whoever checks keys sets it. */
  reauthorize: (caller: Caller) => Caller = (caller) => caller;

  constructor(
    readonly store: Store,
    public profiles: readonly Profile[],
    readonly references: References,
  ) {
    this.waits = new Waits(store);
    this.stream = new EventStream(store, this.waits);
    this.reference = new ReferenceFiles(store);
    this.mappings = new Mappings(this);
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
    return inputs.map((input) => checkSubmission(input, context));
  }

  events(after: number, call: Call, limit?: number): Promise<EventPage> {
    return readEvents(this, after, call, limit);
  }

  /** Ends early at the signal, or when the service stops. */
  pause(millis: number, signal: AbortSignal): Promise<void> {
    return this.waits.sleep(millis, signal, () => {});
  }

  async latestCursor(): Promise<number> {
    return (await reads.head(this.store)).events;
  }

  /** @throws {Refusal} if a report could not be stored now. */
  async mustBeReady(): Promise<void> {
    // A commit after a fault always writes, so an empty one tests the store.
    if (this.store.fault !== null) await this.store.run(function* () {});
    else await reads.head(this.store);
  }
}
