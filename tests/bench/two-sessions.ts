/** Loads on a second session, `eu`, beside the session `uk` that is watched. */

import project from "../../deno.json" with { type: "json" };
import { eventually } from "../support/api.ts";
import { spawnService } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { csvOf, spawnListener } from "./load.ts";

const DENO_V8_FLAGS = /--v8-flags=(\S+)/.exec(project.tasks.serve)?.[1] ?? "";
const QUOTES_PER_CALL = 5000;
const ROWS_PER_FILE = 30_000;

type Service = Awaited<ReturnType<typeof spawnService>>;

export async function twoSessions(database: string) {
  const stack = new AsyncDisposableStack();
  // A venue each, or the time that one takes to answer for a whole book would count against the other.
  const venue = async () => `127.0.0.1:${stack.use(await spawnListener("venue.ts")).port}`;
  const sessions = [sessionTo(await venue()), sessionTo(await venue(), { name: "eu" })];
  const config = { database, sessions };
  async function start() {
    const service = stack.use(await spawnService(config, { env: { DENO_V8_FLAGS } }));
    // The venue numbers from 1, so a used store is set to match.
    await eventually(async () => {
      const state = await stateOf(service, "uk");
      if (state !== "halted") return state === "active";
      await service.post("/v1/sessions/uk/sequence", { nextIn: 1, nextOut: 1 });
      await service.post("/v1/sessions/uk/logon");
    });
    return service;
  }
  const service = await start();
  await eventually(async () => await stateOf(service, "eu") === "active");
  return { service, config, start, [Symbol.asyncDispose]: () => stack.disposeAsync() };
}

async function stateOf(service: Service, session: string) {
  const { sessions } = (await service.get("/v1/sessions")).body;
  return sessions.find(({ name }: { name: string }) => name === session).state;
}

function mustAllBe(status: string, count: number, quotes: { status: string }[] = []) {
  const found = quotes.filter((quote) => quote.status === status).length;
  if (found !== count) throw new Error(`${found} of ${count} quotes are ${status}`);
}

export async function fillBook(service: Service, session: string, count: number) {
  for (let first = 0; first < count; first += QUOTES_PER_CALL) {
    const quotes = Array.from(
      { length: Math.min(QUOTES_PER_CALL, count - first) },
      (_, i) => ({ session, symbol: `S${first + i}`, bidPrice: "10", bidSize: "100" }),
    );
    const { body } = await service.post("/v1/quotes?wait=60", quotes);
    mustAllBe("live", quotes.length, body.quotes);
  }
}

export async function readBook(service: Service, status: string, count: number) {
  mustAllBe(status, count, (await service.get("/v1/quotes")).body.quotes);
}

export async function cancelAll(service: Service, session: string, count: number) {
  const { body } = await service.post("/v1/quotes/cancel?wait=60", { session, all: true });
  mustAllBe("cancelled", count, body.quotes);
}

/** Logs `eu` out, queues reports on it, and stops the service. */
export async function leaveQueued(service: Service, count: number) {
  await service.post("/v1/sessions/eu/logout?wait=10");
  for (let left = count; left > 0; left -= ROWS_PER_FILE) {
    const [header, ...rows] = csvOf(Math.min(left, ROWS_PER_FILE)).split("\n");
    const response = await fetch(`${service.url}/v1/reports/batch`, {
      method: "POST",
      headers: { "content-type": "text/csv" },
      body: [`${header},session`, ...rows.map((row) => `${row},eu`)].join("\n"),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(text.slice(0, 300));
  }
  await service.stop("SIGTERM");
}

/** Reads the summary, as an operator would, until it counts them all. */
export async function untilInDoubt(service: Service, count: number) {
  await eventually(async () => {
    const { body } = await service.get("/v1/summary");
    return body.totals.statuses["in-doubt"] === count;
  }, 600_000);
}
