import type { Clock } from "../host/clock.ts";
import type { Database } from "./database.ts";
import { type Head, headQuery, type Ledger } from "./ledger.ts";

/** `hasOrders` says whether a gateway may have been left something to do. */
export type RemoteListener = (hasOrders: boolean) => void;

const POLL_MS = 8, RETRY_MS = 250;

/**
 * Tells of commits: this process's own at once, and other processes' by polling the counters, since
 * LISTEN delivers nothing through a transaction-mode pooler. It polls only while somebody listens.
 */
export class Pulse {
  #local = new Set<(ledger: Ledger) => void>();
  #remote = new Set<RemoteListener>();
  #seen = { commits: -1, orders: -1 };
  #polling = false;
  #cancelPoll: (() => void) | undefined;

  constructor(private readonly database: Database, private readonly clock: Clock) {}

  /** Returns a function that undoes it. */
  onLocal(listener: (ledger: Ledger) => void): () => void {
    this.#local.add(listener);
    return () => this.#local.delete(listener);
  }

  /** Returns a function that undoes it. A call may be spurious, but none is missed. */
  onRemote(listener: RemoteListener): () => void {
    this.#remote.add(listener);
    if (this.database.shared && !this.#polling) this.#pollAfter(POLL_MS);
    return () => this.#remote.delete(listener);
  }

  /** `found` is the head as the commit found it. */
  committed(ledger: Ledger, found: Head): void {
    // This process's gateways have just had their turn, so they have seen every order.
    if (this.database.shared) this.#see({ commits: found.commits, orders: this.#seen.orders });
    this.#seen = ledger.head;
    if (ledger.head.commits === found.commits) return;
    for (const listener of this.#local) listener(ledger);
  }

  stop(): void {
    this.#remote.clear();
    this.#cancelPoll?.();
  }

  #see(head: Pick<Head, "commits" | "orders">): void {
    const { commits, orders } = this.#seen;
    this.#seen = head;
    if (head.commits === commits) return;
    for (const listener of this.#remote) listener(head.orders !== orders);
  }

  #pollAfter(millis: number): void {
    this.#polling = this.#remote.size > 0;
    if (!this.#polling) return;
    this.#cancelPoll = this.clock.after(millis, async () => {
      const [head] = await this.database.select(headQuery(this.database)).catch(() => []);
      if (head) this.#see(head as unknown as Head);
      this.#pollAfter(head ? POLL_MS : RETRY_MS);
    });
  }
}
