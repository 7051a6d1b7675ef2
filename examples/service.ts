/** Runs the service in this process and reports a trade: `deno run -A examples/service.ts` */

import { Client, startService } from "../mod.ts";

await using service = await startService({
  simulator: true,
  database: ":memory:",
  http: { port: 0 },
});
const trf = new Client({ url: service.url });

const report = await trf.submit({
  id: "T-1001",
  isin: "GB00BH4HKS39",
  currency: "GBX",
  side: "sell",
  quantity: "5500",
  price: "189.64",
  executedAt: new Date().toISOString(),
}, { wait: 30 });

console.log(`${report.id} is ${report.status} as ${report.tradeId}, MMT ${report.mmt}`);
