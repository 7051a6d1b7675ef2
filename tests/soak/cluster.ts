import { type Fault, FAULTS, ordeal } from "../cluster/ordeal.ts";

/** So that one audit covers faults that follow each other closely, and stays small enough to read. */
const ROUNDS_PER_CLUSTER = 5;
const LEASE_SECONDS = [4, 1, 2];

/** Each round puts a cluster under load through every fault, in a random order. */
export async function run(rounds: number) {
  const kinds = Object.keys(FAULTS) as Fault[];
  const shuffled = () =>
    kinds.map((kind) => ({ kind, place: Math.random() })).sort((a, b) => a.place - b.place)
      .map(({ kind }) => kind);
  let reports = 0;
  for (let done = 0, i = 0; done < rounds; done += ROUNDS_PER_CLUSTER, i++) {
    const length = Math.min(ROUNDS_PER_CLUSTER, rounds - done);
    const faults = Array.from({ length }, shuffled).flat();
    reports += await ordeal(faults, LEASE_SECONDS[i % LEASE_SECONDS.length]);
  }
  return { "reports, each published once": reports, faults: rounds * kinds.length };
}
