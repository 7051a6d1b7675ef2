/** What working out an entitlement adds to a report. It is too little to show in a rate, so it is timed alone. */

import { Calendar } from "../../src/trf/calendar.ts";
import { decidePublication } from "../../src/trf/deferral/publication.ts";
import { checkReport } from "../../src/trf/validate.ts";
import { atMost, figure, heading, interleaved } from "./figures.ts";
import { putSymbols } from "./inputs.ts";
import { batchRate, bench, confirm, ISINS, nextTrade, rateOf } from "./load.ts";

const FACTS = {
  listing: {
    symbol: "S1l",
    isin: ISINS[0],
    currency: "GBX",
    mic: "XLON",
    rics: [],
    assetClass: "EQTY",
    live: true,
    adtEur: "3100000",
  },
  apa: "uk",
  dialect: "1.55",
  euroRates: { GBP: "0.8726" },
  calendar: new Calendar(),
} as const;

/** Gives the microseconds for one trade. */
function costOf(changes: object, delay: string | undefined) {
  const trades = Array.from({ length: 1000 }, () => {
    const { terms } = checkReport({ ...nextTrade(), party: "ABCD" }, { now: Date.now() });
    return { ...terms, ...changes };
  });
  return () => {
    const start = performance.now();
    for (let round = 0; round < 50; round++) {
      for (const trade of trades) {
        const { entitlement } = decidePublication(trade, FACTS);
        if (entitlement?.delay !== delay) throw new Error(JSON.stringify(entitlement));
      }
    }
    return (performance.now() - start) / 50;
  };
}

export async function entitlements() {
  await using setup = await bench();
  const { url } = setup.service;
  await putSymbols(url, 10_000)();
  await rateOf(url, confirm, 2);
  heading("Working out an entitlement");
  const micros = await interleaved({
    http: async () => 1e6 / await rateOf(url, confirm, 2),
    file: async () => 1e6 / await batchRate(url, 10_000),
    plain: costOf({}, undefined),
    auto: costOf({ publication: "auto" }, "none"),
    block: costOf({ publication: "auto", quantity: "5000000" }, "end-of-day"),
  });
  const kinds = { plain: "An ordinary trade", auto: "The same with auto" };
  for (const [kind, what] of Object.entries(kinds) as [keyof typeof kinds, string][]) {
    figure(what, micros[kind], "µs");
    atMost(3, "  of a report over HTTP", 100 * micros.ratio(kind, "http"), "%");
    atMost(3, "  of a report from a file", 100 * micros.ratio(kind, "file"), "%");
  }
  figure("A block that may wait to the end of the day", micros.block, "µs");
}
