/** One seed: a store, a venue, and some days of work and faults between them. */

import assert from "node:assert/strict";
import { LOCAL } from "../../src/desk/caller.ts";
import { Venue } from "../../src/simulator/venue.ts";
import type { Write } from "../../src/store/database.ts";
import { isOpenDoubt, isSettled } from "../../src/trf/report-state.ts";
import { Lane } from "../../src/trf/report-timing.ts";
import { Chance } from "../soak/parsers_chance.ts";
import { audit, checkLanes } from "./audit.ts";
import { Books } from "./books.ts";
import { burst } from "./burst.ts";
import { Callers } from "./callers.ts";
import { Disk } from "./disk.ts";
import { count, Faults } from "./faults.ts";
import { FIRM_SESSION, FirmDays } from "./firm/days.ts";
import { DropCopy, feedBeside } from "./firm/drop-copy.ts";
import { Incidents } from "./incidents.ts";
import { passDeadlines } from "./lateness.ts";
import { Fleet } from "./machine.ts";
import { Meddler } from "./meddler.ts";
import type { Connection } from "./network.ts";
import { NotOurs } from "./not-ours.ts";
import { Operator } from "./operator.ts";
import { type Day, type Plan, planFor } from "./plan.ts";
import { Quoter } from "./quoter.ts";
import { Timeline } from "./timeline.ts";
import { Wire } from "./wire.ts";
import { WrongAnswers } from "./wrong-answers.ts";

export const DAYS_PER_SEED = 10;
/** Each silence that the venue still owes can cost one more. */
export const MAX_CALM_DAYS = 12;

/** Breaks the product on purpose: what is written in place of a commit, if not the usual. */
export type Sabotage = (writes: Write[], takesEffect: boolean, books: Books) => Write[] | undefined;

export interface Options {
  trace?: (line: string) => void;
  sabotage?: Sabotage;
  /** In place of the usual days: one of the rare incidents, or the days of a firm with books, which in `fills` has a drop copy too. */
  story?: "incident" | "firm" | "fills";
}

export class World {
  readonly chance: Chance;
  readonly plan: Plan;
  readonly time: Timeline;
  readonly faults: Faults;
  readonly venue: Venue;
  readonly sabotage: Sabotage | undefined;
  /** Those that the venue still has open. */
  readonly connections = new Set<Connection>();
  readonly disk = new Disk(this);
  readonly fleet = new Fleet(this);
  readonly callers = new Callers(this);
  readonly notOurs = new NotOurs(this);
  readonly quoter = new Quoter(this);
  readonly operator = new Operator(this);
  readonly meddler = new Meddler(this);
  readonly wrongAnswers = new WrongAnswers(this);
  readonly wire = new Wire(this);
  readonly books = new Books(this);
  /** Where it is set, its witness follows the store and the wire in place of `books` and `wire`. */
  readonly story: Incidents | FirmDays | undefined;
  readonly dropCopy: DropCopy | undefined;
  /** While set, the venue closes each new connection unanswered. */
  refusesLogons = false;
  inspections = 0;

  constructor(seed: number, { trace, sabotage, story }: Options) {
    // Neighbouring states would give the same choices, one step apart.
    this.chance = new Chance(new Chance(seed).below(2 ** 32));
    const hasFirm = story === "firm" || story === "fills";
    const feed = story === "fills" ? feedBeside : undefined;
    this.plan = planFor(this.chance, hasFirm ? FIRM_SESSION : {}, feed);
    this.time = new Timeline(this.plan.day(0).startsAt - 5_000, trace);
    this.faults = new Faults(this.time, this.chance);
    this.venue = new Venue({ database: ":memory:", clock: this.time });
    this.sabotage = sabotage;
    this.dropCopy = feed && new DropCopy(this);
    this.story = story && (hasFirm ? new FirmDays(this) : new Incidents(this));
    trace?.(JSON.stringify({ seed, shared: this.plan.isShared, ...this.plan.session }));
  }

