import type { Clock } from "../host/clock.ts";
import { bugEntry, isolated, type Log } from "../host/log.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { CommitCache } from "./commit-cache.ts";
import { CommitNotifier } from "./commit-notifier.ts";
import type { Database, Query, Row, Transaction } from "./database.ts";
import { BatchLoader, type Job, type Load } from "./job.ts";
import { headQuery, mustBeInUse, SESSIONS_QUERY, Setting, UnitOfWork } from "./unit-of-work.ts";

/** Has a turn at the end of every commit, so that a request and its FIX message share one sync. */
export interface CommitParticipant {
  /** While set, it has each commit to itself, so that no other work can make that fail. */
  readonly needsOwnCommit?: boolean;
  prepare(tx: UnitOfWork): Job;
  /** `prepare` threw, and its edits are undone. What this edits is committed in their place. */
  crashed(tx: UnitOfWork, error: unknown): void;
  committed(): void;
  /** The commit failed, or may have. */
  failed(): void;
}

interface QueuedJob {
  start(tx: UnitOfWork): Job<unknown>;
  weight: number;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

type Outcome = { result: unknown } | { error: unknown };
type Rounds<Result> = Generator<Query[], Result, Row[][]>;

/** Bounds a commit, in reports, so that a batch never starves a heartbeat or a live trade. */
const MAX_WEIGHT = 512;
const WRITE_TEST_BYTES = 256 * 1024;

/** The one writer of a process: group commit, which never waits for work to come. */
export class Store {
  readonly notifier: CommitNotifier;
  /** Why the database failed the last commit; null while it works. */
  fault: string | null = null;
  #queue: QueuedJob[] = [];
  #participants: CommitParticipant[] = [];
  #cache = new CommitCache();
  #wanted = false;
  #wakes = 0;
  #running: Promise<void> | undefined;
  #closed = false;

  constructor(readonly database: Database, readonly clock: Clock, private readonly log: Log) {
    this.notifier = new CommitNotifier(database, clock, log);
  }

