/** A day's reports against Cboe's files, in which each has 19 rows of other firms beside it. */

import { join } from "node:path";
import { Client } from "../../mod.ts";
import { dateIn } from "../reconciliation/support.ts";
import { othersTrade, tapeTime } from "../reconciliation/tape.ts";
import { batchRate, bench, ISINS } from "./load.ts";
import { type Stall, watch } from "./stall.ts";

const OTHERS_FOR_EACH = 19;

function row(at: string, isin: string, pounds: string, quantity: string, tradeId: string) {
  return `${at},${isin},${pounds},GBP,MONE,${quantity},XOFF,,${at},CAPA,${
    tradeId.padStart(12, "0")
  },""\n`;
}

export function againstTape(fileCount: number): Stall["run"] {
  return async (database, share) => {
    const count = 100_000 * share;
    const folder = await Deno.makeTempDir();
    using _ = { [Symbol.dispose]: () => Deno.removeSync(folder, { recursive: true }) };
    await using setup = await bench(database);
    const client = new Client(setup.service);
    await batchRate(setup.service.url, count);
    const to = new Date(Date.now() + 1);

    const paths = Array.from({ length: fileCount }, (_, i) => join(folder, `${i}.csv`));
    Deno.writeTextFileSync(paths[0], `${Object.keys(othersTrade(to.toISOString()))}\n`);
    let ours = 0;
    let others = 0;
    for await (const { terms, tradeId } of client.reports({ limit: 1000 })) {
      const { executedAt, isin, price, quantity } = terms;
      const at = tapeTime(executedAt);
      let text = row(at, isin!, (Number(price) / 100).toFixed(4), quantity, tradeId!);
      for (let i = 0; i < OTHERS_FOR_EACH; i++) {
        others++;
        text += row(
          at,
          ISINS[others % ISINS.length],
          "41.2500",
          `${100 + others % 9000}`,
          `Z${others}`,
        );
      }
      Deno.writeTextFileSync(paths[Math.floor(ours++ * fileCount / count)], text, { append: true });
    }
    return await watch(setup, async () => {
      const files = paths.map((name) => ({ name, content: () => Deno.openSync(name).readable }));
      const run = await client.reconcile(files, { against: "venue", from: dateIn(-1), to });
      if (run.matched !== count || !run.clean) {
        throw new Error(`${run.matched} matched: ${JSON.stringify(run.breaks[0])}`);
      }
    });
  };
}