  async run() {
    try {
      await this.time.run(this.story?.live() ?? this.#live());
    } finally {
      this.venue.close();
      await this.disk.sqlite.close();
    }
  }

  async #live() {
    const { plan, time, faults, fleet } = this;
    for (let index = 0; index < DAYS_PER_SEED; index++) await this.#roughDay(plan.day(index));
    await time.sleep(2_000);
    faults.disarm();
    for (let index = DAYS_PER_SEED; !await this.#calmDay(plan.day(index)); index++) {
      assert.ok(index < DAYS_PER_SEED + MAX_CALM_DAYS, "The faults have stopped, but not the work");
    }
    await passDeadlines(this);
    time.trace(() => "audit");
    const outcome = await fleet.call((desk) => audit(this, desk));
    if (outcome !== undefined) throw outcome;
  }

  async #roughDay({ startsAt, closesAt, isHoliday }: Day) {
    const { time, chance, plan, faults, fleet, operator } = this;
    const calmFrom = closesAt - plan.recoveryMs - 10_000;
    await this.#until(startsAt - 3_000);
    time.after(chance.below(6_000), () => fleet.up());
    time.at(startsAt + chance.below(5_000), () => time.spawn(operator.round()));
    burst(this, startsAt - 2_000 + chance.below(calmFrom - startsAt));
    await this.#until(calmFrom);
    time.spawn(operator.round());
    if (!chance.oneIn(4)) faults.disarm();

    await this.#until(closesAt - 8_000);
    if (!isHoliday) await this.#inspect();
    if (chance.oneIn(3)) burst(this, closesAt - chance.below(chance.pick([100, 1_000, 6_000])));
    // Leases and heartbeats would make a whole night dear, so those that need them sleep through it.
    const staysUp = plan.hasSchedule && !plan.isShared && chance.oneIn(2);
    await this.#until(closesAt + chance.pick([-1_000, 3_000, 3_000]) + chance.below(1_000));
    count(faults.counts, staysUp ? "night with the service up" : "night with the service down");
    if (!staysUp) fleet.down(chance.pick(["crash", "stop"] as const));
  }

  /** Returns whether all work is done. */
  async #calmDay({ startsAt, closesAt }: Day) {
    const { time, fleet, operator, callers, books } = this;
    await this.#until(startsAt - 1_000);
    fleet.up();
    while (time.now() < closesAt - 10_000) {
      await time.sleep(3_000);
      await operator.round();
      const reports = [...books.reports.values()];
      const isDone = callers.open === 0 && !operator.isBusy && books.session.state === "active" &&
        [...callers.trades.values()].every(({ isBusy }) => !isBusy) &&
        reports.every((report) => isSettled(report) && !report.requests.some(isOpenDoubt));
      if (isDone) return true;
    }
    await this.#until(closesAt + 3_000);
    fleet.down("stop");
    return false;
  }

  /** If nothing has gone wrong for a while, the session must have caught up with everything. */
  async #inspect() {
    const { time, plan, faults, callers, books, fleet, quoter } = this, now = time.now();
    checkLanes(this);
    const isQuiet = faults.wasCalm(now - plan.recoveryMs + 8_000, now) && callers.open === 0 &&
      callers.answeredAt < now - 3_000;
    if (!isQuiet) return;
    this.inspections++;
    const { state, lanes } = books.session;
    assert.equal(state, "active", "The session has not recovered");
    const isFull = lanes[Lane.InFlight] >= plan.session.maxInFlight!;
    assert.ok(isFull || lanes[Lane.Live] + lanes[Lane.Bulk] === 0, "Reports wait for no reason");
    const [left] = books.inFlightFromBefore(plan.dayAt(now));
    assert.ok(!left, `${left?.id} was sent on an earlier day, and is not in doubt`);
    const book = await fleet.call((desk) => desk.quotes.book(LOCAL));
    if (Array.isArray(book) && faults.wasCalm(now, time.now())) quoter.checkBook(book);
  }

  #until(moment: number) {
    return this.time.sleep(moment - this.time.now());
  }
}
