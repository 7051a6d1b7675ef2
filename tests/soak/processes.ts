/** The service as a process of its own, under calls and feeds, through kill -9 and cut connections. */

import { setTimeout as sleep } from "node:timers/promises";
import { startSimulator } from "../../mod.ts";
import { Calendar } from "../../src/trf/calendar.ts";
import { startTraffic } from "../cluster/traffic.ts";
import { startFeedTraffic } from "../feeds/traffic.ts";
import { count, type Counts } from "../simulation/faults.ts";
import type { Api } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { spawnService } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { Chance } from "./parsers_chance.ts";

/** What a round may take. */
const ROUND_MS = 5_000;
/** A process that is dead is, to a caller, as good as one that says 503. */
const NO_ANSWER = { status: 503, headers: new Headers({ "retry-after": "1" }), body: null };

/** Waits for the next day if this one ends within `millis`: its end rightly leaves reports in doubt. */
export async function clearOfMidnight(millis: number) {
  const left = new Calendar().dayAt(Date.now()).closesAt - Date.now();
  if (left < millis) await sleep(left + 1000);
}

/** Each round ends in a kill -9. The seed chooses the faults, but not what they interrupt. */
export async function run(rounds: number, seed: number) {
  await clearOfMidnight(rounds * ROUND_MS);
  await using database = await freshDatabase();
  await using venue = await startSimulator({ database: ":memory:" });
  await using fed = await startFeedTraffic(venue);
  const sessions = [sessionTo(venue.endpoint)];
  const config = { database: database.location, sessions, feeds: fed.feeds() };
  let service = await spawnService(config);
  await using _service = { [Symbol.asyncDispose]: async () => void await service.stop() };

  const chance = new Chance(seed), counts: Counts = {};
  let isOver = false;
  const via = (method: "get" | "post") => (path: string, body?: object) =>
    service[method](path, body).catch((error) => {
      if (isOver) throw error;
      count(counts, "calls without an answer");
      return NO_ANSWER;
    });
  await using traffic = startTraffic([{ get: via("get"), post: via("post") } as Api]);
  using _calls = { [Symbol.dispose]: () => isOver = true };

  const preludes = Object.entries({
    "nothing else": () => {},
    "a cut connection": () => venue.dropConnections(),
    "a cut between a report and its answer": () => venue.provoke("drop"),
    "a venue that has stopped reading": () => venue.freezeConnections(),
  });
  for (let round = 0; round < rounds; round++) {
    // Now and then the next fault comes while the last is still being recovered from.
    if (!chance.oneIn(4)) await traffic.flowing();
    // A file must lie for 2 s under one process, or no kill would fall while one is being taken.
    if (round % 3 === 1) await fed.takingFile();
    const [name, prelude] = preludes[(seed + round) % preludes.length];
    prelude();
    await sleep(chance.below(chance.pick([5, 100])));
    await service.stop("SIGKILL");
    count(counts, `kill -9 after ${name}`);
    service = await spawnService(config);
  }

  try {
    await traffic.flowing();
    const reports = await traffic.audit(venue);
    return { rounds, reports, "trades by feed": await fed.audit(service), ...counts };
  } catch (cause) {
    throw new Error(`A report is lost or was sent twice.\n${service.output()}`, { cause });
  }
}
