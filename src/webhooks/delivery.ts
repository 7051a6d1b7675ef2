import type { Desk } from "../desk/desk.ts";
import type { EventPage, EventView } from "../desk/events.ts";
import { bugEntry, type Log } from "../host/log.ts";
import type { WebhookProgress } from "./cursors.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { post, type WebhookMessage } from "./post.ts";
import { summaryOf } from "./text.ts";
import type { WebhookConfig } from "./webhook.ts";

export interface DeliveryDeps {
  desk: Desk;
  log: Log;
  /** Named in each text, so that a channel can tell PROD from TEST. */
  environment: string;
  /** Whether the lease is certain to be this process's still. */
  isLeased(): boolean;
  onProgress(): void;
}

const FIRST_RETRY_MS = 1_000;
const MAX_RETRY_MS = 60_000;
const MAX_RETRY_AFTER_MS = 3_600_000;
/** Each pause is longer by up to this share, so that retries do not come in step. */
const JITTER = 0.25;
const PAGE = 200;
const WAIT_SECONDS = 30;
/** How long a text waits for more events. Chat services take about one message a second. */
const BURST_MS = 1_000;
const MAX_BURST_EVENTS = 20_000;

/** Sends one webhook's events, one at a time and in order, from when it is made until `stop`. */
export class Delivery {
  readonly progress: WebhookProgress;
  /** It waits to be stopped, which a reload does. */
  isGone = false;
  #stopping = new AbortController();

  constructor(
    readonly webhook: WebhookConfig,
    { cursor, burstEnd, lastError }: WebhookProgress,
    private readonly deps: DeliveryDeps,
  ) {
    this.progress = { cursor, lastError, ...webhook.format === "text" && { burstEnd } };
    void this.#run();
  }

  /** Abandons the attempt under way. The progress changes no more. */
  stop(): void {
    this.#stopping.abort();
  }

  get isRunning(): boolean {
    return !this.#stopping.signal.aborted && !this.deps.desk.isShuttingDown;
  }

  async #run(): Promise<void> {
    while (this.isRunning) {
      try {
        await (this.webhook.format === "text" ? this.#sendBurst() : this.#sendPage());
      } catch (error) {
        // The store logs its own faults.
        const isBug = !(error instanceof Refusal);
        if (isBug) {
          this.deps.log(bugEntry("A webhook failed", error));
          this.#note({ lastError: messageOf(error) });
        }
        await this.#pause(isBug ? MAX_RETRY_MS : FIRST_RETRY_MS);
      }
    }
  }

  async #sendPage(): Promise<void> {
    const { events, next } = await this.#read(this.progress.cursor, WAIT_SECONDS);
    for (const event of events) {
      await this.#send({ id: this.#idOf([event]), body: JSON.stringify(event) });
      this.#note({ cursor: event.cursor });
    }
    this.#passTo(next);
  }

  async #sendBurst(): Promise<void> {
    const { desk, environment } = this.deps;
    const { cursor } = this.progress;
    if (this.progress.burstEnd === undefined) {
      const { events, next } = await this.#read(cursor, WAIT_SECONDS);
      if (events.length === 0) return this.#passTo(next);
      await this.#pause(BURST_MS);
    }
    const burstEnd = this.progress.burstEnd ??
      Math.min(await desk.latestCursor(), cursor + MAX_BURST_EVENTS);
    this.#note({ burstEnd });
    const burst: EventView[] = [];
    for (let after = cursor; after < burstEnd && this.isRunning;) {
      const { events, next } = await this.#read(after, 0);
      burst.push(...events.filter((event) => event.cursor <= burstEnd));
      after = next;
    }
    if (burst.length > 0) {
      const body = JSON.stringify({ text: summaryOf(burst, environment) });
      await this.#send({ id: this.#idOf(burst), body });
    }
    this.#passTo(burstEnd);
  }

  /** Of the page, only the events that the webhook takes. */
  async #read(after: number, wait: number): Promise<EventPage> {
    const { name, parties, types } = this.webhook;
    const caller = { name, scopes: ["read"] as const, parties };
    const call = { caller, wait, signal: () => this.#stopping.signal };
    const { events, next } = await this.deps.desk.events(after, call, PAGE);
    return { events: events.filter(({ type }) => types?.includes(type) ?? true), next };
  }

  /** With the time, since a restored store gives a cursor to another event. */
  #idOf(events: EventView[]): string {
    const [first] = events;
    const cursors = new Set([first.cursor, events[events.length - 1].cursor]);
    return [this.webhook.name, Date.parse(first.at), ...cursors].join("_");
  }

  /** Returns once the receiver has taken it, or the delivery is stopped. */
  async #send(message: WebhookMessage): Promise<void> {
    const { desk, isLeased } = this.deps;
    for (let failures = 0; this.isRunning;) {
      if (this.isGone || !isLeased()) {
        await this.#pause(FIRST_RETRY_MS);
        continue;
      }
      const failure = await post(this.webhook, message, desk.clock, this.#stopping.signal);
      this.#noteOutcome(failure?.error ?? null);
      if (!failure) return;
      const { isGone = false, retryAfterMs = 0 } = failure;
      this.isGone = isGone;
      const backOff = Math.min(FIRST_RETRY_MS * 2 ** failures, MAX_RETRY_MS);
      const pause = Math.max(backOff, Math.min(retryAfterMs, MAX_RETRY_AFTER_MS));
      await this.#pause(pause * (1 + JITTER * Math.random()));
      failures++;
    }
  }

  #noteOutcome(lastError: string | null): void {
    if (!this.isRunning || lastError === this.progress.lastError) return;
    const webhook = this.webhook.name;
    const advice = "It misses nothing. Check the receiver and the webhook's url.";
    this.deps.log(
      lastError === null
        ? { level: "info", message: "The webhook delivers again", webhook }
        : { level: "warn", message: `The webhook cannot deliver. ${lastError}`, webhook, advice },
    );
    this.#note({ lastError });
  }

  /** An old error goes too: the event that met it may no longer be for this webhook. */
  #passTo(cursor: number): void {
    if (cursor > this.progress.cursor) this.#note({ cursor, burstEnd: undefined, lastError: null });
  }

  #note(change: Partial<WebhookProgress>): void {
    if (!this.isRunning) return;
    Object.assign(this.progress, change);
    this.deps.onProgress();
  }

  #pause(millis: number): Promise<void> {
    return this.deps.desk.pause(millis, this.#stopping.signal);
  }
}
