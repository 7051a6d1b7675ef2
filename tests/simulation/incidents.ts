/**
 * Days with one rare incident each: a restored copy, a clock that is set by days, the venue's
 * SequenceReset. The store or the clock is then no witness, so the venue's records are the judge.
 */

import assert from "node:assert/strict";
import type { Message } from "../../src/fix/message.ts";
import { isInFlight, isSettled } from "../../src/trf/report-state.ts";
import { count } from "./faults.ts";
import { type Day, MAX_SKEW_MS } from "./plan.ts";
import { Witness } from "./witness.ts";
import type { World } from "./world.ts";

const HOUR = 3_600_000, DAY = 24 * HOUR;
/** An incident, a day that must start by itself, and what a slow recovery may need. */
const INCIDENT_DAYS = 4;

export class Incidents {
  readonly witness: Witness;
  /** By quantity, which no two trades share. */
  #trades = new Map<string, { id: string; holdUntil: number; input: object }>();
  #mayHalt = false;
  /** What happens before the next day's start. */
  #morning: (() => Promise<void>) | undefined;

  constructor(private readonly world: World) {
    this.witness = new Witness(world, (message) => this.#checkHold(message));
  }

  async live() {
    const { plan, chance, time, fleet, faults, venue } = this.world;
    const incidents = [
      this.#restore,
      this.#restore,
      this.#restoreLater,
      this.#setClock,
      this.#resetSequence,
    ];
    const days = Array.from({ length: INCIDENT_DAYS + 1 }, (_, index) => plan.day(index))
      .filter(({ isHoliday }) => !isHoliday).slice(0, INCIDENT_DAYS);
    for (const [index, day] of days.entries()) {
      await time.sleep(day.startsAt + 500 - time.now());
      await this.#morning?.();
      this.#morning = undefined;
      fleet.up();
      await time.sleep(plan.isShared ? 10_000 : 1_000);
      assert.equal(
        this.witness.session.state,
        "active",
        "The opening did not start the session anew",
      );
      this.#mayHalt = index === 0;
      if (index === 0) await chance.pick(incidents).call(this, days[1]);
      faults.disarm();
      const isDone = await this.#recover(day);
      if (isDone && index > 0) break;
      await time.sleep(day.closesAt - (plan.hasSchedule ? -3_000 : 4_000) - time.now());
      fleet.down("crash");
    }

    const booked = Map.groupBy(venue.trades(), ({ terms }) => terms[32]);
    for (const [quantity, { id }] of this.#trades) {
      const copies = booked.get(quantity) ?? [];
      assert.ok(copies.length < 2, `The venue has ${id} twice`);
      const report = this.witness.reports.get(id);
      if (!report) continue;
      assert.equal(report.status, "confirmed", `${id} never got through`);
      assert.equal(report.tradeId, copies[0]?.tradeId, `The TradeID of ${id} differs`);
    }
  }

  #checkHold(message: Message) {
    const { time } = this.world;
    const trade = this.#trades.get(message.get(32) ?? "");
    if (trade && time.now() < trade.holdUntil - MAX_SKEW_MS) {
      time.fail(`The held report ${trade.id} went out early`);
    }
  }

  /** The copy has requests queued, held or in flight, which the lost store goes on to send. */
  async #restore() {
    const { chance, time, fleet, faults, plan } = this.world;
    const isMarked = chance.oneIn(3), countsUp = chance.oneIn(2);
    const copy = await this.#copy();
    await time.sleep(chance.below(chance.pick([100, 7_000, 7_000])));
    fleet.down("crash");
    await time.sleep(3_500);

    faults.note(`${isMarked ? "marked" : "unmarked"} copy is restored`);
    await this.witness.putBack(copy, isMarked);
    if (countsUp) faults.note("a copy's Logons count up");
    this.world.refusesLogons = countsUp;
    time.after(plan.isShared ? 12_000 : 8_000, () => this.world.refusesLogons = false);
    fleet.up();
    time.spawn(this.#repeatCalls());
    for (let left = 4; left > 0; left--, await time.sleep(chance.below(5_000))) faults.arm();
    await this.#report();
  }