  /**
   * Resolves once the job's edits are on disk. If it throws they are undone, and the rejection waits
   * for the commit too, since it may rest on what an earlier job of that commit saved. `start` may
   * be called twice, so up to its first load a job must change nothing but `tx`.
   */
  run<Result>(start: (tx: UnitOfWork) => Job<Result>, weight: number = 1): Promise<Result> {
    if (this.#closed) return Promise.reject(unavailable("the service is stopping"));
    return new Promise<Result>((resolve, reject) => {
      this.#queue.push({ start, weight, resolve, reject });
      this.wake();
    });
  }

  /** Reads outside any commit. */
  async select(query: Query): Promise<Row[]> {
    try {
      return await this.database.select(query);
    } catch (error) {
      throw unavailable(messageOf(error));
    }
  }

  /** Returns a function that undoes it. */
  join(participant: CommitParticipant, goesFirst?: boolean): () => void {
    this.#participants[goesFirst ? "unshift" : "push"](participant);
    return () => this.#participants = this.#participants.filter((one) => one !== participant);
  }

  /** Asks for a commit, so that the participants get a turn. */
  wake(): void {
    this.#wanted = true;
    this.#wakes++;
    if (this.#running || this.#closed) return;
    const wakes = this.#wakes;
    this.#running = new Promise((done) => {
      const commit = (): void => done(this.#commit());
      // If one poll of the sockets brought more work, so will another, which halves the syncs.
      this.clock.soon(() => this.#wakes === wakes ? commit() : this.clock.soon(commit));
    });
  }

  /** Finishes the commit under way, and refuses the jobs that wait. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#running;
    for (const { reject } of this.#queue.splice(0)) reject(unavailable("the service is stopping"));
    this.notifier.stop();
    await this.database.close();
  }

  async #commit(): Promise<void> {
    const everyone = [...this.#participants];
    const urgent = everyone.filter(({ needsOwnCommit }) => needsOwnCommit);
    const jobs = urgent.length > 0 ? [] : this.#takeJobs();
    const participants = urgent.length > 0 ? urgent : everyone;
    this.#wanted = this.#queue.length > 0;

    const afterwards: (() => void)[] = [];
    let bug: unknown;
    const transaction = this.#transaction(jobs, participants, afterwards);
    try {
      await this.database.transact(watched(transaction, (error) => bug = error));
      if (this.fault !== null) this.log({ level: "info", message: "The store commits again" });
      this.fault = null;
      if (urgent.length > 0) this.#wanted = true;
    } catch (error) {
      this.#cache = new CommitCache();
      if (bug) this.log(bugEntry("A commit was abandoned", bug));
      const failure = bug ?? this.#noteFault(error);
      // Callers must not wait for ever behind an exclusive commit that keeps failing.
      const refused = urgent.length > 0 ? this.#takeJobs() : jobs;
      afterwards.length = 0;
      afterwards.push(...everyone.map((participant) => () => participant.failed()));
      afterwards.push(...refused.map(({ reject }) => () => reject(failure)));
    }
    for (const action of afterwards) isolated(this.log, action);
    this.#running = undefined;
    if (this.#wanted) this.wake();
  }

  #takeJobs(): QueuedJob[] {
    let count = 0;
    for (let weight = 0; count < this.#queue.length && weight < MAX_WEIGHT; count++) {
      weight += this.#queue[count].weight;
    }
    return this.#queue.splice(0, count);
  }

  *#transaction(
    jobs: QueuedJob[],
    participants: CommitParticipant[],
    afterwards: (() => void)[],
  ): Transaction {
    const [[head], sessions] = yield [headQuery(this.database), SESSIONS_QUERY];
    mustBeInUse(head);
    const tx = new UnitOfWork(this.clock.now(), head, sessions, this.#cache);
    const loader = new BatchLoader();
    const { commits } = tx.head;

    const outcomes = yield* runJobs(tx, loader, jobs.map(({ start }) => start));
    for (const participant of participants) {
      const [outcome] = yield* runJobs(tx, loader, [() => participant.prepare(tx)]);
      if ("error" in outcome) participant.crashed(tx, outcome.error);
      tx.undo.keep();
    }
    // After a fault, only a write can show that the store works again, and a small one would fit
    // in the scrap of a full disk that a report did not. SQLite skips pages that do not change.
    if (this.fault !== null) {
      tx.settings.save(Setting.WriteTest, "".padEnd(WRITE_TEST_BYTES, `${commits} `));
    }
    // The wire comes before the callers' answers.
    afterwards.push(...participants.map((participant) => () => participant.committed()));
    outcomes.forEach((outcome, i) => {
      const { resolve, reject } = jobs[i];
      afterwards.push(() => "error" in outcome ? reject(outcome.error) : resolve(outcome.result));
    });
    afterwards.push(() => this.notifier.committed(tx, commits));
    this.#wanted ||= tx.needsAnotherTurn;
    return tx.writes(jobs.length > 0 || tx.needsAnotherTurn);
  }

  #noteFault(error: unknown): Refusal {
    if (this.fault === null) {
      const advice =
        "Callers get 503 and nothing is sent. Free disk space, or repair the disk or " +
        "the database; the service then recovers by itself.";
      const message = `The store cannot commit: ${messageOf(error)}`;
      this.log({ level: "error", message, advice: error instanceof Refusal ? undefined : advice });
    }
    this.fault = messageOf(error);
    return unavailable(this.fault);
  }
}

/** Tells an error of the transaction itself from one of the database. */
function* watched(transaction: Transaction, onBug: (error: unknown) => void): Transaction {
  try {
    return yield* transaction;
  } catch (error) {
    if (!(error instanceof Refusal)) onBug(error);
    throw error;
  }
}

function unavailable(cause: string): Refusal {
  const message = `The store is unavailable (${cause}). It is safe to repeat the call.`;
  return new Refusal("unavailable", "store-unavailable", message);
}

/** Runs the jobs in order, and undoes each that throws. Their first loads share one round trip. */
function* runJobs(
  tx: UnitOfWork,
  loader: BatchLoader,
  starts: QueuedJob["start"][],
): Rounds<Outcome[]> {
  const paused = starts.map((start) => starts.length > 1 ? runToFirstLoad(tx, start) : undefined);
  let hasLoaded = true;
  try {
    const round = loader.round(paused.flatMap((first) => first?.loads ?? []));
    if (round) round.receive(yield round.queries);
  } catch {
    // Each loads for itself, so that an unreadable row fails only the job that wants it.
    hasLoaded = false;
  }

  const outcomes: Outcome[] = [];
  for (const [i, start] of starts.entries()) {
    try {
      const job = hasLoaded && paused[i]?.job || start(tx);
      let step = job.next();
      for (; !step.done; step = job.next()) {
        const round = loader.round(step.value);
        if (round) round.receive(yield round.queries);
      }
      outcomes.push({ result: step.value });
      tx.undo.keep();
    } catch (error) {
      outcomes.push({ error });
      tx.undo.rollBack();
    }
  }
  return outcomes;
}

/** A job that does anything else first is undone, to be started again in its turn. */
function runToFirstLoad(
  tx: UnitOfWork,
  start: QueuedJob["start"],
): { job: Job<unknown>; loads: Load[] } | undefined {
  try {
    const job = start(tx);
    const step = job.next();
    if (!step.done && tx.undo.length === 0) return { job, loads: step.value };
  } catch {
    // It is thrown again then.
  }
  tx.undo.rollBack();
}
