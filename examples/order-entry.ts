/**
 * Connects, sends an order and reads its execution: `deno run --allow-net examples/order-entry.ts`
 */

import { boe2EquitiesSession, openSession } from "@trf/trf/boe2-equities";
import { scriptedVenue } from "./order-entry-venue.ts";

await using venue = scriptedVenue();

const login = { sessionSubID: "0001", username: "TEST", password: "TESTING" };
await using session = await openSession(boe2EquitiesSession(login), venue.address);

const terms = { symbol: "MSFT", side: "1", orderQty: 100, price: "123.45", capacity: "A" };
await session.send({ type: "NewOrder", clOrdID: "ABC123", ...terms });

for await (const event of session) {
  if (event.kind !== "message" || event.message.type !== "OrderExecution") continue;
  const { clOrdID, lastShares, lastPx, leavesQty } = event.message;
  console.log(`${clOrdID}: ${lastShares} at ${lastPx}, ${leavesQty} left`);
  if (leavesQty === 0) break;
}
