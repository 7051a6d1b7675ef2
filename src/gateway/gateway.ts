import { bugEntry } from "../host/log.ts";
import { Timer } from "../host/timer.ts";
import { noteDisconnect, sweepBook } from "../jobs/quote-book.ts";
import { doubtBacklog, doubtInFlight, doubtMissedClose, startEpoch } from "../jobs/recovery.ts";
import { correctLostSpans } from "../jobs/lost-spans.ts";
import { doDueWork, hasDueWork } from "../jobs/timers.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { isNewDay, noteEarlierDay, noteOpening } from "../jobs/openings.ts";
import { isLoggedOn, type SessionRecord, type SessionState } from "../store/session-record.ts";
import type { CommitParticipant } from "../store/store.ts";
import { hasPendingDoubts } from "../jobs/sweeps.ts";
import type { TradingDay } from "../trf/calendar.ts";
import { Lease } from "./lease.ts";
import { FixConnection } from "./connection.ts";
import type { HaltCause } from "./old-copy.ts";
import { ReconnectPolicy } from "./reconnect-policy.ts";
import type { GatewayDeps, GatewaySettings, LinkSettings } from "./settings.ts";
import { type Application, END_OF_DAY } from "./turn.ts";

const STORE_RETRY_MS = 500;
const STOP_WITHIN_MS = 2_500;
const HOLD_RETRY_MS = 250;
/** Any finer, and a turn with nothing to write would cost a sync. */
const SERVED_PRECISION_MS = 10_000;
const DAY_ENDED = "The trading day ended before the venue answered";

interface Halt extends HaltCause {
  /** The session's count of halts, with this one. */
  count: number;
}

/** What a turn leaves for after its commit. */
interface Plan {
  owns: boolean;
  wakeAt: number;
  dialEpoch?: number;
  servedAt?: number;
}

/**
 * Drives one FIX session. All that it decides, it decides in {@link prepare}, inside a commit; only
 * {@link committed} touches the socket. So no byte leaves before it is on disk, and after a failed
 * commit there is nothing to undo: the connection is dropped and the store says where things stand.
 */
export class Gateway<Settings extends LinkSettings = GatewaySettings> implements CommitParticipant {
  #connection: FixConnection | undefined;
  #lease: Lease;
  #reconnect: ReconnectPolicy;
  #timer: Timer;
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
  #leave: () => void;
  #unwatch: (() => void) | undefined;
  #stopped: (() => void) | undefined;
  /** The session's `servedAt`, as of the last turn that is known to be on disk. */
  #servedAt = Infinity;
  #plan: Plan = { owns: false, wakeAt: 0 };

  constructor(
    public settings: Settings,
    private readonly application: Application<Settings>,
    private readonly deps: GatewayDeps,
  ) {
    const { owner, store, clock } = deps;
    this.#lease = new Lease(owner, store.database.shared ? settings.leaseSeconds * 1000 : null);
    this.#reconnect = new ReconnectPolicy(settings.endpoints);
    this.#timer = new Timer(clock, () => store.wake());
    this.#leaseGuard = new Timer(clock, () => this.#guardLease(settings.leaseSeconds * 1000));
    this.#startedAt = clock.now();
    // A drop copy goes first, so that a fill is sent on in the commit that stores it.
    this.#leave = store.join(this, settings.dropCopy !== undefined);
    store.wake();
  }

  /** For settings that need no new Logon. */
  reconfigure(settings: Settings): void {
    this.settings = settings;
    this.deps.store.wake();
  }

  get needsOwnCommit(): boolean {
    return this.#halt !== undefined;
  }

