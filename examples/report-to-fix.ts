/** Turns a report into FIX, with no service or socket: `deno run -A examples/report-to-fix.ts` */

import { reportToFix } from "../mod.ts";

const { fix, mmt } = reportToFix({
  id: "T-1001",
  symbol: "VODl",
  side: "cross",
  quantity: "5500",
  price: "189.64",
  executedAt: "2025-06-16T10:30:00.123456+01:00",
  tradingMode: "si",
  flags: ["BENC"],
}, { senderCompId: "ABCD", senderSubId: "0014" });

console.log(fix);
console.log(mmt);
