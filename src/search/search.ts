/** Finds reports a window of keys at a time, so that no query holds up a commit for long. */

import { inTurns } from "../host/turns.ts";
import type { Clause } from "../store/database.ts";
import * as reads from "../store/reads.ts";
import { readReport } from "../store/report-rows.ts";
import type { Store } from "../store/store.ts";
import type { Report } from "../trf/report.ts";
import { conditionsOf, type Filter, type Index, inWindow, type Window } from "./filters.ts";

const MAX_WINDOW = 65_536;
const MAX_ROWS_READ = 2048;
/** No index finds a part of a text, so every row is tested, but only a match is read whole. */
const MAX_ROWS_SCANNED = 16_384;

/** The matches with keys below `before`, newest first, in pages of up to `size`. One may be empty. */
export function search(
  store: Store,
  filter: Filter,
  size: number = 250,
  before: number = Infinity,
): AsyncGenerator<Report[]> {
  return inTurns(windows(store, filter, size, before), store.clock);
}

/** Reads no more pages than it must. */
export async function firstItems<Item>(
  pages: AsyncIterable<Item[]>,
  count: number,
): Promise<Item[]> {
  const found: Item[] = [];
  for await (const page of pages) {
    found.push(...page);
    if (found.length >= count) break;
  }
  return found.slice(0, count);
}

async function* windows(
  store: Store,
  filter: Filter,
  size: number,
  before: number,
): AsyncGenerator<Report[]> {
  const { test: [where, ...params], indexes } = await conditionsOf(store, filter);
  const maxRows = filter.text ? MAX_ROWS_SCANNED : MAX_ROWS_READ;
  let to = Math.min(before, (await reads.head(store)).reports + 1);
  for (let width = size; to > 1;) {
    const window = { from: to - width, to, limit: maxRows + 1 };
    const { index, count } = await narrowest(store, indexes, window);
    if (count > maxRows) window.from = to - maxRows;
    // The inner LIMIT keeps the database from choosing another index.
    const [inner, ...innerParams] = inWindow("*", index(window), window);
    const sql = `SELECT doc FROM (${inner}) AS candidates WHERE ${where} ORDER BY key DESC LIMIT ?`;
    const query = { sql, params: [...innerParams, ...params, size] };
    const found = count === 0 ? [] : (await store.select(query)).map(readReport);
    yield found;
    const reached = found[size - 1]?.key ?? window.from;
    width = Math.min((to - reached) * (found.length < size ? 4 : 1), MAX_WINDOW);
    to = reached;
  }
}

/** Statistics cannot tell which index has the fewest reports in a window, so they are counted. */
async function narrowest(
  store: Store,
  indexes: Index[],
  window: Window,
): Promise<{ index: Index; count: number }> {
  if (indexes.length === 0) {
    return { index: (): Clause => ["1 = 1"], count: window.to - window.from };
  }
  const selects = indexes.map((index) => inWindow("1", index(window), window));
  const columns = selects.map(([sql], i) =>
    `(SELECT count(*) FROM (${sql}) AS candidates) AS count_${i}`
  );
  const params = selects.flatMap(([, ...params]) => params);
  const [row] = await store.select({ sql: `SELECT ${columns.join()}`, params });
  const counts = Object.values(row) as number[];
  const count = Math.min(...counts);
  return { index: indexes[counts.indexOf(count)], count };
}
