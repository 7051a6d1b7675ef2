import { Timer } from "../host/timer.ts";
import { doDueWork, doubtBacklog, doubtInFlight, hasDueWork, startEpoch } from "../store/chores.ts";
import type { Step } from "../store/fetcher.ts";
import type { Ledger } from "../store/ledger.ts";
import { isNewDay, noteEarlierDay, noteOpening } from "../store/openings.ts";
import { isLoggedOn, type SessionRecord, type SessionState } from "../store/session-record.ts";
import type { Follower } from "../store/store.ts";
import { hasPendingDoubts } from "../store/sweeps.ts";
import type { TradingDay } from "../trf/calendar.ts";
import { afterDisconnect } from "../trf/quote.ts";
import { converse, hasMoreToDo } from "./conversation.ts";
import { Lease } from "./lease.ts";
import { Link } from "./link.ts";
import type { Evidence } from "./old-copy.ts";
import { Redial } from "./redial.ts";
import type { GatewaySettings, Surroundings } from "./settings.ts";

const STORE_RETRY_MS = 500;
const STOP_WITHIN_MS = 2_500;
const HOLD_RETRY_MS = 250;
const DAY_ENDED = "The trading day ended before the venue answered";

interface Halt extends Evidence {
  /** The session's count of halts, with this one. */
  count: number;
}

/**
 * Drives one FIX session. All that it decides, it decides in {@link turn}, inside a commit; only
 * {@link committed} touches the socket. So no byte leaves before it is on disk, and after a failed
 * commit there is nothing to undo: the connection is dropped and the store says where things stand.
 */
export class Gateway implements Follower {
  #link: Link | undefined;
  #lease: Lease;
  #redial: Redial;
  #alarm: Timer;
  #leaseGuard: Timer;
  /** The lease's end, as of the last commit that is known to have succeeded. */
  #safeUntil = Infinity;
  #startedAt: number;
  /** The highest key of a report at this gateway's first turn. */
  #lastOldKey: number | undefined;
  /** The session's count of halts at the last turn. */
  #halts = 0;
  /** Kept until it is known to be on disk. */
  #halt: Halt | undefined;
  #loggedErrors = new Map<string, string>();
  #unfollow: () => void;
  #unwatch: (() => void) | undefined;
  #stopped: (() => void) | undefined;
  /** What the last turn left for after its commit. */
  #plan: { owns: boolean; wakeAt: number; dialEpoch?: number } = { owns: false, wakeAt: 0 };

  constructor(
    private readonly settings: GatewaySettings,
    private readonly surroundings: Surroundings,
  ) {
    const { owner, store, clock } = surroundings;
    this.#lease = new Lease(owner, store.database.shared ? settings.leaseSeconds * 1000 : null);
    this.#redial = new Redial(settings.endpoints);
    this.#alarm = new Timer(clock, () => store.wake());
    this.#leaseGuard = new Timer(clock, () => this.#guardLease(settings.leaseSeconds * 1000));
    this.#startedAt = clock.now();
    this.#unfollow = store.follow(this);
    store.wake();
  }

  get needsOwnCommit(): boolean {
    return this.#halt !== undefined;
  }

