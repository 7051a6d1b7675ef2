import { inTurns } from "../host/turns.ts";
import { slicesOf } from "../values/slices.ts";
import { bareTradeId } from "./print.ts";
import type { Store } from "../store/store.ts";

/** Cboe's public TradeIDs have 12 characters. */
const MAX_PADDED_LENGTH = 20;
const IDS_PER_QUERY = 50;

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

function spellingsOf(bare: string): string[] {
  const length = Math.max(MAX_PADDED_LENGTH - bare.length, 0) + 1;
  return Array.from({ length }, (_, zeros) => "0".repeat(zeros) + bare)
    .flatMap((padded) => [padded, padded.toLowerCase()]);
}
