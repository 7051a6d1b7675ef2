import { Client } from "../../../mod.ts";
import { dateIn } from "../../reconciliation/support.ts";
import { batchRate, bench, ISINS } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

const HEADER = "Timestamp,Trading Date Time,Symbol,Price,Price Notation,Price Currency," +
  "Executed Shares,Notional Amount,Notional Currency,Execution Venue,Third Country Trading Venue," +
  "Publication Date Time,Trade ID,Market Mechanism,Trading Mode,Transaction Category," +
  "Negotiation Flag,Agency Cross Trade,Modification Indicator,Benchmark Indicator," +
  "Special Dividend,Off Book Automated,Price Discovery Process,Algorithmic Indicator," +
  "Pre-Trade Transparency Waiver,Portfolio Flag,Contingent Flag,Give-up Flag," +
  "Post-Trade Deferral Reason,Deferral Or Enrichment Type,Deferral Illiquid Instrument," +
  "Deferral Size Specific,Duplicative Within Jurisdiction,Duplicative Across Jurisdiction," +
  "Intra-Group Indicator,Jurisdiction\n";
const OTHERS_FOR_EACH = 9;

function row(time: string, isin: string, pounds: string, quantity: string, tradeId: string) {
  const at = new Date(time).toISOString().replace("Z", "000Z");
  return `33302104,${at},${isin},${pounds},MONE,GBP,${quantity},10430.2,GBP,XOFF,,${at},` +
    `${tradeId.padStart(12, "0")},OB,OF${",".repeat(21)}UK\n`;
}

export default {
  title: "100,000 reports against a tape of 1,000,000 rows",
  withinSeconds: 30,
  async run(database, share) {
    const count = 100_000 * share;
    const path = await Deno.makeTempFile({ suffix: ".csv" });
    using _ = { [Symbol.dispose]: () => Deno.removeSync(path) };
    await using setup = await bench(database);
    const client = new Client(setup.service);
    await batchRate(setup.service.url, count);
    const to = new Date(Date.now() + 1);
    {
      using file = Deno.openSync(path, { write: true });
      const write = (text: string) => file.writeSync(new TextEncoder().encode(text));
      write(HEADER);
      let others = 0;
      for await (const { terms, tradeId } of client.reports({ limit: 1000 })) {
        const { executedAt, isin, price, quantity } = terms;
        let text = row(executedAt, isin!, (Number(price) / 100).toFixed(4), quantity, tradeId!);
        for (let i = 0; i < OTHERS_FOR_EACH; i++) {
          const other = ISINS[++others % ISINS.length];
          text += row(executedAt, other, "41.25", `${100 + others % 9000}`, `Z${others}`);
        }
        write(text);
      }
    }
    return await watch(setup, async () => {
      const files = [{ name: "tape.csv", content: () => Deno.openSync(path).readable }];
      const run = await client.reconcile(files, { against: "venue", from: dateIn(-1), to });
      if (run.matched !== count || run.breaks.length > 0) {
        throw new Error(`${run.matched} matched: ${JSON.stringify(run.breaks[0])}`);
      }
    });
  },
} satisfies Stall;
