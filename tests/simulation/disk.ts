/** Real SQLite behind a wrapper that fails, and that can behave as a shared database does. */

import type { Database, Query, Transaction, Write } from "../../src/store/database.ts";
import { Setting } from "../../src/store/unit-of-work.ts";
import { Sqlite } from "../../src/store/sqlite.ts";
import { WRITE } from "../../src/store/statements.ts";
import type { Machine } from "./machine.ts";
import type { World } from "./world.ts";

/** As PostgreSQL does, it ends the transaction of a process that holds the lock and says nothing. */
const IDLE_TIMEOUT_MS = 2_000;
/** Polling at its real pace would take all of the simulation's time. */
const MAX_POLL_MS = 1_500;

class InjectedFailure extends Error {}

const NO_FAULT = { fault: "", takesEffect: true };

/** It outlives every process. */
export class Disk {
  sqlite = new Sqlite(":memory:");
  #downUntil = 0;
  #lock: Promise<unknown> = Promise.resolve();

  constructor(private readonly world: World) {}

  /** The store, as one process has it. */
  attach(machine: Machine): Database {
    const { isShared } = this.world.plan;
    return {
      shared: isShared,
      clockSql: isShared ? "0" : undefined,
      select: async (query) => {
        if (isShared) await this.#roundTrip(machine, isClockRead(query) ? MAX_POLL_MS : 3);
        if (this.world.faults.strike("read")) throw new InjectedFailure("The read failed");
        return await this.#select(query);
      },
      transact: (transaction) =>
        (isShared ? this.#inRounds(machine, transaction) : this.#atOnce(machine, transaction))
          .catch((error) => {
            if (!(error instanceof InjectedFailure)) this.world.time.fail(error);
            throw error;
          }),
      close: () => Promise.resolve(),
    };
  }

  /** The whole store at one moment, as the writes that would make it again. */
  async copy(): Promise<Write[]> {
    const { sqlite } = this;
    const tables = await sqlite.select({
      sql: "SELECT name FROM sqlite_schema WHERE type = 'table'",
    });
    const contents = tables.map(({ name }) => sqlite.select({ sql: `SELECT * FROM ${name}` }));
    return (await Promise.all(contents)).flatMap((rows, i) => {
      if (rows.length === 0) return [];
      const table = tables[i].name as string;
      const columns = Object.fromEntries(
        Object.keys(rows[0]).map((name) => [name, "text" as const]),
      );
      const statement = table === "head"
        ? WRITE.head
        : { table, columns, key: [], mode: "insert" as const };
      return { statement, rows: rows.map(Object.values) };
    });
  }

  /** Puts a copy in the store's place. No process may be up. */
  async restore(copy: Write[], isMarked: boolean) {
    const mark = { statement: WRITE.setting, rows: [[Setting.Restored, String(isMarked)]] };
    await this.sqlite.close();
    this.sqlite = new Sqlite(":memory:");
    await this.sqlite.transact(writing([...copy, mark]));
  }

  /** As SQLite commits: nothing else happens meanwhile. */
  async #atOnce(machine: Machine, transaction: Transaction) {
    const failure = await this.#commit(machine, transaction);
    if (!machine.isRunning) await this.#roundTrip(machine);
    if (failure) throw failure;
  }

  /** As PostgreSQL commits: under one lock, while the process goes on hearing its sockets. */
  async #inRounds(machine: Machine, transaction: Transaction) {
    const turn = this.#lock, lock = Promise.withResolvers<void>();
    this.#lock = lock.promise;
    await turn;
    let isEvicted = false, failure;
    const cancel = this.world.time.after(IDLE_TIMEOUT_MS, () => (isEvicted = true, lock.resolve()));
    try {
      let step = transaction.next();
      while (!step.done) {
        const rows = await Promise.all(step.value.map((query) => this.#select(query)));
        await this.#roundTrip(machine);
        if (isEvicted) throw new InjectedFailure("The transaction was idle for too long");
        step = transaction.next(rows);
      }
      if (step.value.length > 0) failure = await this.#commit(machine, writing(step.value));
    } finally {
      cancel();
      lock.resolve();
    }
    await this.#roundTrip(machine);
    if (failure) throw failure;
  }

  /** Returns the failure that the process is told of, if any. */
  async #commit(machine: Machine, transaction: Transaction) {
    const { books, sabotage } = this.world, nextFate = () => this.#nextFate();
    let writes: Write[] = [], { fault, takesEffect } = NO_FAULT;
    await this.sqlite.transact(function* () {
      const intended = yield* transaction;
      if (intended.length === 0) return [];
      ({ fault, takesEffect } = nextFate());
      return writes = sabotage?.(intended, takesEffect, books) ?? (takesEffect ? intended : []);
    }());
    (this.world.story?.witness ?? books).committed(machine, writes);

    if (fault.startsWith("crash")) machine.crash();
    if (fault.startsWith("freeze")) machine.freeze();
    const hasFailed = !takesEffect || fault.startsWith("commit fails");
    return hasFailed ? new InjectedFailure("The commit failed") : undefined;
  }

  #nextFate() {
    const { time, chance, faults } = this.world, fault = faults.strike("commit") ?? "";
    const takesEffect = time.now() >= this.#downUntil && !/before|without/.test(fault);
    if (fault.startsWith("commit fails") && chance.oneIn(4)) {
      const millis = chance.below(3_000);
      this.#downUntil = time.now() + millis;
      faults.disturb(millis);
    }
    return { fault, takesEffect };
  }

  async #select(query: Query) {
    const rows = await this.sqlite.select(query);
    if (isClockRead(query)) rows[0].now = this.world.time.now();
    return rows;
  }

  #roundTrip(machine: Machine, maxMillis = 3) {
    const millis = this.world.chance.below(maxMillis);
    return new Promise<void>((resolve) => machine.clock.after(millis, resolve));
  }
}

function isClockRead({ sql }: Query) {
  return sql.includes("0 AS now");
}

// deno-lint-ignore require-yield -- it has nothing to read
function* writing(writes: Write[]): Transaction {
  return writes;
}
