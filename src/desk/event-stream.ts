import { giveWay } from "../host/turns.ts";
import type { StoredEvent } from "../store/events.ts";
import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import { invalid } from "../values/refusal.ts";
import type { Waits } from "./waits.ts";

/** How far behind a reader may be, and still be served from memory. */
const TAIL_EVENTS = 2000;

/**
 * The store's events, for any number of readers. One read after a commit serves all who are up to
 * date, and those who are behind read the store one at a time. Nothing is queued for a reader: it
 * has only its cursor.
 */
export class EventStream {
  /** The latest events, up to `#latest`. They are kept only while somebody reads. */
  #tail: StoredEvent[] = [];
  #latest = 0;
  /** Whether the tail has been read since the first of the present readers came, with no failure. */
  #isFollowing = false;
  #readers = 0;
  #unsubscribe: (() => void)[] = [];
  #sleepers = new Set<() => void>();
  #lastRefresh: Promise<unknown> = Promise.resolve();
  #nextRefresh: Promise<void> | undefined;
  #lastCatchUp: Promise<unknown> = Promise.resolve();

  constructor(private readonly store: Store, private readonly waits: Waits) {}

  /**
   * Up to `limit` events after a cursor, oldest first. If there is none it waits for one, for up to
   * `millis`. Readers share the events, and must not change them.
   *
   * @throws {Refusal} if the store is unavailable, or never gave that cursor.
   */
  async read(
    after: number,
    limit: number,
    millis: number = 0,
    signal?: AbortSignal,
  ): Promise<StoredEvent[]> {
    this.#join();
    try {
      // One who waits is woken by whatever the tail still lacks; any other must see it now.
      if (millis <= 0 || !this.#isFollowing || after > this.#latest) await this.#refresh();
      if (after === this.#latest && millis > 0) {
        await this.#sleep(millis, signal);
        if (!this.#isFollowing) await this.#refresh();
      }
      if (after > this.#latest) throw pastTheEnd();
      if (this.#fromTail(after, 0)) {
        await giveWay(this.store.clock);
        const events = this.#fromTail(after, limit);
        if (events) return events;
      }
      return await this.#catchUp(after, limit, signal);
    } finally {
      this.#leave();
    }
  }

  #fromTail(after: number, limit: number): StoredEvent[] | undefined {
    const start = this.#tail.length - (this.#latest - after);
    return start < 0 ? undefined : this.#tail.slice(start, start + limit);
  }

  #catchUp(
    after: number,
    limit: number,
    signal?: AbortSignal,
  ): Promise<StoredEvent[]> {
    const reading = this.#lastCatchUp.then(async () => {
      if (signal?.aborted) return [];
      await giveWay(this.store.clock);
      return await reads.events(this.store, after, limit);
    });
    this.#lastCatchUp = reading.then(() => {}, () => {});
    return reading;
  }

  async #sleep(millis: number, signal?: AbortSignal): Promise<void> {
    let sleeper = (): void => {};
    await this.waits.sleep(millis, signal, (wake) => {
      sleeper = wake;
      this.#sleepers.add(wake);
    });
    this.#sleepers.delete(sleeper);
  }

  /** Resolves after a read that began after the call. All who call before it begins share it. */
  #refresh(): Promise<void> {
    this.#nextRefresh ??= this.#lastRefresh.then(() => {
      this.#nextRefresh = undefined;
      return this.#readTail();
    });
    this.#lastRefresh = this.#nextRefresh.catch(() => {});
    return this.#nextRefresh;
  }

  async #readTail(): Promise<void> {
    const before = this.#latest;
    try {
      const { events: latest } = await reads.head(this.store);
      const added = latest - before;
      // The count falls if the store is restored.
      if (!this.#isFollowing || added < 0 || added > TAIL_EVENTS) this.#tail = [];
      else if (added > 0) {
        const events = await reads.events(this.store, before, added);
        this.#tail = events.length === added ? this.#tail.concat(events).slice(-TAIL_EVENTS) : [];
      }
      this.#latest = latest;
      this.#isFollowing = this.#readers > 0;
    } catch (error) {
      this.#isFollowing = false;
      throw error;
    } finally {
      if (this.#latest !== before || !this.#isFollowing) this.#sleepers.forEach((wake) => wake());
    }
  }

  #join(): void {
    this.#readers++;
    if (this.#readers > 1) return;
    const { notifier } = this.store;
    // A failure wakes the readers, who then meet it themselves.
    const onCommit = (): void => void this.#refresh();
    this.#unsubscribe = [
      notifier.onLocal(({ events }) => events.length > 0 && onCommit()),
      notifier.onRemote(onCommit),
    ];
  }

  #leave(): void {
    this.#readers--;
    if (this.#readers > 0) return;
    for (const undo of this.#unsubscribe) undo();
    this.#isFollowing = false;
    this.#tail = [];
  }
}

function pastTheEnd(): Error {
  const message = "Is past the last event. Is it from another store, or was this one restored?";
  return invalid("cursor", [{ path: "after", message }]);
}
