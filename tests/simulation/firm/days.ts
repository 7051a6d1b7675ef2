/** Days on which a firm keeps the tape in step with its books, through every kind of fault. */

import assert from "node:assert/strict";
import type { Message } from "../../../src/fix/message.ts";
import type { SessionConfig } from "../../../src/service/config.ts";
import { Lane } from "../../../src/trf/report-timing.ts";
import { burst, FAULTS } from "../burst.ts";
import { count, type Counts } from "../faults.ts";
import type { Day } from "../plan.ts";
import { Witness } from "../witness.ts";
import { DAYS_PER_SEED, MAX_CALM_DAYS, type World } from "../world.ts";
import { LARGE, PARTIES } from "./books.ts";
import { Firm } from "./firm.ts";
import { Supervisor } from "./supervisor.ts";
import { casesOf, judge, mustStandOnce } from "./tape.ts";

/** A share is worth about two euros. */
export const FIRM_SESSION: Partial<SessionConfig> = {
  parties: PARTIES,
  controls: { maxValueEur: LARGE, review: ["value-large"] },
};

/** A resend can be refused in its turn, and a correction waits for the one before it. */
const CLEARING_ROUNDS = 20;

export class FirmDays {
  readonly witness: Witness;
  readonly firm: Firm;
  readonly supervisor: Supervisor;
  /** How many trades ended in each way. */
  readonly ends: Counts = {};

  constructor(private readonly world: World) {
    this.witness = new Witness(world, (message) => this.#checkSent(message));
    this.firm = new Firm(world);
    this.supervisor = new Supervisor(world, this.firm, this.witness);
  }

  async live() {
    const { plan, chance, time, faults, fleet } = this.world;
    const { firm, supervisor } = this;
    // Callers have 7 days to repeat what a copy lacks, and the run must end within those.
    const restoreOn = chance.oneIn(3) ? DAYS_PER_SEED - 1 - chance.below(3) : undefined;
    for (let index = 0; index < DAYS_PER_SEED; index++) {
      await this.#roughDay(plan.day(index), index === restoreOn);
    }
    await time.sleep(2_000);
    faults.disarm();

    let isDone = false;
    time.spawn((async () => {
      await this.#settle();
      await firm.catchUp();
      await this.#settle();
      this.#countEnds("once the faults stop");
      await firm.repeatRefused();
      await this.#settle();
      for (let left = CLEARING_ROUNDS; left > 0 && this.#needsAttention(); left--) {
        await supervisor.round("all");
        await this.#settle();
      }
      this.#countEnds("once people have acted");
      isDone = true;
    })());
    for (let index = DAYS_PER_SEED; !isDone; index++) {
      assert.ok(index < DAYS_PER_SEED + MAX_CALM_DAYS, "The faults have stopped, but not the work");
      const { startsAt, closesAt } = plan.day(index);
      await this.#until(startsAt - 1_000);
      fleet.up();
      while (!isDone && time.now() < closesAt + 2_000) await time.sleep(1_000);
      fleet.down("stop");
    }
  }

  async #roughDay({ startsAt, closesAt, isHoliday }: Day, restores: boolean) {
    const { time, chance, fleet, plan } = this.world;
    await this.#until(startsAt - 3_000);
    time.after(chance.below(6_000), () => fleet.up());
    await this.#until(startsAt + 4_000);
    time.spawn(this.supervisor.round("some"));
    if (restores && !isHoliday) await this.#restore();
    for (let left = 2; left > 0; left--) {
      await time.sleep(chance.below(Math.max(closesAt - 8_000 - time.now(), 0) / 2));
      this.#judge();
      this.#burst();
      time.after(chance.below(3_000), () => time.spawn(this.supervisor.round("some")));
    }
    await this.#until(closesAt - chance.below(chance.pick([100, 1_000, 6_000])));
    this.#judge();
    if (chance.oneIn(3)) this.#burst();
    const staysUp = plan.hasSchedule && !plan.isShared && chance.oneIn(2);
    await this.#until(closesAt + chance.pick([-1_000, 3_000, 3_000]) + chance.below(1_000));
    if (!staysUp) fleet.down(chance.pick(["crash", "stop"] as const));
  }

  #burst() {
    const { world, firm } = this;
    burst(world, world.time.now(), [
      ...[1, 1, 2, 2, 3, 3].map((odds) => [odds, () => firm.work()] as const),
      [2, ({ meddler }) => meddler.refuse()],
      ...FAULTS,
      ...world.dropCopy ? [[1, () => world.dropCopy!.upset()] as const] : [],
    ]);
  }

  /** The lost store goes on for a while after the copy. The firm then repeats what that lacks. */
  async #restore() {
    const { time, chance, fleet, faults, disk } = this.world;
    const isQuiet = () => this.firm.isIdle && !this.supervisor.isBusy;
    await time.sleep(2_000);
    if (!isQuiet()) return;
    const copy = await disk.copy();
    const repeatCalls = this.firm.bookmark();
    this.#burst();
    await time.sleep(1_500 + chance.below(6_000));
    if (!isQuiet()) return;
    fleet.down("crash");
    await time.sleep(3_500);
    faults.note("the firm's store is restored");
    await this.witness.putBack(copy, true);
    fleet.up();
    await repeatCalls();
  }

  /** Until no doubt is left and nothing is on its way. */
  async #settle() {
    const { firm, supervisor, witness, world } = this;
    for (;;) {
      const now = world.time.now();
      await this.#until(Math.max(now + 500, world.plan.day(world.plan.dayAt(now)).startsAt));
      await supervisor.round("doubts");
      const { lanes } = witness.session;
      const isBusy = !firm.isIdle || supervisor.isBusy || witness.session.state !== "active" ||
        witness.doubtful().length > 0 ||
        lanes[Lane.Live] + lanes[Lane.Bulk] + lanes[Lane.InFlight] > 0;
      if (!isBusy && !this.#judge().includes("on its way")) return;
    }
  }

  #needsAttention() {
    return this.witness.reports.values().some(({ attention }) => attention.length > 0);
  }

  #judge() {
    return casesOf(this.world, this.firm, this.witness).map(judge);
  }

  #countEnds(when: string) {
    for (const end of this.#judge()) {
      assert.notEqual(end, "unsent", "The firm has not sent all that it should have");
      count(this.ends, `${when}: ${end}`);
    }
    this.world.time.trace(() => `${when}: ${this.#judge()}`);
  }

  #checkSent(message: Message) {
    const { world, firm, witness } = this;
    if (message.type !== "AE") return;
    this.supervisor.mustHaveApproved(message);
    // A trade must not stand twice even for a moment.
    if (message.get(487) !== "0") return;
    world.time.after(25, () => casesOf(world, firm, witness).forEach(mustStandOnce));
  }

  #until(moment: number) {
    return this.world.time.sleep(moment - this.world.time.now());
  }
}
