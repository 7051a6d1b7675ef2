/** Defers a block, and releases it early: `deno run -A examples/deferred-block.ts` */

import { Client, startService } from "../mod.ts";

await using service = await startService({
  simulator: true,
  database: ":memory:",
  http: { port: 0 },
});
const trf = new Client({ url: service.url });

const block = await trf.submit({
  id: "T-1003",
  symbol: "BETd",
  side: "sell",
  quantity: "12000",
  price: "41.20",
  capacity: "principal",
  publication: "deferred",
  executedAt: new Date().toISOString(),
}, { wait: 30 });
// The venue decides. Had it refused, `attention` would hold "deferral-refused".
console.log(`${block.publication.state} until ${block.publication.dueAt}, MMT ${block.mmt}`);

const released = await trf.release("T-1003", { wait: 30 });
console.log(released.publication.state);