  *turn(ledger: Ledger): Step {
    const { now } = ledger, record = ledger.session(this.settings.name);
    const isStopping = this.#stopped !== undefined;
    this.#lastOldKey ??= ledger.head.reports;
    this.#guardLease();
    const tenure = this.#lease.tend(ledger, record, !isStopping);
    if (isStopping) this.#lease.withdraw(record);
    if (tenure !== "kept" || this.#link?.epoch !== record.epoch) this.#dropLink();
    this.#plan = { owns: tenure !== "none", wakeAt: this.#lease.wakeAt };
    // Evidence counts even if the lease has gone to a gateway that never saw it.
    if (this.#halt) return this.#writeHalt(ledger, record, this.#halt);
    this.#halts = record.halts ?? 0;
    if (tenure === "none") return;

    const day = this.settings.calendar.dayAt(now);
    const isLeaving = isStopping || this.#lease.isSurplus(ledger, record);
    noteEarlierDay(record, day.date);
    yield* doDueWork(ledger, record);
    if (this.#link) {
      yield* this.#attend(ledger, record, this.#link, goodbye(record, day, now, isLeaving));
    }
    if (this.#halt) return this.#writeHalt(ledger, record, this.#halt);
    const link = this.#link?.ending ? undefined : this.#link;
    if (!link) yield* this.#rest(ledger, record, day);

    const mayDial = !link && goodbye(record, day, now, isLeaving) === undefined;
    const dialAt = hasPendingDoubts(record) ? Infinity : this.#redial.dueAt(now);
    if (mayDial && dialAt <= now) this.#plan.dialEpoch = record.epoch;
    else if (mayDial) this.#wakeBy(dialAt);
    else if (!link) this.#redial.reset();
    if (hasDueWork(record, now)) this.#wakeBy(now);
    this.#wakeBy(
      Math.min(record.alarmAt ?? Infinity, now < day.opensAt ? day.opensAt : day.closesAt),
    );

    if (isLeaving && !link) {
      this.#lease.release(record);
      this.#plan = { owns: false, wakeAt: this.#lease.wakeAt };
    }
    record.endpoint = link?.endpoint ?? (mayDial ? this.#redial.endpoint : null);
    announce(ledger, record, this.#stateOf(record, link, mayDial));
  }

  committed(): void {
    const { store, clock } = this.surroundings, { owns, wakeAt, dialEpoch } = this.#plan;
    this.#halt = undefined;
    this.#safeUntil = this.#lease.safeUntil;
    this.#guardLease();
    this.#link?.flush();
    if (this.#link?.ending) this.#link = undefined;
    if (this.#stopped && !owns) return this.#stopped();
    if (dialEpoch !== undefined && !this.#stopped) {
      this.#link = new Link(this.#redial.endpoint, dialEpoch, this.settings, this.surroundings);
    }
    if (owns) this.#unwatch ??= store.pulse.onRemote((hasOrders) => hasOrders && store.wake());
    else this.#stopWatching();
    if (wakeAt <= clock.now()) store.wake();
    else this.#alarm.ringBy(wakeAt);
  }

  failed(): void {
    this.#dropLink();
    if (this.#stopped) return this.#stopped();
    this.#alarm.ringBy(this.surroundings.clock.now() + STORE_RETRY_MS);
  }

  /** Logs out and gives up the lease, or gives up on that if the venue or the store is too slow. */
  async stop(): Promise<void> {
    const { store, clock, log } = this.surroundings;
    const { promise, resolve } = Promise.withResolvers<void>();
    const cancel = clock.after(STOP_WITHIN_MS, resolve);
    this.#stopped = resolve;
    store.wake();
    await promise;
    cancel();
    this.#unfollow();
    this.#stopWatching();
    this.#dropLink();
    if (this.#halt) {
      const message = `Stopped before a halt could be stored: ${this.#halt.error}`;
      const advice = "The store may be an old copy. Run trf restored before the next start.";
      log({ level: "error", session: this.settings.name, message, advice });
    }
    this.#alarm.stop();
    this.#leaseGuard.stop();
  }

  *#attend(ledger: Ledger, record: SessionRecord, link: Link, goodbye?: string): Step {
    const { now } = ledger, { settings, surroundings: { references, log } } = this;
    if (goodbye !== undefined && !link.session) return this.#dropLink();
    const occurrences = link.listen(record, now), { session } = link;
    if (session) {
      const turn = { ledger, record, link, session, settings, references };
      yield* converse(turn, occurrences, goodbye);
      this.#wakeBy(hasMoreToDo(turn) ? now : session.wakeAt);
      if (link.isKeepingHold) this.#wakeBy(now + HOLD_RETRY_MS);
    }
    link.noteLoss();
    if (session?.state === "active") record.lastError = null;
    if (!link.ending) return;

    this.#redial.after(link, now);
    this.#keepEvidence(link);
    if (!this.#halt && goodbye === undefined) {
      const farewell = session?.farewell;
      const error = `${link.endpoint}: ` +
        (farewell ? `The venue logged out: "${farewell}"` : link.ending.text);
      // Later failures change no state, so no event tells of them.
      if (record.state === "connecting" && error !== this.#loggedErrors.get(link.endpoint)) {
        const advice = "It keeps trying. Check the endpoint, the network and the CompIDs.";
        log({ level: "warn", session: record.name, message: `Cannot log on to ${error}`, advice });
      }
      this.#loggedErrors.set(link.endpoint, record.lastError = error);
    }
  }

  #keepEvidence(link: Link): void {
    const evidence = link.takeEvidence(this.surroundings.clock.now());
    if (!evidence) return;
    const error = `${link.endpoint}: ${evidence.error}`;
    this.#halt ??= { ...evidence, error, count: this.#halts + 1 };
  }

  /** Retrying would count up until a Logon passed. The turn ends here, so that its commit is small. */
  #writeHalt(ledger: Ledger, record: SessionRecord, halt: Halt): void {
    this.#wakeBy(ledger.now);
    if ((record.halts ?? 0) >= halt.count) return;
    record.halts = halt.count;
    if (record.mode === "running") record.mode = "halted";
    record.lastError = halt.error;
    const backlog = { before: this.#startedAt, lastOldKey: this.#lastOldKey ?? 0 };
    doubtBacklog(ledger, record, backlog, halt.why);
  }

  /** What is due while there is no connection. Each step is idempotent. */
  *#rest(ledger: Ledger, record: SessionRecord, day: TradingDay): Step {
    if (isLoggedOn(record.state)) yield* ledger.quotes.update(record.name, afterDisconnect);
    if (!isNewDay(record, day.date)) return;
    if (ledger.now < day.opensAt) return yield* doubtInFlight(ledger, record, DAY_ENDED);
    noteOpening(record, day.date);
    record.mayBeCopy = record.trustedFrom = undefined;
    if (record.mode === "halted") record.mode = "running";
    this.#redial.reset();
    yield* startEpoch(ledger, record, { nextIn: 1, nextOut: 1 }, DAY_ENDED);
  }

  #stateOf(record: SessionRecord, link: Link | undefined, mayDial: boolean): SessionState {
    const state = link?.session?.state;
    if (state === "active" || state === "recovering") return state;
    if (state === "logging-out") return isLoggedOn(record.state) ? record.state : "recovering";
    if (link || mayDial) return "connecting";
    if (record.mode !== "running") return record.mode;
    return this.#plan.owns ? "closed" : "unowned";
  }

  /**
   * A renewal that is late may mean that another gateway is about to log on. More than `maxLeft`
   * can be left only if the clock was set back, and then nobody knows how much is.
   */
  #guardLease(maxLeft: number = Infinity): void {
    const left = this.#safeUntil - this.surroundings.clock.now();
    if (left === Infinity) return;
    if (left > 0 && left <= maxLeft) this.#leaseGuard.ringBy(this.#safeUntil);
    else this.#link?.cut("The lease was not renewed in time");
  }

  #wakeBy(time: number): void {
    this.#plan.wakeAt = Math.min(this.#plan.wakeAt, time);
  }

  #dropLink(): void {
    if (this.#link) this.#keepEvidence(this.#link);
    this.#link?.abort();
    this.#link = undefined;
  }

  #stopWatching(): void {
    this.#unwatch?.();
    this.#unwatch = undefined;
  }
}

/** Why the session should not be logged on now, as the text of its Logout. */
function goodbye(
  record: SessionRecord,
  day: TradingDay,
  now: number,
  isLeaving: boolean,
): string | undefined {
  if (record.mode !== "running") return "Stopped by an operator";
  if (now < day.opensAt || isNewDay(record, day.date)) return "End of day";
  return isLeaving ? "The gateway is stopping" : undefined;
}

function announce(ledger: Ledger, record: SessionRecord, state: SessionState): void {
  if (state === record.state) return;
  const { name: session, state: previous, endpoint, lastError } = record;
  record.state = state;
  record.stateSince = ledger.now;
  const data = { session, state, previous, endpoint, lastError };
  ledger.emit({ type: "session.changed", session, party: null, data });
}
