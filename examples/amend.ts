/** Amends a trade, without waiting for its TradeID: `deno run -A examples/amend.ts` */

import { Client, startService } from "../mod.ts";

await using service = await startService({
  simulator: true,
  database: ":memory:",
  http: { port: 0 },
});
const trf = new Client({ url: service.url });

await trf.submit({
  id: "T-1002",
  symbol: "VODl",
  side: "buy",
  quantity: "5500",
  flags: ["PNDG"],
  executedAt: new Date().toISOString(),
});

// Once the price is known. `flags` is the whole new list, so this also takes PNDG off.
const report = await trf.amend("T-1002", { price: "189.64", flags: ["BENC"] }, { wait: 30 });

for (const { action, status, terms } of report.requests) {
  console.log(`${action} ${status}: ${terms.price ?? "no price"}, ${terms.flags}`);
}
console.log(`MMT ${report.mmt}`);
