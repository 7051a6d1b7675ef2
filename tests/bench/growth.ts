/** A store of a million reports against one of a hundred thousand. */

import { atLeast, atMost, figure, format, heading, interleaved } from "./figures.ts";
import {
  bench,
  confirm,
  filledStore,
  ISINS,
  memoryOf,
  rateOf,
  spawnListener,
  storeSize,
} from "./load.ts";
import { sessionTo } from "../support/service.ts";
import { spawnService } from "../support/process.ts";
import { watch } from "./stall.ts";
import { YEAR, yearOf } from "./year.ts";

const REPORTS = storeSize(1_000_000);

/** Those that match nothing are the worst case, since they must rule out the whole store. */
const PAGES = [
  "/v1/reports",
  "/v1/reports?status=confirmed&session=uk&party=ABCD",
  `/v1/reports?isin=${ISINS[7]}`,
  "/v1/reports?isin=GB00BH4HKS39",
  "/v1/reports?status=rejected",
  "/v1/reports?attention=true",
  "/v1/reports?flag=BENC&publication=published",
  "/v1/reports?tradeId=T1000000007",
  "/v1/reports?status=rejected,in-doubt",
  "/v1/reports?attention=overdue,change-refused",
  "/v1/reports?late=true",
  "/v1/reports?warning=price-rounded",
  "/v1/reports?label=trader:JS",
  `/v1/reports?instrument=${ISINS[7]}`,
  "/v1/reports?instrument=VOD.L",
  "/v1/reports?id=none&id=neither",
  "/v1/reports?tradeReportId=AAAAAAAAAAAAA0000001",
  "/v1/reports?to=2020-01-01",
  "/v1/reports?from=2020-01-01",
  "/v1/summary",
  "/",
];

/** For `q`: one that must test every row, one that few match, and an instrument. */
const SEARCHES = ["no-such-text", "t100000007", ISINS[7].toLowerCase()];
const FILTER_GOAL_MS = 50;
const SEARCH_GOAL_MS = 2000;

async function millisOf(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function read(url: string) {
  const response = await fetch(url), text = await response.text();
  if (!response.ok) throw new Error(text);
}

function compare(what: string, { small, large }: { small: number; large: number }) {
  const isMet = large < 50 || large <= 1.5 * small;
  const verdict = `${format(small)} ms before; goal ≤ 1.5 × or < 50 ms: ${
    isMet ? "met" : "MISSED"
  }`;
  figure(what, large, "ms", verdict);
}

export async function statistics() {
  await using store = await yearOf(REPORTS);
  await using setup = await bench(store.location);
  const by = (names: string) => read(`${setup.service.url}/v1/statistics?${YEAR}&by=${names}`);
  heading(`Statistics of a year with ${format(REPORTS)} reports of 10 parties`);
  async function whileWatched(what: string, names: string) {
    const { seconds, latencies } = await watch(setup, () => by(names));
    figure(what, seconds, "s");
    atMost(1000, "  the slowest single report meanwhile", Math.max(...latencies), "ms");
  }
  await whileWatched("By day and party, the first call", "day,party");
  const again = await millisOf(() => by("day,party")) / 1000;
  atMost(1, "The same once each day has been worked out", again, "s");
  await whileWatched("By month and a label", "month,label:desk");
  atMost(400, "Memory at its peak", memoryOf(setup.service.pid).peak, "MB");
}

/** The slowest of three first pages of each search, while reports are posted and confirmed. */
async function findWhileReportsFlow(url: string) {
  heading(`Finding among ${format(REPORTS)} reports, while reports flow`);
  let isFlowing = true;
  const flow = (async () => {
    while (isFlowing) await rateOf(url, confirm, 1);
  })();
  const goals = [
    ...PAGES.filter((page) => page.includes("?")).map((page) => [page, FILTER_GOAL_MS] as const),
    ...SEARCHES.map((q) => [`/v1/reports?q=${q}`, SEARCH_GOAL_MS] as const),
  ];
  for (const [page, goal] of goals) {
    let slowest = 0;
    for (let i = 0; i < 3; i++) slowest = Math.max(slowest, await millisOf(() => read(url + page)));
    figure(page, slowest, "ms", `goal ≤ ${goal} ms: ${slowest <= goal ? "met" : "MISSED"}`);
  }
  isFlowing = false;
  await flow;
}

export async function growth() {
  await using small = await filledStore(REPORTS / 10);
  await using large = await filledStore(REPORTS);
  heading(`With ${format(REPORTS)} reports stored, against ${format(REPORTS / 10)}`);
  figure(
    "Disk space for a report, with its messages and events",
    (await Deno.stat(large.location)).size / REPORTS,
    "bytes",
  );

  await using venue = await spawnListener("venue.ts");
  const startUp = async (database: string) => {
    const start = performance.now();
    await using _ = await spawnService({
      database,
      sessions: [sessionTo(`127.0.0.1:${venue.port}`)],
    });
    return performance.now() - start;
  };
  compare(
    "Start-up",
    await interleaved({
      small: () => startUp(small.location),
      large: () => startUp(large.location),
    }),
  );

  await using before = await bench(small.location);
  await using after = await bench(large.location);
  const both = (measure: (url: string) => Promise<number>) =>
    interleaved({
      small: () => measure(before.service.url),
      large: () => measure(after.service.url),
    });
  for (const page of PAGES) compare(page, await both((url) => millisOf(() => read(url + page))));

  const rates = await both((url) => rateOf(url, confirm, 2));
  atLeast(0.8, "Reports confirmed over HTTP", rates.ratio("large", "small"));
  figure(
    "Memory",
    memoryOf(after.service.pid).peak,
    "MB",
    `${format(memoryOf(before.service.pid).peak)} MB before`,
  );
  await findWhileReportsFlow(after.service.url);
}
