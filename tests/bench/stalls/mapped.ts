import { Client } from "../../../mod.ts";
import { freshDatabase } from "../../support/database.ts";
import { atLeast, figure } from "../figures.ts";
import { batchRate, bench, nextTrade } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

const LABELS = ["Trader", "Book", "Desk", "Client", "Order"];
const MAPPING = {
  columns: {
    id: "TradeRef",
    isin: "ISIN",
    currency: "Ccy",
    side: { from: "B/S", values: { B: "buy", S: "sell" } },
    quantity: { from: "Qty", absolute: true },
    price: "Px",
    executedAt: "Time",
    ...Object.fromEntries(LABELS.map((name) => [`labels.${name.toLowerCase()}`, name])),
  },
  only: { Status: ["Filled"] },
};

function exportOf(rows: number) {
  const lines = Array.from({ length: rows }, (_, n) => {
    const { id, isin, currency, side, quantity, price, executedAt } = nextTrade();
    const dealt = side === "buy" ? ["B", quantity] : ["S", `-${quantity}`];
    const labels = [`T${n % 20}`, `EQ-${n % 9}`, "London", `C${n % 500}`, `O-${n}`];
    return [id, "Filled", isin, currency, ...dealt, price, executedAt, ...labels];
  });
  return [`TradeRef,Status,ISIN,Ccy,B/S,Qty,Px,Time,${LABELS}`, ...lines].join("\n");
}

export default {
  title: "An export of 100,000 rows with five labels each, through a mapping",
  async run(database, share) {
    const rows = 100_000 * share;
    let plain = 0;
    let mapped = 0;
    {
      // Each gets an empty store of the same kind.
      await using other = await freshDatabase(database.startsWith("postgres") ? database : "");
      await using setup = await bench(other.location);
      await watch(setup, async () => plain = await batchRate(setup.service.url, rows));
    }
    await using setup = await bench(database);
    const { url } = setup.service;
    await new Client({ url }).putMapping("oms", MAPPING);
    const file = { body: exportOf(rows), query: "&mapping=oms" };
    const watched = await watch(setup, async () => mapped = await batchRate(url, rows, file));
    figure(`${rows} mapped rows`, mapped, "a second", `${Math.round(plain)} plain ones`);
    if (share === 1) atLeast(0.8, "Their rate against plain rows", mapped / plain);
    return watched;
  },
} satisfies Stall;
