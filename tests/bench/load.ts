/** The service as a process, the venue that only answers, and callers to load them. */

import project from "../../deno.json" with { type: "json" };
import { freshDatabase } from "../support/database.ts";
import { type Launch, spawnScript, spawnService } from "../support/process.ts";
import { eventually } from "../support/api.ts";
import { sessionTo } from "../support/service.ts";
import { Caller } from "./http.ts";

export const CALLERS = 64;
const INSTRUMENTS = 500;
/** As the tasks and the installed command have them. */
export const DENO_V8_FLAGS = /--v8-flags=(\S+)/.exec(project.tasks.serve)?.[1] ?? "";

export async function spawnListener(script: "venue.ts" | "echo.ts") {
  const process = await spawnScript(`tests/bench/${script}`, [], /listening on (\d+)\n/);
  const port = Number(process.match[1]);
  return { ...process, port, url: `http://127.0.0.1:${port}` };
}

/** Logged on, with the default settings. The venue numbers from 1, so a used store is set to match. */
export async function serviceOn(
  database: string,
  venuePort: number,
  launch: Launch = {},
  more: object = {},
) {
  const config = { database, sessions: [sessionTo(`127.0.0.1:${venuePort}`)], ...more };
  const service = await spawnService(config, { ...launch, env: { DENO_V8_FLAGS, ...launch.env } });
  await eventually(async () => {
    const [{ state }] = (await service.get("/v1/sessions")).body.sessions;
    if (state !== "halted") return state === "active";
    await service.post("/v1/sessions/uk/sequence", { nextIn: 1, nextOut: 1 });
    await service.post("/v1/sessions/uk/logon");
  });
  return service;
}

/** A venue and a service, on a new store unless one is named. */
export async function bench(database?: string, launch?: Launch, more?: object) {
  const stack = new AsyncDisposableStack();
  const location = database ?? stack.use(await freshDatabase()).location;
  const venue = stack.use(await spawnListener("venue.ts"));
  const service = stack.use(await serviceOn(location, venue.port, launch, more));
  return { service, venue, location, [Symbol.asyncDispose]: () => stack.disposeAsync() };
}

/** Made-up ISINs with true check digits. */
export const ISINS = Array.from({ length: INSTRUMENTS }, (_, i) => {
  const stem = `GB00ZZ${10_000 + i}`;
  const digits = [...[...stem].map((character) => parseInt(character, 36)).join("")].reverse();
  const sum = digits.map((digit, place) => Number(digit) * (place % 2 ? 1 : 2))
    .reduce((total, value) => total + value % 10 + Math.floor(value / 10), 0);
  return stem + (10 - sum % 10) % 10;
});

const RUN = Date.now().toString(36);
let count = 0, clock = { millis: 0, text: "" };

/** The next of an endless day's trades, spread over 500 instruments. */
export function nextTrade() {
  const n = ++count, millis = Date.now();
  if (millis !== clock.millis) clock = { millis, text: new Date(millis).toISOString() };
  return {
    id: `${RUN}-${1e8 + n}`,
    isin: ISINS[n * 7919 % INSTRUMENTS],
    currency: "GBX",
    side: n % 2 ? "sell" : "buy",
    quantity: String(100 + n % 9000),
    price: `${100 + n % 97}.${11 + n % 89}`,
    executedAt: clock.text,
  };
}

export function csvOf(rows: number) {
  const trades = Array.from({ length: rows }, nextTrade);
  return [Object.keys(trades[0]), ...trades.map(Object.values)].join("\n");
}

/** Reports one trade, and fails unless the answer says that it is confirmed. */
export async function confirm(caller: Caller) {
  const trade = { session: "uk", ...nextTrade() };
  const answer = await caller.post("/v1/reports?wait=30", JSON.stringify(trade));
  if (!answer.includes(`"session":"uk","status":"confirmed"`)) throw new Error(answer);
}

export async function echo(caller: Caller) {
  const answer = await caller.post("/v1/reports?wait=30", JSON.stringify(nextTrade()));
  if (!answer.startsWith("HTTP/1.1 200")) throw new Error(answer);
}