  *prepare(tx: UnitOfWork): Job {
    const { now } = tx;
    const record = tx.session(this.settings.name);
    const isStopping = this.#stopped !== undefined;
    this.#lastOldKey ??= tx.reports.lastKey;
    this.#guardLease();
    const tenure = this.#lease.renew(tx, record, !isStopping);
    if (isStopping) this.#lease.withdraw(record);
    if (tenure !== "kept" || this.#connection?.epoch !== record.epoch) this.#dropConnection();
    this.#plan = { owns: tenure !== "none", wakeAt: this.#lease.wakeAt };
    this.#noteServed(tx, record);
    // A cause counts even if the lease has gone to a gateway that never saw it.
    if (this.#halt) return this.#writeHalt(tx, record, this.#halt);
    this.#halts = record.halts ?? 0;
    if (tenure === "none") return;

    const day = this.settings.calendar.dayAt(now);
    const isLeaving = isStopping || this.#lease.isSurplus(tx, record);
    noteEarlierDay(record, day.date);
    yield* doDueWork(tx, record);
    if (this.#connection) {
      const logoutReason = logoutReasonOf(record, day, now, isLeaving);
      yield* this.#whileConnected(tx, record, this.#connection, logoutReason);
    }
    if (this.#halt) return this.#writeHalt(tx, record, this.#halt);
    const connection = this.#connection?.ending ? undefined : this.#connection;
    if (!connection) yield* this.#whileDisconnected(tx, record, day);
    // Answers that have queued come first: they store their own entries, and a report may be behind them.
    if (record.bookSweep && !connection?.hasInput) {
      yield* sweepBook(tx, record);
      this.#wakeBy(now);
    }

    const mayDial = !connection && logoutReasonOf(record, day, now, isLeaving) === undefined;
    const dialAt = hasPendingDoubts(record) ? Infinity : this.#reconnect.dueAt(now);
    if (mayDial && dialAt <= now) this.#plan.dialEpoch = record.epoch;
    else if (mayDial) this.#wakeBy(dialAt);
    else if (!connection) this.#reconnect.reset();
    if (hasDueWork(record, now)) this.#wakeBy(now);
    this.#wakeBy(record.timerAt ?? Infinity);
    this.#wakeBy(now < day.opensAt ? day.opensAt : day.closesAt);

    if (isLeaving && !connection) {
      this.#lease.release(record);
      this.#plan = { owns: false, wakeAt: this.#lease.wakeAt };
    }
    record.endpoint = connection?.endpoint ?? (mayDial ? this.#reconnect.endpoint : null);
    setState(tx, record, this.#stateOf(record, connection, mayDial));
  }

  /** The session's state in memory may be ahead of the store, and the next turn may throw again. */
  crashed(tx: UnitOfWork, error: unknown): void {
    const record = tx.session(this.settings.name);
    const entry = bugEntry("The session failed", error);
    this.#dropConnection();
    this.#plan = { owns: false, wakeAt: tx.now + STORE_RETRY_MS };
    if (this.#halt) this.#writeHalt(tx, record, this.#halt);
    if (record.lastError !== entry.message) this.deps.log({ ...entry, session: record.name });
    if (this.#lease.renew(tx, record, true) === "none") return;
    // A drop copy has no operator to log it on again.
    if (record.mode === "running" && !this.settings.dropCopy) record.mode = "halted";
    record.lastError = entry.message;
    record.endpoint = null;
    noteDisconnect(tx, record);
    setState(tx, record, record.mode === "running" ? "connecting" : record.mode);
  }

  committed(): void {
    const { store, clock } = this.deps;
    const { owns, wakeAt, dialEpoch, servedAt = this.#servedAt } = this.#plan;
    this.#servedAt = servedAt;
    this.#halt = undefined;
    this.#safeUntil = this.#lease.safeUntil;
    this.#guardLease();
    this.application.committed?.(owns);
    this.#connection?.flush();
    if (this.#connection?.ending) this.#connection = undefined;
    if (this.#stopped && !owns) return this.#stopped();
    if (dialEpoch !== undefined && !this.#stopped) {
      const { endpoint } = this.#reconnect;
      this.#connection = new FixConnection(endpoint, dialEpoch, this.settings, this.deps);
    }
    if (owns) {
      this.#unwatch ??= store.notifier.onRemote((hasCommands) => hasCommands && store.wake());
    } else this.#stopWatching();
    if (wakeAt <= clock.now()) store.wake();
    else this.#timer.ringBy(wakeAt);
  }

  failed(): void {
    this.#dropConnection();
    if (this.#stopped) return this.#stopped();
    this.#timer.ringBy(this.deps.clock.now() + STORE_RETRY_MS);
  }

  /** Logs out and gives up the lease, or gives up on that if the venue or the store is too slow. */
  async stop(): Promise<void> {
    const { store, clock, log } = this.deps;
    const { promise, resolve } = Promise.withResolvers<void>();
    const cancel = clock.after(STOP_WITHIN_MS, resolve);
    this.#stopped = resolve;
    store.wake();
    await promise;
    cancel();
    this.#leave();
    this.#stopWatching();
    this.#dropConnection();
    if (this.#halt) {
      const message = `Stopped before a halt could be stored: ${this.#halt.error}`;
      const advice = "The store may be an old copy. Run trf restored before the next start.";
      log({ level: "error", session: this.settings.name, message, advice });
    }
    this.#timer.stop();
    this.#leaseGuard.stop();
  }

  *#whileConnected(
    tx: UnitOfWork,
    record: SessionRecord,
    connection: FixConnection,
    logoutReason?: string,
  ): Job {
    const { now } = tx;
    const { settings, application, deps: { references, log } } = this;
    if (logoutReason !== undefined && !connection.session) return this.#dropConnection();
    const events = connection.listen(record, now);
    const { session } = connection;
    if (session) {
      const turn = { tx, record, connection, session, settings, references };
      yield* application.drive(turn, events, logoutReason);
      Object.assign(record, session.position);
      connection.forgetBefore(record.nextIn);
      this.#wakeBy(connection.hasInput || application.hasMoreToDo(turn) ? now : session.wakeAt);
      if (connection.keptHolds.size > 0) this.#wakeBy(now + HOLD_RETRY_MS);
    }
    connection.noteLoss();
    if (session?.state === "active") record.lastError = null;
    if (!connection.ending) return;
    // It was up until now, unless it had fallen silent.
    record.upAt &&= Math.min(now, record.upAt + settings.heartbeatSeconds * 1000);

    // When to try again is then the peer's to decide.
    if (settings.dropCopy !== "acceptor" || !session) this.#reconnect.after(connection, now);
    this.#keepHaltCause(connection);
    if (!this.#halt && logoutReason === undefined) {
      const peerLogoutText = session?.peerLogoutText;
      const peer = settings.dropCopy ? "order system" : "venue";
      const error = `${connection.endpoint}: ` +
        (peerLogoutText ? `The ${peer} logged out: "${peerLogoutText}"` : connection.ending.text);
      // Later failures change no state, so no event tells of them.
      if (record.state === "connecting" && error !== this.#loggedErrors.get(connection.endpoint)) {
        const advice = "It keeps trying. Check the endpoint, the network and the CompIDs.";
        log({ level: "warn", session: record.name, message: `Cannot log on to ${error}`, advice });
      }
      record.lastError = error;
      this.#loggedErrors.set(connection.endpoint, error);
    }
  }

  /** A gateway that has seen this very store before a close knows that it is no copy. */
  #noteServed(tx: UnitOfWork, record: SessionRecord): void {
    const { now } = tx;
    const { calendar } = this.settings;
    if ((record.servedAt ?? 0) < this.#servedAt) doubtMissedClose(tx, record, calendar);
    const { servedAt = 0 } = record;
    const isStale = Math.abs(now - servedAt) >= SERVED_PRECISION_MS;
    if (isStale || calendar.dayAt(servedAt).closesAt <= now) record.servedAt = now;
    correctLostSpans(record, now);
    this.#plan.servedAt = record.servedAt;
  }

  #keepHaltCause(connection: FixConnection): void {
    const cause = connection.takeHaltCause(this.deps.clock.now());
    if (!cause) return;
    const error = `${connection.endpoint}: ${cause.error}`;
    this.#halt ??= { ...cause, error, count: this.#halts + 1 };
  }

  /** Retrying would count up until a Logon passed. The turn ends here, so that its commit is small. */
  #writeHalt(tx: UnitOfWork, record: SessionRecord, halt: Halt): void {
    this.#wakeBy(tx.now);
    if ((record.halts ?? 0) >= halt.count) return;
    record.halts = halt.count;
    if (record.mode === "running") record.mode = "halted";
    record.lastError = halt.error;
    const backlog = { before: this.#startedAt, lastOldKey: this.#lastOldKey ?? 0 };
    doubtBacklog(tx, record, backlog, halt.why);
  }

  /** What is due while there is no connection. Each step is idempotent. */
  *#whileDisconnected(tx: UnitOfWork, record: SessionRecord, day: TradingDay): Job {
    noteDisconnect(tx, record);
    if (!isNewDay(record, day.date)) return;
    if (tx.now < day.opensAt) return yield* doubtInFlight(tx, record, DAY_ENDED);
    noteOpening(record, day.date);
    record.mayBeCopy = undefined;
    record.trustedFrom = undefined;
    if (record.mode === "halted") record.mode = "running";
    this.#reconnect.reset();
    yield* startEpoch(tx, record, { nextIn: 1, nextOut: 1 }, DAY_ENDED);
  }

  #stateOf(
    record: SessionRecord,
    connection: FixConnection | undefined,
    mayDial: boolean,
  ): SessionState {
    const state = connection?.session?.state;
    if (state === "active" || state === "recovering") return state;
    if (state === "logging-out") return isLoggedOn(record.state) ? record.state : "recovering";
    if (connection || mayDial) return "connecting";
    if (record.mode !== "running") return record.mode;
    return this.#plan.owns ? "closed" : "unowned";
  }

  /**
   * A renewal that is late may mean that another gateway is about to log on. More than `maxLeft`
   * can be left only if the clock was set back, and then nobody knows how much is.
   */
  #guardLease(maxLeft: number = Infinity): void {
    const left = this.#safeUntil - this.deps.clock.now();
    if (left === Infinity) return;
    if (left > 0 && left <= maxLeft) this.#leaseGuard.ringBy(this.#safeUntil);
    else this.#connection?.cut("The lease was not renewed in time");
  }

  #wakeBy(time: number): void {
    this.#plan.wakeAt = Math.min(this.#plan.wakeAt, time);
  }

  #dropConnection(): void {
    if (this.#connection) this.#keepHaltCause(this.#connection);
    this.#connection?.abort();
    this.#connection = undefined;
  }

  #stopWatching(): void {
    this.#unwatch?.();
    this.#unwatch = undefined;
  }
}

/** Why the session should not be logged on now, as the text of its Logout. */
function logoutReasonOf(
  record: SessionRecord,
  day: TradingDay,
  now: number,
  isLeaving: boolean,
): string | undefined {
  if (record.mode !== "running") return "Stopped by an operator";
  if (now < day.opensAt || isNewDay(record, day.date)) return END_OF_DAY;
  return isLeaving ? "The gateway is stopping" : undefined;
}

export function setState(tx: UnitOfWork, record: SessionRecord, state: SessionState): void {
  if (state === record.state) return;
  const { name: session, state: previous, endpoint, lastError } = record;
  record.state = state;
  record.stateSince = tx.now;
  const data = { session, state, previous, endpoint, lastError };
  tx.emit({ type: "session.changed", session, party: null, data });
}
