/** Fills against the same trades over HTTP, and what a feed's heaviest inputs do to a live report. */

import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { dropCopyAt } from "../feeds/support.ts";
import { eventually } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { freePort } from "../support/postgres.ts";
import { atLeast, atMost, figure, heading, interleaved, median } from "./figures.ts";
import { Caller } from "./http.ts";
import { callWith } from "./inputs.ts";
import { bench, confirm, cpuOf, csvOf, nextTrade, rateOf, storeSize } from "./load.ts";
import { OrderSystem, writeAll } from "./order-system.ts";
import { watch } from "./stall.ts";

const FILLS_PER_ROUND = 15_000;
const LONE_TRADES = 500;
const FLOOD_SECONDS = 5;
const TLS = Object.fromEntries(
  [["ca", "authority"], ["cert", "cert"], ["key", "key"]]
    .map(([key, name]) => [key, new URL(`../fixtures/tls/${name}.pem`, import.meta.url).pathname]),
);

/** A service with the drop copy `oms` and the folder `blotter`. */
export async function withFeeds(hasTls = false, database?: string) {
  const stack = new AsyncDisposableStack();
  const { location, folder } = stack.use(await freshDatabase());
  const port = freePort();
  const inbox = join(folder, "inbox");
  const feeds = [
    dropCopyAt(port, hasTls ? { tls: TLS } : {}),
    { name: "blotter", type: "folder", path: inbox },
  ];
  const { service } = stack.use(await bench(database ?? location, {}, { feeds }));
  const address = { hostname: "127.0.0.1", port };
  const [ca, cert, key] = Object.values(TLS).map((path) => Deno.readTextFileSync(path));
  async function connect() {
    if (hasTls) return stack.use(await Deno.connectTls({ ...address, caCerts: [ca], cert, key }));
    const conn = stack.use(await Deno.connect(address));
    conn.setNoDelay(true);
    return conn;
  }
  async function counted(key: "taken" | "refused") {
    const [oms, blotter] = (await service.get("/v1/feeds")).body.feeds;
    return oms[key] + blotter[key];
  }
  const oms = new OrderSystem();
  return {
    service,
    folder,
    inbox,
    oms,
    connect,
    counted,
    async loggedOn(backlog?: number) {
      const conn = await connect();
      await oms.logOn(conn, backlog);
      return conn;
    },
    /** Waits until the feeds have taken so many in all, and the venue has answered each. */
    async confirmed(count: number) {
      await eventually(async () => await counted("taken") >= count, 600_000);
      await eventually(async () => {
        const [{ queued, inFlight }] = (await service.get("/v1/sessions")).body.sessions;
        return queued + inFlight === 0;
      }, 600_000);
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

type Setup = Awaited<ReturnType<typeof withFeeds>>;

async function rates() {
  await using setup = await withFeeds();
  const { url, pid } = setup.service;
  const conn = await setup.loggedOn();
  const cpu = { http: [] as number[], fills: [] as number[] };
  let sent = 0;
  async function http() {
    const before = cpuOf(pid);
    let calls = 0;
    const rate = await rateOf(url, (caller) => confirm(caller).then(() => void calls++), 3);
    cpu.http.push((cpuOf(pid) - before) / calls * 1e6);
    return rate;
  }
  async function fills() {
    const bytes = setup.oms.fills(FILLS_PER_ROUND);
    const [start, before] = [performance.now(), cpuOf(pid)];
    await writeAll(conn, bytes);
    sent += FILLS_PER_ROUND;
    await setup.confirmed(sent);
    cpu.fills.push((cpuOf(pid) - before) / FILLS_PER_ROUND * 1e6);
    return FILLS_PER_ROUND / (performance.now() - start) * 1000;
  }
  await http();
  await fills();
  const taken = await interleaved({ http, fills });
  heading("Fill to confirmation");
  figure("By drop copy", taken.fills, "/s");
  atLeast(1, "  against HTTP", taken.ratio("fills", "http"));
  figure("CPU time for a fill", median(cpu.fills), "µs");
  figure("CPU time for a call", median(cpu.http), "µs");
}

/** Nothing answers a fill, so both are timed until the stream of events says that they are settled. */
async function lone() {
  await using setup = await withFeeds();
  const { url } = setup.service;
  const conn = await setup.loggedOn();
  using caller = await Caller.to(url);
  const stream = await fetch(`${url}/v1/events?after=now`, {
    headers: { accept: "text/event-stream" },
  });
  const events = stream.body!.pipeThrough(new TextDecoderStream()).getReader();
  async function settled() {
    for (let text = ""; !text.includes("report.settled");) text += (await events.read()).value;
  }
  const timed = (send: () => Promise<unknown>) => async () => {
    const latencies = [];
    while (latencies.length < LONE_TRADES) {
      const start = performance.now();
      await Promise.all([send(), settled()]);
      latencies.push(performance.now() - start);
    }
    return median(latencies);
  };
  const call = timed(() => caller.post("/v1/reports", JSON.stringify(nextTrade())));
  const fill = timed(() => writeAll(conn, setup.oms.fills(1)));
  await call();
  await fill();
  const taken = await interleaved({ call, fill });
  await events.cancel();
  figure("A lone fill, p50", taken.fill, "ms");
  atMost(1, "  against a lone call", taken.ratio("fill", "call"));
}

/** Sends `bytes` again and again for some seconds, and opens another connection when one is dropped. */
async function flood(open: () => Promise<Deno.Conn>, bytes: () => Uint8Array) {
  const over = sleep(FLOOD_SECONDS * 1000, true);
  let conn: Deno.Conn | undefined;
  async function send() {
    try {
      conn ??= await open();
      await writeAll(conn, bytes());
    } catch {
      conn?.[Symbol.dispose]();
      conn = undefined;
    }
  }
  while (!await Promise.race([over, send()]));
}

const ROWS = storeSize(100_000);
const MANY = ROWS.toLocaleString("en");
const RUBBISH = new TextEncoder().encode("8=FIX.4.4\x019=8".repeat(80_000));

/** Each prepares its input, and gives the load. */
const LOADS: Record<string, (setup: Setup) => Promise<() => Promise<unknown>>> = {
  async [`A backlog of ${MANY} fills`](setup) {
    const conn = await setup.loggedOn(ROWS);
    const bytes = setup.oms.fills(ROWS);
    return () => Promise.all([writeAll(conn, bytes), setup.confirmed(ROWS)]);
  },
  async [`A folder's file of ${MANY} rows, with its 2 s of quiet`]({ inbox, confirmed }) {
    await Deno.writeTextFile(join(inbox, "day.tmp"), csvOf(ROWS));
    return async () => {
      await Deno.rename(join(inbox, "day.tmp"), join(inbox, "day.csv"));
      await confirmed(ROWS);
    };
  },
  async [`A FIX log of ${MANY} fills`]({ service, oms, confirmed }) {
    const body = new TextDecoder().decode(oms.fills(ROWS)).replaceAll("\x018=FIX", "\x01\n8=FIX");
    const submit = callWith(`${service.url}/v1/reports/batch`, 200, {
      type: "application/fix",
      body,
    });
    return await Promise.resolve(() => submit().then(() => confirmed(ROWS)));
  },
  async [`${MANY} fills that are refused, a good one, and the list of refusals`](setup) {
    const conn = await setup.loggedOn();
    const bytes = [setup.oms.fills(ROWS, { 30: "OTC" }), setup.oms.fills(1)];
    return async () => {
      for (const some of bytes) await writeAll(conn, some);
      await setup.confirmed(1);
      const { refusals } = (await setup.service.get("/v1/feeds/oms/refusals")).body;
      if (refusals.length !== Math.min(ROWS, 10_001)) {
        throw new Error(`${refusals.length} are open`);
      }
    };
  },
  async [`A folder's file of ${MANY} rows that are refused, and one that mends them`](setup) {
    const { inbox, counted } = setup;
    const rows = csvOf(ROWS);
    await Deno.writeTextFile(join(inbox, "bad.tmp"), rows.replaceAll(/,(buy|sell),/g, ",x,"));
    await Deno.writeTextFile(join(inbox, "good.tmp"), rows);
    return async () => {
      for (const [name, to] of [["bad", "failed"], ["good", "done"]]) {
        await Deno.rename(join(inbox, `${name}.tmp`), join(inbox, `${name}.csv`));
        await eventually(() => existsSync(join(inbox, to, `${name}.csv`)), 600_000);
      }
      if (await counted("refused") > 1) throw new Error("They were not mended");
    };
  },
};

const PEERS: Record<string, (setup: Setup) => Promise<unknown>> = {
  "2,000 connections that never log on": async ({ connect }) => {
    for (let i = 0; i < 2000; i++) {
      const conn = await connect();
      conn.read(new Uint8Array(1)).finally(() => conn[Symbol.dispose]()).catch(() => {});
    }
  },
  "Rubbish in place of a Logon": ({ connect }) => flood(connect, () => RUBBISH),
  "Rubbish behind a Logon": ({ loggedOn }) => flood(loggedOn, () => RUBBISH),
  "A flood behind a second Logon": async ({ connect, loggedOn, oms }) => {
    await loggedOn();
    const second = async () => {
      const conn = await connect();
      await writeAll(conn, oms.logon());
      return conn;
    };
    await flood(second, () => RUBBISH);
  },
  "A flood of a venue's fills": ({ loggedOn, oms }) =>
    flood(loggedOn, () => oms.fills(100, { 30: "XLON", 58: "x".repeat(2000) })),
  "A flood of TestRequests whose answers are not read": ({ loggedOn, oms }) =>
    flood(loggedOn, () => oms.frame({ type: "1", fields: [[112, "x".repeat(50_000)]] })),
};

async function watched(title: string, setup: Setup, load: () => Promise<unknown>) {
  const before = cpuOf(setup.service.pid);
  const { seconds, latencies, drops, memory } = await watch(setup, load);
  heading(title);
  figure(
    "The load",
    seconds,
    "s",
    `${(cpuOf(setup.service.pid) - before).toFixed(1)} s of CPU time`,
  );
  atMost(1000, "The slowest single report meanwhile", Math.max(...latencies), "ms");
  atMost(400, "Memory at its peak", memory, "MB");
  if (drops > 0) throw new Error("The live session dropped");
}

/** TRF_BENCH_ONLY may list `rates`, `lone`, `loads`, `peers` or words of a title. */
export async function run(only = Deno.env.get("TRF_BENCH_ONLY")) {
  const isWanted = (name: string) => only?.split(",").some((word) => name.includes(word)) ?? true;
  if (isWanted("rates")) await rates();
  if (isWanted("lone")) await lone();
  for (const [title, prepare] of Object.entries(LOADS)) {
    if (!isWanted(`loads ${title}`)) continue;
    await using setup = await withFeeds();
    await watched(title, setup, await prepare(setup));
  }
  for (const [title, peer] of Object.entries(PEERS)) {
    for (const hasTls of isWanted(`peers ${title}`) ? [false, true] : []) {
      await using setup = await withFeeds(hasTls);
      await watched(
        title + (hasTls ? ", with a client certificate" : ""),
        setup,
        () => peer(setup),
      );
    }
  }
}
