/** Adds to the chain, behind the commits and a page at a time. Any number of processes may. */

import { inTurns } from "../host/turns.ts";
import type { Row } from "../store/database.ts";
import { type Job, select } from "../store/job.ts";
import { WRITE } from "../store/statements.ts";
import type { Store } from "../store/store.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { digestOf, NO_DIGEST, type Page, pageOf, type Seal, sealOf } from "./chain.ts";
import { pageQuery, REPORTS, SEALED_TABLES, type SealedTable } from "./tables.ts";

/** The highest key of each table, by its name. */
export type Extent = Record<string, number>;

/** `through` has the highest sealed key of each table. */
interface ChainEnd {
  key: number;
  at: number;
  digest: string;
  through: Extent;
}

const EXTENT = `SELECT ${
  SEALED_TABLES.map(({ name, counter }) => `${counter} AS ${name}`)
} FROM head`;
const CHAIN_END = `SELECT head.seals AS key, at, coalesce(digest, '${NO_DIGEST}') AS digest, ${
  SEALED_TABLES.map(({ name }) =>
    `(SELECT coalesce(max(through), 0) FROM seals WHERE name = '${name}') AS ${name}`
  )
} FROM head LEFT JOIN seals ON seals.key = head.seals`;

export async function storedExtent(store: Store): Promise<Extent> {
  return (await store.select({ sql: EXTENT }))[0] as Extent;
}

/** Null until the first. */
export async function latestSeal(store: Store): Promise<Seal | null> {
  const end = await chainEnd(store);
  return end.key === 0 ? null : sealOf(end);
}

/** Seals all that is stored. */
export async function sealAll(store: Store): Promise<Seal> {
  await sealThrough(store, await storedExtent(store));
  for (;;) {
    const end = await chainEnd(store);
    if (end.key > 0) return sealOf(end);
    // An empty store has a digest too.
    await store.run((tx) => addLinks(tx, end, [pageOf(REPORTS, [], 0)], 0));
  }
}

/** Seals the rows up to `extent`, or as many pages of them as `goesOn` allows. */
export async function sealThrough(
  store: Store,
  extent: Extent,
  goesOn: () => boolean = () => true,
): Promise<void> {
  while (goesOn()) {
    const end = await chainEnd(store);
    const behind = SEALED_TABLES.filter(({ name }) => end.through[name] < extent[name]);
    if (behind.length === 0) return;
    // What never changes is read outside the commit, which it can then neither slow nor fail.
    const pages: Page[] = [];
    for await (const table of inTurns(behind.filter((table) => table !== REPORTS), store.clock)) {
      const { name } = table;
      const rows = await store.select(pageQuery(table, end.through[name], extent[name]));
      pages.push(nextPage(table, rows, extent[name]));
    }
    await store.run((tx) => addLinks(tx, end, pages, extent[REPORTS.name]));
  }
}

async function chainEnd(store: Store): Promise<ChainEnd> {
  const [{ key, at, digest, ...through }] = await store.select({ sql: CHAIN_END });
  return { key, at, digest, through } as ChainEnd;
}

function nextPage(table: SealedTable, rows: Row[], lastKey: number): Page {
  return pageOf(table, rows, rows[table.rowsPerPage - 1]?.key as number ?? lastKey);
}

/** Adds `pages` and a page of reports, unless the chain has grown since `end` was read. */
function* addLinks(tx: UnitOfWork, end: ChainEnd, pages: Page[], lastReport: number): Job {
  const after = end.through[REPORTS.name];
  // These are the reports as the commit found them, so its own changes count as later ones.
  const reports = after < lastReport
    ? [nextPage(REPORTS, yield* select(pageQuery(REPORTS, after, lastReport)), lastReport)]
    : [];
  if (tx.lastKey(WRITE.seal) !== end.key) return;
  let { digest } = end;
  for (const page of [...reports, ...pages]) {
    const link = { ...page, key: tx.lastKey(WRITE.seal) + 1, at: tx.now };
    digest = digestOf(digest, link);
    tx.append(WRITE.seal, [link.at, page.name, page.through, page.content, page.marks, digest]);
    if (page.name === REPORTS.name) tx.sealReports(page.through);
  }
}
