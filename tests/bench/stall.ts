/** What a heavy operation does to a live report. Each load is a file in `stalls/`. */

import { freshDatabase } from "../support/database.ts";
import { hasPostgres, startPostgres } from "../support/postgres.ts";
import { atMost, figure, heading } from "./figures.ts";
import { type bench, cpuSecondsOf, loneLatencies, memoryOf } from "./load.ts";

type Setup = Awaited<ReturnType<typeof bench>>;

export interface Stall {
  title: string;
  /** What a single report may take, if not a second. */
  withinMs?: number;
  /** What the load itself may take, where it has a goal. */
  withinSeconds?: number;
  /** Prepares the load, at a `share` of its full size, and passes it to `watch`. */
  run(database: string, share: number): Promise<Watched>;
}

export type Watched = Awaited<ReturnType<typeof watch>>;

/** Posts single reports to the session `uk` for as long as `load` runs. */
export async function watch({ service }: Pick<Setup, "service">, load: () => Promise<unknown>) {
  const start = performance.now();
  const cpuBefore = cpuSecondsOf(service.pid);
  let seconds = 0;
  const [latencies] = await Promise.all([
    loneLatencies(service.url, (count) => count === 0 || seconds === 0, 50),
    load().finally(() => seconds = (performance.now() - start) / 1000),
  ]);
  // The venue numbers from 1 on each connection, so a session that has dropped once is halted.
  const { sessions } = (await service.get("/v1/sessions")).body;
  const drops = Number(
    sessions.find(({ name }: { name: string }) => name === "uk").state !== "active",
  );
  const cpu = cpuSecondsOf(service.pid) - cpuBefore;
  return { seconds, cpu, latencies, drops, memory: memoryOf(service.pid).peak };
}

/** `only` names some of the files in `stalls/`, and `sqlite` or `postgres`. */
export async function stalls(only = Deno.env.get("TRF_BENCH_ONLY")?.split(",") ?? []) {
  const chosen = (names: string[]) => {
    const named = names.filter((name) => only.includes(name));
    return named.length > 0 ? named : names;
  };
  const files = Deno.readDirSync(new URL("stalls", import.meta.url)).map(({ name }) => name);
  const loads = chosen([...files].map((name) => name.replace(".ts", "")).sort());
  for (const kind of chosen(hasPostgres ? ["sqlite", "postgres"] : ["sqlite"])) {
    await using server = kind === "postgres" ? await startPostgres() : undefined;
    for (const name of loads) {
      const stall: Stall = (await import(`./stalls/${name}.ts`)).default;
      const at = async (share: number) => {
        await using database = await freshDatabase(server?.url ?? "");
        return await stall.run(database.location, share);
      };
      const tenth = await at(0.1), full = await at(1);
      heading(`${stall.title}, on ${kind}`);
      figure("The load", full.seconds, "s", `${tenth.seconds.toPrecision(2)} s at a tenth`);
      if (stall.withinSeconds) atMost(stall.withinSeconds, "Against its goal", full.seconds, "s");
      figure("The service's CPU time meanwhile", full.cpu, "s");
      const slowest = Math.max(...full.latencies);
      atMost(stall.withinMs ?? 1000, "The slowest single report meanwhile", slowest, "ms");
      atMost(0, "Drops of the live session", full.drops, "");
      atMost(400, "Memory at its peak", full.memory, "MB");
    }
  }
}
