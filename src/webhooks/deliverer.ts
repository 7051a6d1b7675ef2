import { isDeepStrictEqual } from "node:util";
import { within } from "../host/clock.ts";
import { Timer } from "../host/timer.ts";
import * as reads from "../store/reads.ts";
import type { Transaction } from "../store/database.ts";
import { headQuery } from "../store/unit-of-work.ts";
import {
  blankWebhook,
  delivererOf,
  readWebhooks,
  webhookQuery,
  type WebhookRecord,
  webhookWrite,
} from "./cursors.ts";
import { Delivery, type DeliveryDeps } from "./delivery.ts";
import type { WebhookConfig } from "./webhook.ts";

export interface DelivererDeps extends Pick<DeliveryDeps, "desk" | "log" | "environment"> {
  /** The process's name in leases. */
  owner: string;
}

const LEASE_MS = 4_000;
const RENEW_MS = LEASE_MS / 4;
/** The two clocks are not read at one moment, so a part of the lease is left unused. */
const SAFE_MS = LEASE_MS - LEASE_MS / 8;
/** What was delivered this long before a crash is delivered again. */
const SAVE_MS = 250;
const STOP_WITHIN_MS = 2_000;

/**
 * Runs the webhooks whose leases this process holds, and stores their cursors. Those go to the
 * database directly, all in one transaction, and leave the counters alone: so they wake no gateway
 * and no reader, and spoil no process's cache.
 */
export class Deliverer {
  #webhooks: readonly WebhookConfig[] = [];
  #deliveries = new Map<string, Delivery>();
  #renewedAt = -Infinity;
  #lastRenewal: Promise<void> = Promise.resolve();
  #nextRenewal: Timer;
  #cancelExpiry: (() => void) | undefined;
  #isStopping = false;

  constructor(private readonly deps: DelivererDeps) {
    this.#nextRenewal = new Timer(deps.desk.clock, () => this.#queueRenewal());
  }

  /** One that has changed goes on from its cursor at once, whatever pause it was in. */
  configure(webhooks: readonly WebhookConfig[]): Promise<void> {
    this.#webhooks = webhooks;
    for (const [name, delivery] of this.#deliveries) {
      const webhook = webhooks.find((candidate) => candidate.name === name);
      if (delivery.isGone || !isDeepStrictEqual(webhook, delivery.webhook)) delivery.stop();
    }
    return this.#queueRenewal();
  }

  /** Stores the cursors and gives up the leases, unless the store is too slow. */
  async stop(): Promise<void> {
    this.#isStopping = true;
    this.#nextRenewal.stop();
    for (const delivery of this.#deliveries.values()) delivery.stop();
    await within(STOP_WITHIN_MS, this.#queueRenewal(), this.deps.desk.clock);
  }

  #queueRenewal(): Promise<void> {
    this.#lastRenewal = this.#lastRenewal.then(async () => {
      // While the store is away the cursors stay in memory, and the leases run out.
      const hasFailed = await this.#renew().then(() => false, () => true);
      const isLeasing = this.deps.desk.store.database.shared && this.#webhooks.length > 0;
      if (hasFailed || isLeasing) this.#nextRenewal.ringBy(this.deps.desk.now() + RENEW_MS);
      if (this.#isStopping) this.#cancelExpiry?.();
    });
    return this.#lastRenewal;
  }

  async #renew(): Promise<void> {
    const { store, clock } = this.deps.desk;
    const webhooks = this.#isStopping ? [] : this.#webhooks;
    if (this.#deliveries.size === 0 && !await this.#isAnyFree(webhooks)) return;
    const startedAt = clock.now();
    const held = new Map<string, WebhookRecord>();
    await store.database.transact(this.#writeLeases(webhooks, held));
    this.#renewedAt = startedAt;

    const previous = this.#deliveries;
    this.#deliveries = new Map();
    for (const webhook of webhooks) {
      const record = held.get(webhook.name);
      if (!record) continue;
      const running = previous.get(webhook.name);
      const goesOn = running?.isRunning && isDeepStrictEqual(running.webhook, webhook);
      if (goesOn) previous.delete(webhook.name);
      this.#deliveries.set(webhook.name, goesOn ? running : this.#start(webhook, record));
    }
    for (const delivery of previous.values()) delivery.stop();
    if (store.database.shared) this.#expireAt(startedAt + SAFE_MS);
  }

  /** A standby only reads, and so leaves the write lock to the reports. */
  async #isAnyFree(webhooks: readonly WebhookConfig[]): Promise<boolean> {
    if (webhooks.length === 0) return false;
    const { store } = this.deps.desk;
    const names = webhooks.map(({ name }) => name);
    const records = readWebhooks(await store.select(webhookQuery(names)));
    const { storeNow } = await reads.head(store);
    return names.some((name) => this.#mayTake(records.get(name) ?? blankWebhook(0), storeNow));
  }

  /** Holds the leases of `webhooks` where it may, gives up any other, and fills `held`. */
  *#writeLeases(webhooks: readonly WebhookConfig[], held: Map<string, WebhookRecord>): Transaction {
    const { owner, desk: { store, clock } } = this.deps;
    const names = [...new Set([...webhooks.map(({ name }) => name), ...this.#deliveries.keys()])];
    const [[head], rows] = yield [headQuery(store.database), webhookQuery(names)];
    const storeNow = head.now as number | null ?? clock.now();
    const latest = head.events as number;
    const records = readWebhooks(rows);
    const changed: [string, WebhookRecord][] = [];
    for (const name of names) {
      // A reload may have removed it while this waited for the lock.
      const isWanted = [webhooks, this.#webhooks].every((all) => all.some((w) => w.name === name));
      const stored = records.get(name) ?? (isWanted ? blankWebhook(latest) : undefined);
      if (!stored || !this.#mayTake(stored, storeNow)) continue;
      const delivery = this.#deliveries.get(name);
      const own = delivery?.progress;
      // Else another process has had it meanwhile, or the database has gone back to a replica.
      const isKept = own && stored.lease?.owner === owner && (own.burstEnd ?? own.cursor) <= latest;
      if (!isKept) delivery?.stop();
      const lease = isWanted ? { owner, until: storeNow + LEASE_MS } : null;
      const record = { ...isKept ? own : stored, lease };
      changed.push([name, record]);
      if (isWanted) held.set(name, record);
    }
    return [webhookWrite(changed)];
  }

  /** SQLite is locked to one process, so there a restart never waits. */
  #mayTake(record: WebhookRecord, storeNow: number): boolean {
    const { owner, desk } = this.deps;
    return !desk.store.database.shared || (delivererOf(record, storeNow) ?? owner) === owner;
  }

  #start(webhook: WebhookConfig, record: WebhookRecord): Delivery {
    const { store, clock } = this.deps.desk;
    return new Delivery(webhook, record, {
      ...this.deps,
      // A process that was frozen may come to its next event before any timer has rung.
      isLeased: () => !store.database.shared || clock.now() < this.#renewedAt + SAFE_MS,
      onProgress: () => this.#nextRenewal.ringBy(clock.now() + SAVE_MS),
    });
  }

  /** A renewal that is late may mean that another process is about to deliver. */
  #expireAt(time: number): void {
    const { clock } = this.deps.desk;
    this.#cancelExpiry?.();
    this.#cancelExpiry = clock.after(time - clock.now(), () => {
      for (const delivery of this.#deliveries.values()) delivery.stop();
    });
  }
}
