/** Two API processes and two gateways under load, and what can be done to them. */

import { setTimeout as sleep } from "node:timers/promises";
import { Calendar } from "../../src/trf/calendar.ts";
import { eventually } from "../support/api.ts";
import { holdWriteLock, runSql, startPostgres } from "../support/postgres.ts";
import { type Cluster, emptyCluster, type Member } from "./support.ts";
import { startTraffic, type Traffic } from "./traffic.ts";

interface Scene {
  server: Awaited<ReturnType<typeof startPostgres>>;
  cluster: Cluster;
  traffic: Traffic;
  owner: Member;
}

/** What a run may take for each fault. A day's end within it would rightly leave reports in doubt. */
const FAULT_MS = 20_000;

export const FAULTS = {
  async "kill -9 of the owner"({ cluster, owner }: Scene) {
    await owner.stop("SIGKILL");
    await Promise.all([cluster.activeOwner(owner), cluster.add("gateway")]);
  },

  async "a freeze past the lease, with the venue's connection left open"(
    { cluster, owner }: Scene,
  ) {
    owner.signal("SIGSTOP");
    await eventually(async () => ((await cluster.states())[0]?.owner ?? owner) !== owner);
    owner.signal("SIGCONT");
  },

  async "a freeze inside a transaction"(scene: Scene) {
    const { cluster, traffic, owner } = scene;
    await freezeWithLock(cluster, owner);
    await cluster.activeOwner(owner);
    await traffic.flowing();
    owner.signal("SIGCONT");
  },

  async "a crash of PostgreSQL"({ server, traffic }: Scene) {
    await server.restart(() => traffic.refused());
  },
};

export type Fault = keyof typeof FAULTS;

/**
 * Freezes a gateway while it waits for the write lock, so that it is then given the lock. The venue
 * drops its connection at once, as it would after two silent heartbeats.
 */
export async function freezeWithLock({ url, venue }: Cluster, gateway: Member) {
  await using _lock = await holdWriteLock(url);
  const waiting = `SELECT 1 FROM pg_stat_activity WHERE datname = current_database()
    AND application_name = '${gateway.name}' AND wait_event_type = 'Lock'`;
  await eventually(async () => (await runSql(url, waiting)).length > 0);
  gateway.signal("SIGSTOP");
  venue.dropConnections();
}

/** Waits for the next trading day, if this one may end before so many faults are over. */
export async function awaitRoomInTheDay(faults: number) {
  const dayLeft = new Calendar(undefined).dayAt(Date.now()).closesAt - Date.now();
  if (dayLeft < faults * FAULT_MS) await sleep(dayLeft);
}

/** Fails if a report is lost or published twice, or an event skipped. Returns the count of reports. */
export async function ordeal(faults: Fault[], leaseSeconds: number) {
  await awaitRoomInTheDay(faults.length);
  await using server = await startPostgres();
  await using cluster = await emptyCluster(server.url, [{ leaseSeconds }]);
  const roles = ["api", "api", "gateway", "gateway"] as const;
  const members = await Promise.all(roles.map((role) => cluster.add(role)));
  await using traffic = startTraffic(members.slice(0, 2));
  let stage = "the start";
  try {
    await traffic.flowing();
    for (const fault of faults) {
      stage = fault;
      await FAULTS[fault]({ server, cluster, traffic, owner: await cluster.activeOwner() });
      await traffic.flowing();
    }
    stage = "the last fault";
    return await traffic.audit(cluster.venue);
  } catch (cause) {
    throw new Error(`The cluster failed at or after ${stage}.\n${cluster.logs()}`, { cause });
  }
}