  /** By then the venue's numbers have restarted, so nothing at the Logon gives the copy away. */
  async #restoreLater() {
    const { time, fleet, faults, plan } = this.world;
    const copy = await this.#copy();
    this.#morning = async () => {
      // Without a schedule no close can be missed, so the manual asks for the mark.
      if (plan.hasSchedule) faults.note("unmarked copy starts on a later day");
      await this.witness.putBack(copy, !plan.hasSchedule);
      fleet.up();
      time.spawn(this.#repeatCalls());
    };
  }

  async #copy() {
    const { chance, time, disk, connections } = this.world;
    if (chance.oneIn(2)) {
      this.world.refusesLogons = true;
      for (const connection of connections) connection.cut();
    }
    for (let left = 1 + chance.below(6); left > 0; left--) {
      await this.#report(chance.oneIn(4) ? time.now() + chance.below(2_000) : undefined);
    }
    const copy = await disk.copy();
    this.world.refusesLogons = false;
    for (let left = chance.below(3); left > 0; left--) await this.#report();
    return copy;
  }

  /** Callers cannot know what the copy lacks, so they post every trade again. */
  async #repeatCalls() {
    const { time, chance, callers, faults } = this.world;
    for (const { id, input } of [...this.#trades.values()]) {
      await time.sleep(chance.below(chance.pick([5, 2_000])));
      if (!this.witness.reports.has(id)) {
        count(faults.counts, "a caller repeats what the copy lacks");
      }
      await callers.insist(`report ${id}`, (desk, call) => desk.reports.submit(input, call));
    }
  }

  /** A block is held into the next day, and no clock may bring it out sooner. */
  async #setClock(next: Day) {
    const { chance, time, fleet, faults } = this.world;
    const error = chance.pick([30 * DAY, 30 * DAY, 3 * DAY + HOUR, -HOUR, -30 * DAY]);
    await this.#report(next.startsAt + 15_000);
    time.spawn(this.#report());
    await time.sleep(chance.below(100));
    faults.note(error > 0 ? "clock is set days ahead" : "clock is set far back");
    fleet.clockError = error;
    if (chance.oneIn(3)) chance.pick([...fleet.machines]).crash();
    await time.sleep(chance.below(20_000));
    fleet.clockError = 0;
    await this.#report();
  }

  /** Its answers are lost for good, and a person must be told before the close. */
  async #resetSequence() {
    const { chance, time, faults, plan } = this.world;
    this.#mayHalt = false;
    faults.armNext("answer", "venue resets its sequence");
    await Promise.all(chance.times(3, () => this.#report()).concat(this.#report()));
    await time.sleep(1_000);
    faults.disarm();
    await time.sleep(plan.recoveryMs);
    const stuck = this.witness.reports.values().find(({ requests }) => requests.some(isInFlight));
    assert.ok(!stuck, `${stuck?.id} is still in flight after the venue's reset`);
  }

  /** Does what the manual tells an operator to. Returns whether all work is done. */
  async #recover({ closesAt }: Day) {
    const { time, callers } = this.world;
    while (time.now() < closesAt - 12_000) {
      await time.sleep(1_000);
      const { mode, state, lastError } = this.witness.session;
      assert.ok(mode !== "halted" || this.#mayHalt, `The session halted needlessly: ${lastError}`);
      if (mode === "running" && this.witness.doubtful().length === 0) {
        const isQuiet = callers.open === 0 && callers.answeredAt < time.now() - 2_000;
        if (state === "active" && isQuiet && this.witness.reports.values().every(isSettled)) {
          return true;
        }
        continue;
      }
      await this.witness.inNewEpoch(() => this.#resolveDoubts());
    }
    return false;
  }

  async #resolveDoubts() {
    const { callers, venue } = this.world;
    for (const { id, requests: [{ terms }] } of this.witness.doubtful()) {
      const trade = venue.trades().find((theirs) => theirs.terms[32] === terms.quantity);
      const verdict = trade
        ? { outcome: "confirmed", tradeId: trade.tradeId }
        : { outcome: "resend" };
      await callers.insist("resolve", (desk, call) => desk.reports.resolve(id, verdict, call));
    }
  }

  async #report(holdUntil?: number) {
    const { time, callers } = this.world, number = this.#trades.size + 1;
    const id = `T${number}`, quantity = String(10_000_000 + number);
    const input = {
      ...{ id, quantity, symbol: "VODl", price: "189.64", side: "sell" },
      executedAt: new Date(time.now() - 1_000).toISOString(),
      ...holdUntil && { holdUntil: new Date(holdUntil).toISOString() },
    };
    this.#trades.set(quantity, { id, holdUntil: holdUntil ?? 0, input });
    const answer = await callers.insist(`report ${id}`, (d, call) => d.reports.submit(input, call));
    // A clock that is behind takes the trade for one in the future.
    assert.ok(answer || this.world.fleet.clockError < 0, `The valid report ${id} was refused`);
  }
}
