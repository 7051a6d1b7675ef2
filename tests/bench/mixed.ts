/** Live reports while something else keeps the service busy. */

import { atMost, figure, heading, percentile } from "./figures.ts";
import { Caller } from "./http.ts";
import { bench, ISINS, loneLatencies, memoryOf } from "./load.ts";

const QUOTES_PER_SECOND = 5000, QUOTERS = 50, QUOTE_SECONDS = 40;

const sleep = (millis: number) => new Promise((resolve) => setTimeout(resolve, millis));

/** One quote a call, to a timetable. Returns how many it posted. */
export async function quoteAt(url: string, perSecond: number, seconds: number, namings: object[]) {
  const end = performance.now() + seconds * 1000;
  const counts = await Promise.all(
    Array.from({ length: QUOTERS }, (_, quoter) => quote(url, quoter, perSecond, end, namings)),
  );
  return counts.reduce((sum, count) => sum + count);
}

async function quote(url: string, quoter: number, rate: number, end: number, namings: object[]) {
  using caller = await Caller.to(url);
  const gap = 1000 * QUOTERS / rate,
    start = performance.now() + gap * quoter / QUOTERS;
  let count = 0;
  for (; performance.now() < end; count++) {
    const early = start + count * gap - performance.now();
    if (early > 0) await sleep(early);
    const naming = namings[(quoter + count * QUOTERS) % namings.length], cents = 10 + count % 89;
    const prices = {
      bidPrice: `99.${cents}`,
      bidSize: "500",
      offerPrice: `100.${cents}`,
      offerSize: "500",
    };
    const answer = await caller.post(
      "/v1/quotes",
      JSON.stringify({ ...naming, ...prices }),
    );
    if (!answer.startsWith("HTTP/1.1 20")) throw new Error(answer);
  }
  return count;
}

export async function quotes() {
  await using setup = await bench();
  const { url, pid } = setup.service, end = performance.now() + QUOTE_SECONDS * 1000;
  const [latencies, halfway, count] = await Promise.all([
    loneLatencies(url, () => performance.now() < end, 10),
    sleep(QUOTE_SECONDS * 500).then(() => memoryOf(pid).now),
    quoteAt(
      url,
      QUOTES_PER_SECOND,
      QUOTE_SECONDS,
      ISINS.map((isin) => ({ isin, currency: "GBX" })),
    ),
  ]);
  heading(`Quoting ${ISINS.length} instruments for ${QUOTE_SECONDS} s, one quote a call`);
  figure("Quotes", count / QUOTE_SECONDS, "/s");
  atMost(50, "A report meanwhile, p99", percentile(latencies, 0.99), "ms");
  figure("Memory halfway", halfway, "MB");
  figure("Memory at the end", memoryOf(pid).now, "MB");
}
