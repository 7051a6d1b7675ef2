/** The service's processes: the real core, on a clock that stops when the process does. */

import type { Desk } from "../../src/desk/desk.ts";
import type { Clock } from "../../src/host/clock.ts";
import type { LogEntry } from "../../src/host/log.ts";
import { type Core, openCore } from "../../src/service/core.ts";
import { References } from "../../src/trf/references.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { dialFrom } from "./network.ts";
import { MAX_SKEW_MS } from "./plan.ts";
import type { World } from "./world.ts";

/** One process, from its start to its end. */
export class Machine {
  readonly clock: Clock;
  isDead = false;
  /** Set while it takes calls. */
  core: Core | undefined;
  /** What has come for it while it is frozen. */
  #pending: (() => void)[] | undefined;
  #skew = 0;
  #onDeath = new Set<() => void>();

  constructor(private readonly world: World, readonly name: string) {
    const { time, plan } = world;
    if (plan.isShared) this.setClock();
    this.clock = {
      now: () => time.now() + this.#skew + world.fleet.clockError,
      after: (millis, action) => {
        let isWanted = true;
        const cancel = time.after(millis, () => this.run(() => isWanted && action()));
        return () => (isWanted = false, cancel());
      },
      soon: (action) => time.soon(() => this.run(action)),
    };
  }

  get isRunning() {
    return !this.isDead && !this.#pending;
  }

  async start() {
    const { plan, disk, chance, time } = this.world;
    const core = await openCore(plan.settings, {
      database: disk.attach(this),
      clock: this.clock,
      dial: dialFrom(this.world, this),
      log: ({ message, stack }: LogEntry) =>
        stack ? time.fail(`A bug: ${stack}`) : time.trace(() => `${this.name} logs: ${message}`),
      references: new References((bytes) => bytes.forEach((_, i) => bytes[i] = chance.below(256))),
    });
    await core.connect();
    if (!this.isDead) this.core = core;
  }

  run(action: () => void) {
    if (this.#pending) this.#pending.push(action);
    else if (!this.isDead) action();
  }

  /** Answers "lost" if the process dies first. */
  call<Result>(ask: (desk: Desk) => Promise<Result>): Promise<Result | Refusal | "lost"> {
    const { desk } = this.core!;
    return new Promise((resolve, reject) => {
      const undo = this.onDeath(() => resolve("lost"));
      this.run(() =>
        ask(desk).then(
          resolve,
          (error) => error instanceof Refusal ? resolve(error) : reject(error),
        )
          .finally(undo)
      );
    });
  }

  onDeath(action: () => void) {
    this.#onDeath.add(action);
    return () => this.#onDeath.delete(action);
  }

  /** Forwards or back, as a time server may. A day that ends at midnight leaves no room for it. */
  setClock() {
    const { chance, plan } = this.world;
    if (plan.hasSchedule) this.#skew = chance.below(2 * MAX_SKEW_MS) - MAX_SKEW_MS;
  }

  /** Often for longer than a lease. */
  freeze() {
    if (!this.isRunning) return;
    const { time, chance, faults } = this.world, millis = chance.below(16_000);
    this.#pending = [];
    faults.disturb(millis);
    time.after(millis, () => {
      time.trace(() => `${this.name} thaws`);
      const pending = this.#pending ?? [];
      this.#pending = undefined;
      for (const action of pending) this.run(action);
    });
  }

  crash() {
    if (this.isDead) return;
    this.world.time.trace(() => `${this.name} ends`);
    this.isDead = true;
    this.core = this.#pending = undefined;
    for (const line of this.world.connections) if (line.machine === this) line.abort();
    for (const action of this.#onDeath) action();
  }

  /** As on SIGTERM. */
  stop() {
    const { core } = this;
    this.core = undefined;
    if (!core) return this.crash();
    this.run(() => this.world.time.spawn(core.close().then(() => this.crash())));
  }
}

/** Keeps one process up, or two on a shared database, as a supervisor would. */
export class Fleet {
  readonly machines = new Set<Machine>();
  /** How far every process's clock has been set from the true time. */
  clockError = 0;
  #isWanted = false;
  #started = 0;
  #waiting: (() => void)[] = [];
  #endOutage: (() => void) | undefined;

  constructor(private readonly world: World) {}

  up() {
    this.#isWanted = true;
    while (this.machines.size < (this.world.plan.isShared ? 2 : 1)) this.#start();
  }

  down(how: "crash" | "stop") {
    this.#isWanted = false;
    this.#endOutage ??= this.world.faults.disturb();
    for (const machine of this.machines) machine[how]();
  }

  /** One attempt, at any process, once there is one. */
  async call<Result>(ask: (desk: Desk) => Promise<Result>) {
    for (;;) {
      const serving = [...this.machines].filter(({ core }) => core);
      if (serving.length > 0) return await this.world.chance.pick(serving).call(ask);
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
  }

  #start() {
    const { time, chance, faults } = this.world;
    const machine = new Machine(this.world, `process ${++this.#started}`);
    this.machines.add(machine);
    machine.onDeath(() => {
      this.machines.delete(machine);
      const millis = chance.below(chance.pick([100, 3_000, 20_000]));
      faults.disturb(millis);
      time.after(millis, () => this.#isWanted && this.up());
    });
    time.spawn(
      machine.start().then(() => {
        if (this.#isWanted) this.#endOutage = void this.#endOutage?.();
        for (const resume of this.#waiting.splice(0)) resume();
      }, (error) => {
        if (!isUnavailable(error)) throw error;
        machine.crash();
      }),
    );
  }
}

export function isUnavailable(answer: unknown) {
  return answer === "lost" || (answer instanceof Refusal && answer.kind === "unavailable");
}