/** Calls finished a second, by callers who each wait for their answer. */
export async function rateOf(
  url: string,
  call: (caller: Caller) => Promise<void>,
  seconds: number,
) {
  using stack = new DisposableStack();
  const callers = [];
  for (let i = 0; i < CALLERS; i++) callers.push(stack.use(await Caller.to(url)));
  const start = performance.now();
  let done = 0;
  await Promise.all(callers.map(async (caller) => {
    for (; performance.now() - start < seconds * 1000; done++) await call(caller);
  }));
  return done / (performance.now() - start) * 1000;
}

/** The milliseconds that each report took, posted one at a time for as long as `goesOn`. */
export async function loneLatencies(url: string, goesOn: (count: number) => boolean, pauseMs = 0) {
  using caller = await Caller.to(url);
  const latencies: number[] = [];
  while (goesOn(latencies.length)) {
    const start = performance.now();
    await confirm(caller);
    latencies.push(performance.now() - start);
    if (pauseMs > 0) await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
  return latencies;
}

/** Reports confirmed a second over HTTP with 64 callers, after a warm-up. */
export async function confirmedPerSecond(
  { database, seconds = 3 }: { database?: string; seconds?: number } = {},
) {
  await using setup = await bench(database);
  await rateOf(setup.service.url, confirm, 2);
  return await rateOf(setup.service.url, confirm, seconds);
}

/** Posts a CSV file and fails unless every row is confirmed. Returns rows a second. */
export async function batchRate(
  url: string,
  rows: number,
  { body = csvOf(rows), query = "" } = {},
) {
  const start = performance.now();
  const response = await fetch(`${url}/v1/reports/batch?wait=60${query}`, {
    method: "POST",
    headers: { "content-type": "text/csv" },
    body,
  });
  const text = await response.text(), seconds = (performance.now() - start) / 1000;
  const confirmed = text.split(`"status":"confirmed"`).length - 1;
  if (confirmed !== rows) {
    throw new Error(`${confirmed} of ${rows} confirmed: ${text.slice(0, 300)}`);
  }
  return rows / seconds;
}

const ROWS_PER_FILE = 50_000;

/** A store in which a service has confirmed this many reports, and which it has closed. */
export async function filledStore(reports: number, launch?: Launch) {
  const store = await freshDatabase();
  await using setup = await bench(store.location, launch);
  for (let left = reports; left > 0; left -= ROWS_PER_FILE) {
    await batchRate(setup.service.url, Math.min(left, ROWS_PER_FILE));
  }
  await setup.service.post("/v1/seal");
  await setup.service.stop("SIGTERM");
  return store;
}

/** The seconds that the main thread has run, which others on the machine hardly change. */
export function cpuOf(pid: number) {
  if (Deno.build.os !== "linux") return NaN;
  return parseInt(Deno.readTextFileSync(`/proc/${pid}/task/${pid}/schedstat`)) / 1e9;
}

/** How many reports a large store holds. TRF_BENCH_REPORTS sets it, for a quick trial. */
export function storeSize(usually: number) {
  return Number(Deno.env.get("TRF_BENCH_REPORTS") ?? usually);
}

/** Resident megabytes: now, and at the most. NaN where there is no `/proc`. */
export function memoryOf(pid: number) {
  const status = Deno.build.os === "linux" ? Deno.readTextFileSync(`/proc/${pid}/status`) : "";
  const read = (name: string) =>
    Number(new RegExp(`${name}:\\s*(\\d+)`).exec(status)?.[1]) * 1024 / 1e6;
  return { now: read("VmRSS"), peak: read("VmHWM") };
}

/** Of all its threads. NaN where there is no `/proc`. */
export function cpuSecondsOf(pid: number) {
  const stat = Deno.build.os === "linux" ? Deno.readTextFileSync(`/proc/${pid}/stat`) : "";
  const [user, system] = stat.slice(stat.lastIndexOf(")")).split(" ").slice(12);
  return (Number(user) + Number(system)) / 100;
}
