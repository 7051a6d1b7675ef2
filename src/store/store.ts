import type { Clock } from "../host/clock.ts";
import type { Log } from "../host/log.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import type { Database, Query, Row, Transaction } from "./database.ts";
import type { Step } from "./fetcher.ts";
import { headQuery, Ledger, SESSIONS_QUERY, Setting } from "./ledger.ts";
import { Memory } from "./memory.ts";
import { Pulse } from "./pulse.ts";

/**
 * Asks for what it needs, yields, and then decides and edits the ledger without yielding again. It
 * may throw a `Refusal` only before its first edit.
 */
export type Job<Result> = (ledger: Ledger) => Step<Result>;

/** Has a turn at the end of every commit, so that a request and its FIX message share one sync. */
export interface Follower {
  /** While set, it has each commit to itself, so that no other work can make that fail. */
  readonly needsOwnCommit?: boolean;
  turn(ledger: Ledger): Step;
  committed(): void;
  /** The commit failed, or may have. */
  failed(): void;
}

interface Ticket {
  job: Job<unknown>;
  weight: number;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** Bounds a commit, in reports, so that a batch never starves a heartbeat or a live trade. */
const MAX_WEIGHT = 512;
const BALLAST_BYTES = 256 * 1024;

/** The one writer of a process. Everything that is ready shares a commit; nothing waits for company. */
export class Store {
  readonly pulse: Pulse;
  /** Why the last commit failed; null while the store works. */
  fault: string | null = null;
  #tickets: Ticket[] = [];
  #followers = new Set<Follower>();
  #memory = new Memory();
  #wanted = false;
  #running: Promise<void> | undefined;
  #closed = false;

  constructor(readonly database: Database, readonly clock: Clock, private readonly log: Log) {
    this.pulse = new Pulse(database, clock);
  }

  /**
   * Resolves once what the job decided is on disk. Even a refusal waits for that, since it may rest
   * on what another job in the same commit decided.
   */
  run<Result>(job: Job<Result>, weight: number = 1): Promise<Result> {
    if (this.#closed) return Promise.reject(unavailable("the service is stopping"));
    return new Promise<Result>((resolve, reject) => {
      this.#tickets.push({ job, weight, resolve, reject });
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
  follow(follower: Follower): () => void {
    this.#followers.add(follower);
    return () => this.#followers.delete(follower);
  }

  /** Asks for a commit, so that the followers get a turn. */
  wake(): void {
    this.#wanted = true;
    if (this.#running || this.#closed) return;
    this.#running = new Promise((done) => this.clock.soon(() => done(this.#commit())));
  }

  /** Finishes the commit under way, and refuses the jobs that wait. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#running;
    for (const { reject } of this.#tickets.splice(0)) {
      reject(unavailable("the service is stopping"));
    }
    this.pulse.stop();
    await this.database.close();
  }

  async #commit(): Promise<void> {
    const everyone = [...this.#followers];
    const urgent = everyone.filter((follower) => follower.needsOwnCommit);
    const isExclusive = urgent.length > 0;
    const followers = isExclusive ? urgent : everyone;
    const tickets = isExclusive ? [] : this.#takeTickets();
    this.#wanted = this.#tickets.length > 0;

    const afterwards: (() => void)[] = [];
    try {
      await this.database.transact(this.#transaction(tickets, followers, afterwards));
      if (isExclusive) this.#wanted = true;
    } catch (error) {
      afterwards.length = 0;
      // Callers must not wait for ever behind a commit that keeps failing.
      this.#fail(error, isExclusive ? this.#takeTickets() : tickets, everyone);
    }
    for (const action of afterwards) action();
    this.#running = undefined;
    if (this.#wanted) this.wake();
  }

  #takeTickets(): Ticket[] {
    let count = 0;
    for (let weight = 0; count < this.#tickets.length && weight < MAX_WEIGHT; count++) {
      weight += this.#tickets[count].weight;
    }
    return this.#tickets.splice(0, count);
  }

  *#transaction(tickets: Ticket[], followers: Follower[], afterwards: (() => void)[]): Transaction {
    const [[head], sessions] = yield [headQuery(this.database), SESSIONS_QUERY];
    const ledger = new Ledger(this.clock.now(), head, sessions, this.#memory);
    const found = { ...ledger.head };
    // The wire comes before the callers' answers.
    afterwards.push(() => this.#recover(), ...followers.map((f) => () => f.committed()));

    yield* inLockstep(ledger, tickets.map((ticket) => attempt(ticket, ledger, afterwards)));
    yield* inLockstep(ledger, followers.map((follower) => follower.turn(ledger)));
    afterwards.push(() => this.pulse.committed(ledger, found));
    // After a fault, only a write can show that the store works again, and a small one would fit
    // in the scrap of a full disk that a report did not. SQLite skips pages that do not change.
    if (this.fault !== null) {
      ledger.set(Setting.Ballast, "".padEnd(BALLAST_BYTES, `${found.commits} `));
    }
    return ledger.writes(tickets.length > 0);
  }

  #fail(error: unknown, tickets: Ticket[], followers: Follower[]): void {
    this.#memory = new Memory();
    if (this.fault === null) {
      this.log({
        level: "error",
        message: `The store cannot commit: ${messageOf(error)}`,
        advice: "Callers get 503 and nothing is sent. Mend the disk or the database; " +
          "the service then recovers by itself.",
        stack: error instanceof TypeError || error instanceof RangeError ? error.stack : undefined,
      });
    }
    this.fault = messageOf(error);
    for (const follower of followers) follower.failed();
    for (const { reject } of tickets) reject(unavailable(this.fault));
  }

  #recover(): void {
    if (this.fault !== null) this.log({ level: "info", message: "The store commits again" });
    this.fault = null;
  }
}

function unavailable(cause: string): Refusal {
  const message = `The store is unavailable (${cause}). It is safe to repeat the call.`;
  return new Refusal("unavailable", "store-unavailable", message);
}

/** Any error but a refusal may have left the ledger half edited, so it fails the whole commit. */
function* attempt(ticket: Ticket, ledger: Ledger, afterwards: (() => void)[]): Step {
  try {
    const result = yield* ticket.job(ledger);
    afterwards.push(() => ticket.resolve(result));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    afterwards.push(() => ticket.reject(error));
  }
}

/** Takes each step to its next `yield`, loads for all at once, and so on until all are done. */
function* inLockstep(ledger: Ledger, steps: Step[]): Generator<Query[], void, Row[][]> {
  while ((steps = steps.filter((step) => !step.next().done)).length > 0) {
    yield* ledger.fetcher.fetch();
  }
}
