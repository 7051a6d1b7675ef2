/** When the service seals by itself: within a minute of a change, after a close, and at its stop. */

import { bugEntry, type Log } from "../host/log.ts";
import type { Job } from "../store/job.ts";
import * as reads from "../store/reads.ts";
import { isLoggedOn } from "../store/session-record.ts";
import type { Store } from "../store/store.ts";
import { Setting, type UnitOfWork } from "../store/unit-of-work.ts";
import type { Profile } from "../trf/profile.ts";
import { Refusal } from "../values/refusal.ts";
import type { Seal } from "./chain.ts";
import { type Extent, latestSeal, sealAll, sealThrough, storedExtent } from "./sealer.ts";

/**
 * Each round seals what the round before saw. By then nearly every report has settled, and so is
 * sealed once, with no further versions to keep.
 */
const ROUND_MS = 20_000;
/** One to see a commit, and one to seal it. */
const ROUNDS_AFTER_COMMIT = 2;
/** A minute's worth. More would only pile up behind a slow store, and find nothing to do. */
const MAX_WAITING_ROUNDS = 3;
/** How long a close's digest waits for the Logout and the doubts. */
const CLOSING_MS = 15_000;
/** What a stop leaves unsealed, the next start takes up. */
const STOPPING_MS = 2_000;

export class SealSchedule {
  #seen: Extent | undefined;
  #rounds: Promise<void> = Promise.resolve();
  #waitingRounds = 0;
  #owedRounds = ROUNDS_AFTER_COMMIT;
  /** The setting `ClosesSealedUntil`, as it was last read. */
  #closesSealedUntil = NaN;
  #cancelTimer: (() => void) | undefined;
  #isStopped = false;

  constructor(
    private readonly store: Store,
    /** Its profiles are read anew each time, since a reload replaces them. */
    private readonly desk: { profiles: readonly Profile[] },
    private readonly log: Log,
  ) {}

  start(): void {
    if (this.#cancelTimer) return;
    this.store.notifier.onLocal(({ events }) => {
      this.#owedRounds = ROUNDS_AFTER_COMMIT;
      const hasClosed = events.some(({ type, data }) =>
        type === "session.changed" && data.state === "closed"
      );
      if (hasClosed) this.#enqueue(() => this.#announceClose());
    });
    this.#round();
  }

  async stop(): Promise<void> {
    if (!this.#cancelTimer || this.#isStopped) return;
    this.#cancelTimer();
    const until = performance.now() + STOPPING_MS;
    this.#enqueue(async () => {
      const goesOn = (): boolean => this.store.fault === null && performance.now() < until;
      if (goesOn()) await sealThrough(this.store, await storedExtent(this.store), goesOn);
    });
    this.#isStopped = true;
    await this.#rounds;
  }

  #round(): void {
    this.#cancelTimer = this.store.clock.after(ROUND_MS, () => this.#round());
    if (this.#waitingRounds === MAX_WAITING_ROUNDS || this.#isIdle()) return;
    this.#waitingRounds++;
    this.#owedRounds--;
    // A round that has to wait its turn still notes on time what is stored.
    const stored = storedExtent(this.store).catch(() => {
      this.#owedRounds = ROUNDS_AFTER_COMMIT;
    });
    this.#enqueue(async () => {
      this.#waitingRounds--;
      const earlier = this.#seen;
      this.#seen = await stored ?? earlier;
      const extent = earlier ?? this.#seen;
      if (extent) await sealThrough(this.store, extent, this.#goesOn);
      await this.#announceClose();
    });
  }

  /** Never on a shared store, where another process may have died before it sealed. */
  #isIdle(): boolean {
    const now = this.store.clock.now();
    const since = this.#closesSealedUntil;
    return this.#owedRounds <= 0 && !this.store.database.shared && since <= now &&
      this.#closesBetween(since, now).length === 0;
  }

  #closesBetween(since: number, now: number): { name: string; at: number }[] {
    return this.desk.profiles
      .map(({ name, calendar }) => ({ name, at: calendar.dayAt(since).closesAt }))
      .filter(({ at }) => at <= now);
  }

  /** A store that fails is left to those who have reports to store. */
  #goesOn = (): boolean => !this.#isStopped && this.store.fault === null;

  #enqueue(work: () => Promise<void>): void {
    if (this.#isStopped) return;
    this.#rounds = this.#rounds.then(work).catch((error) => {
      // The store has logged its own fault, and the next round tries again.
      this.#owedRounds = ROUNDS_AFTER_COMMIT;
      if (!(error instanceof Refusal)) this.log(bugEntry("The store was not sealed", error));
    });
  }

  /** It goes by the calendar, so a session that is halted, or a service that was down, has one too. */
  async #announceClose(): Promise<void> {
    const { store } = this;
    if (!this.#goesOn()) return;
    const now = store.clock.now();
    const noted = await reads.setting(store, Setting.ClosesSealedUntil);
    const since = Number(noted);
    this.#closesSealedUntil = since;
    // The first start, or a clock that was set back.
    if (!(since <= now)) return await store.run((tx) => noteCloses(tx, noted, now));

    const closes = this.#closesBetween(since, now);
    if (closes.length === 0) return;
    const busy = (await reads.sessions(store))
      .filter(({ state, sweeps }) => isLoggedOn(state) || sweeps).map(({ name }) => name);
    if (closes.some(({ name, at }) => busy.includes(name) && now < at + CLOSING_MS)) return;

    await sealThrough(store, await storedExtent(store), this.#goesOn);
    if (!this.#goesOn()) return;
    const seal = await latestSeal(store) ?? await sealAll(store);
    await store.run((tx) => noteCloses(tx, noted, now, seal));
  }
}

/** Does nothing if another process has been first. */
function* noteCloses(tx: UnitOfWork, noted: string | undefined, until: number, seal?: Seal): Job {
  const [found] = yield* tx.settings.load([Setting.ClosesSealedUntil]);
  if (found !== noted) return;
  tx.settings.save(Setting.ClosesSealedUntil, String(until));
  if (seal) tx.emit({ type: "store.sealed", session: null, party: null, data: { ...seal } });
}
