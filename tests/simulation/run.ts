import { count, type Counts } from "./faults.ts";
import { DAYS_PER_SEED, type Options, World } from "./world.ts";

/** Runs one seed after another. A failure's `cause` is the check that failed. */
export async function simulate(days: number, firstSeed: number, options: Options = {}) {
  const done: Counts = {}, calls: Counts = {}, outcomes: Counts = {}, faults: Counts = {};
  for (let seed = firstSeed; seed < firstSeed + days / DAYS_PER_SEED; seed++) {
    const world = new World(seed, options);
    const incident = new World(seed, { ...options, hasIncident: true });
    await world.run().then(() => incident.run()).catch((cause) => {
      const replay = `--days ${DAYS_PER_SEED} --seed ${seed} --trace`;
      const message = `Seed ${seed} failed; see it with: deno task soak simulation ${replay}`;
      throw Object.assign(new Error(message, { cause }), { replay });
    });
    count(done, "days", DAYS_PER_SEED);
    if (world.plan.isShared) count(done, "days with two gateways", DAYS_PER_SEED);
    count(done, "days inspected when quiet", world.inspections);
    for (const { requests } of world.books.reports.values()) {
      count(done, "reports");
      count(done, "requests", requests.length);
      for (const { status } of requests) count(outcomes, status);
    }
    for (const kind in world.callers.counts) count(calls, kind, world.callers.counts[kind]);
    count(done, "incidents");
    for (const { faults: { counts } } of [world, incident]) {
      for (const kind in counts) count(faults, kind, counts[kind]);
    }
  }
  return { done, calls, outcomes, faults };
}
