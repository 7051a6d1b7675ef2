/** A year of trading as a store, written directly, since a service cannot be given last year. */

import { reportWrites } from "../../src/store/report-rows.ts";
import { Sqlite } from "../../src/store/sqlite.ts";
import type { Report } from "../../src/trf/report.ts";
import { fromMillis } from "../../src/values/instant.ts";
import { freshDatabase } from "../support/database.ts";
import { nextTrade } from "./load.ts";

const TRADING_DAYS = 250;
const PARTIES = [..."ABCDEFGHIJ"].map((letter) => `ABC${letter}`);
const CURRENCIES = ["GBX", "EUR", "CHF"];
export const YEAR = "from=2025-01-01&to=2026-01-01";

/** Its confirmation takes 20 ms to 20 s, evenly on a log scale, so that many buckets are used. */
function confirmed(key: number, date: number): Report {
  const { id, ...trade } = nextTrade();
  const at = date + 8 * 3_600_000 + key % 30_000 * 1000;
  const confirmedAt = at + Math.round(20 * 1000 ** Math.abs(Math.sin(key) * 1e4 % 1));
  const terms = {
    ...trade,
    party: PARTIES[key % PARTIES.length],
    currency: CURRENCIES[key % CURRENCIES.length],
    executedAt: fromMillis(at),
    flags: [],
  };
  const request = { action: "new", status: "confirmed", terms, receivedAt: at, by: "local" };
  return {
    key,
    id,
    session: "uk",
    status: "confirmed",
    attention: [],
    requests: [request],
    standing: 0,
    confirmedAt,
    deadline: fromMillis(at + 60_000),
    publication: "published",
    labels: { desk: `desk ${key % 7}` },
    messages: [],
  } as unknown as Report;
}

export async function yearOf(reports: number) {
  const store = await freshDatabase("");
  const database = new Sqlite(store.location);
  const perDay = reports / TRADING_DAYS;
  for (let day = 0; day < TRADING_DAYS; day++) {
    const date = Date.UTC(2025, 0, 6 + day + 2 * Math.floor(day / 5));
    const changes = Array.from({ length: perDay }, (_, i) => ({
      stored: undefined,
      current: confirmed(day * perDay + i + 1, date),
    }));
    await database.transact(function* () {
      yield [{ sql: "UPDATE head SET reports = reports + ?", params: [perDay] }];
      return reportWrites(changes);
    }());
  }
  await database.close();
  return store;
}
