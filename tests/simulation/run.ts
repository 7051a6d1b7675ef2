import { count, type Counts } from "./faults.ts";
import type { FirmDays } from "./firm/days.ts";
import { DAYS_PER_SEED, type Options, World } from "./world.ts";

/** The usual days come with an incident. */
export const STORIES = ["usual", "firm", "fills"] as const;

export interface Run extends Pick<Options, "trace"> {
  /** Without it, each seed lives through all. */
  story?: (typeof STORIES)[number];
}

/** Runs one seed after another. A failure's `cause` is the check that failed. */
export async function simulate(days: number, firstSeed: number, { story, trace }: Run = {}) {
  const totals = { done: {}, calls: {}, outcomes: {}, firm: {}, ends: {}, faults: {} };
  for (let seed = firstSeed; seed < firstSeed + days / DAYS_PER_SEED; seed++) {
    for (const name of story ? [story] : STORIES) {
      await (name === "usual"
        ? usualDays(seed, { trace }, totals)
        : firmDays(seed, { trace, story: name }, totals)).catch((cause) => {
          const replay = `--days ${DAYS_PER_SEED} --seed ${seed} --story ${name} --trace`;
          const message = `Seed ${seed} failed; see it with: deno task soak simulation ${replay}`;
          throw Object.assign(new Error(message, { cause }), { replay });
        });
    }
  }
  return totals as Totals;
}

type Totals = Record<"done" | "calls" | "outcomes" | "firm" | "ends" | "faults", Counts>;

async function usualDays(seed: number, options: Options, totals: Totals) {
  const { done, calls, outcomes, faults } = totals;
  const world = new World(seed, options);
  await world.run();
  const incident = new World(seed, { ...options, story: "incident" });
  await incident.run();
  count(done, "days", DAYS_PER_SEED);
  if (world.plan.isShared) count(done, "days with two gateways", DAYS_PER_SEED);
  count(done, "days inspected when quiet", world.inspections);
  count(done, "incidents");
  for (const { requests } of world.books.reports.values()) {
    count(done, "reports");
    count(done, "requests", requests.length);
    for (const { status } of requests) count(outcomes, status);
  }
  add(calls, world.callers.counts);
  add(faults, world.faults.counts);
  add(faults, incident.faults.counts);
}

async function firmDays(seed: number, options: Options, totals: Totals) {
  const world = new World(seed, options);
  await world.run();
  const { firm, supervisor, ends } = world.story as FirmDays;
  count(totals.done, "days of the firm", DAYS_PER_SEED);
  count(totals.done, "trades of the firm", firm.ledgers.length);
  add(totals.firm, firm.counts);
  add(totals.firm, supervisor.counts);
  add(totals.ends, ends);
  add(totals.faults, world.faults.counts);
}

function add(totals: Counts, counts: Counts) {
  for (const kind in counts) count(totals, kind, counts[kind]);
}
