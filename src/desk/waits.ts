import * as reads from "../store/reads.ts";
import { shortly, timeOut } from "../host/time-outs.ts";
import { giveWay, inTurns } from "../host/turns.ts";
import type { Store } from "../store/store.ts";
import { isSettled } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { slicesOf } from "../values/slices.ts";
import type { Call } from "./caller.ts";

type Watcher = (report: Report) => void;

const KEYS_PER_QUERY = 1000;

/** Holds answers until the store has what they wait for, whichever process puts it there. */
export class Waits {
  #watchers = new Map<number, Set<Watcher>>();
  #unwatchRemote: (() => void) | undefined;
  #refresh: "idle" | "running" | "again" = "idle";
  #sleepers = new Set<() => void>();
  #released = false;

  constructor(private readonly store: Store) {
    store.notifier.onLocal(({ reports }) => this.#tell(reports));
  }

  /** Whether the service is stopping, so that nothing should wait any longer. */
  get isReleased(): boolean {
    return this.#released;
  }

  /**
   * The report once it is settled, or as last seen when the wait is up. One that was read outside a
   * commit `mayBeStale`.
   */
  async settled(report: Report, call: Call, mayBeStale: boolean = false): Promise<Report> {
    if (!call.wait || isSettled(report)) return report;
    let wakeSleep = (): void => {};
    const watcher = (latest: Report): void => {
      report = latest;
      if (isSettled(latest)) wakeSleep();
    };
    this.watch(report.key, watcher);
    if (mayBeStale) void this.#tellSettled([report.key]);
    // Most waits are over too soon to need the signal.
    const cancelListening = shortly(this.store.clock, () => {
      const signal = call.signal?.();
      if (signal?.aborted) wakeSleep();
      signal?.addEventListener("abort", wakeSleep);
    });
    await this.sleep(call.wait * 1000, undefined, (wake) => {
      wakeSleep = wake;
    });
    cancelListening();
    this.unwatch(report.key, watcher);
    // Any number may be reading one report, whereas a commit bounds those who changed one.
    if (mayBeStale) await giveWay(this.store.clock);
    return report;
  }

  /** Tells of the report's changes, or at least that it has settled. */
  watch(key: number, watcher: Watcher): void {
    this.#watchers.set(key, (this.#watchers.get(key) ?? new Set<Watcher>()).add(watcher));
    this.#unwatchRemote ??= this.store.notifier.onRemote(() => void this.#reread());
  }

  unwatch(key: number, watcher: Watcher): void {
    const watchers = this.#watchers.get(key);
    watchers?.delete(watcher);
    if (watchers?.size === 0) this.#watchers.delete(key);
    if (this.#watchers.size > 0) return;
    this.#unwatchRemote?.();
    this.#unwatchRemote = undefined;
  }

  /** Reads again after each commit until `isDone`, or until the wait is up. */
  async until<Value>(
    call: Call,
    read: () => Promise<Value>,
    isDone: (value: Value) => boolean,
  ): Promise<Value> {
    if (!call.wait) return await read();
    const { clock, notifier } = this.store;
    const end = clock.now() + call.wait * 1000;
    const signal = call.signal?.();
    let isStale = false;
    let wakeSleep = (): void => {};
    const onChange = (): void => {
      isStale = true;
      wakeSleep();
    };
    const onSleep = (wake: () => void): void => {
      wakeSleep = wake;
    };
    const undo = [notifier.onLocal(onChange), notifier.onRemote(onChange)];
    try {
      for (;;) {
        isStale = false;
        const value = await read();
        const left = end - clock.now();
        if (isDone(value) || left <= 0 || this.#released || signal?.aborted) return value;
        if (!isStale) await this.sleep(left, signal, onSleep);
        await giveWay(this.store.clock);
      }
    } finally {
      for (const action of undo) action();
    }
  }

  /** Ends at the time, at the signal, when the service stops, or when `start`'s argument is called. */
  sleep(
    millis: number,
    signal: AbortSignal | undefined,
    start: (wake: () => void) => void,
  ): Promise<void> {
    if (this.#released || signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#sleepers.delete(wake);
        cancelTimer();
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      const cancelTimer = timeOut(this.store.clock, millis, wake);
      this.#sleepers.add(wake);
      signal?.addEventListener("abort", wake);
      start(wake);
    });
  }

  /** Answers every waiting call as things stand, and lets no other wait. */
  release(): void {
    this.#released = true;
    for (const wake of this.#sleepers) wake();
  }

  #tell(reports: Report[]): void {
    for (const report of reports) this.#watchers.get(report.key)?.forEach((tell) => tell(report));
  }

  /** A failed read only makes the callers wait for the next change, or for their time-outs. */
  async #tellSettled(keys: number[]): Promise<void> {
    this.#tell(await reads.settledReports(this.store, keys).catch(() => []));
  }

  async #reread(): Promise<void> {
    const isRunning = this.#refresh !== "idle";
    this.#refresh = "again";
    if (isRunning) return;
    while (this.#refresh === "again") {
      this.#refresh = "running";
      const slices = slicesOf([...this.#watchers.keys()], KEYS_PER_QUERY);
      for await (const keys of inTurns(slices, this.store.clock)) await this.#tellSettled(keys);
    }
    this.#refresh = "idle";
  }
}
