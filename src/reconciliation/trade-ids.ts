import { inTurns } from "../host/turns.ts";
import { firstItems, search } from "../search/search.ts";
import { slicesOf } from "../values/slices.ts";
import { bareTradeId } from "./print.ts";
import type { Store } from "../store/store.ts";

/** As on its market data: 12 characters, with zeros on the left. */
const CBOE_PADDING = "0".repeat(12);
const MAX_PADDED_LENGTH = 20;
const IDS_PER_QUERY = 50;
const SAMPLED_REPORTS = 250;

/** Those of these bare TradeIDs that any report has had, with any zeros in front. */
export async function takenTradeIds(store: Store, tradeIds: string[]): Promise<Set<string>> {
  const sql = `SELECT trade_id FROM reports WHERE trade_id IN (?)
    UNION ALL SELECT trade_id FROM other_trade_ids WHERE trade_id IN (?)`;
  const taken = new Set<string>();
  for await (const some of inTurns(slicesOf(tradeIds, IDS_PER_QUERY), store.clock)) {
    const spellings = some.flatMap(spellingsOf);
    for (const row of await store.select({ sql, params: [spellings, spellings] })) {
      taken.add(bareTradeId(row.trade_id as string));
    }
  }
  return taken;
}

/** A later cancel must name a trade as the venue does over FIX, and the file may pad it otherwise. */
export async function sessionSpelling(store: Store): Promise<(tradeId: string) => string> {
  const confirmed = search(store, { status: ["confirmed"] }, SAMPLED_REPORTS);
  const latest = await firstItems(confirmed, SAMPLED_REPORTS);
  const own = latest.find(({ requests }) => !requests.some(({ manual }) => manual));
  const sample = own?.tradeId ?? CBOE_PADDING;
  return (tradeId) => {
    const bare = tradeId.replace(/^0+(?=.)/, "");
    return sample.startsWith("0") ? bare.padStart(sample.length, "0") : bare;
  };
}

function spellingsOf(bare: string): string[] {
  const length = Math.max(MAX_PADDED_LENGTH - bare.length, 0) + 1;
  return Array.from({ length }, (_, zeros) => "0".repeat(zeros) + bare)
    .flatMap((padded) => [padded, padded.toLowerCase()]);
}
