import { giveWay } from "../host/clock.ts";
import type { Flag } from "../trf/flags.ts";
import type { PublicationState, Report, Status } from "../trf/report.ts";
import type { Instant } from "../values/instant.ts";
import type { Value } from "./database.ts";
import * as reads from "./reads.ts";
import { BLOCK_SIZE, blockOf, escapeFacet, hourOf, readReport, tailOf } from "./report-rows.ts";
import type { Store } from "./store.ts";

export interface Filter {
  status?: Status;
  attention?: boolean;
  /** Whether its confirmation came after the deadline. */
  confirmedLate?: boolean;
  late?: boolean;
  session?: string;
  /** Any of these. */
  parties?: readonly string[];
  isin?: string;
  symbol?: string;
  tradeId?: string;
  flag?: Flag;
  publication?: PublicationState;
  from?: Instant;
  to?: Instant;
}

type Params = (Value | string[])[];
type Clause = [sql: string, ...params: Params];

/** How many blocks one query may read, so that a search never holds up a commit for long. */
const BLOCKS_PER_QUERY = 8, BLOCKS_PER_STRETCH = 512;
/** It names no column: given two lower bounds on a key, SQLite may scan from the wider. */
const ALWAYS: Clause = ["1 = 1"];
// Neither database has the other's way to find text, and SQLite's LIKE ignores letter case.
const HAS_FACET = "replace(facets, ?, '') <> facets";

/** Up to `limit` matches with keys below `before`, newest first. */
export async function search(
  store: Store,
  filter: Filter,
  before: number,
  limit: number,
): Promise<Report[]> {
  const facets = wantedFacets(filter);
  if (facets.some((choices) => choices.length === 0)) return [];
  const [where, ...params] = join(conditions(filter, facets, store.clock.now()), " AND ");
  const sql = `SELECT doc FROM reports WHERE ${where} AND key >= ? AND key < ?
    ORDER BY key DESC LIMIT ?`;
  const read = async (from: number, to: number, count: number): Promise<Report[]> =>
    (await store.select({ sql, params: [...params, from, to, count] })).map(readReport);
  if (filter.tradeId !== undefined || params.length === 0) return read(0, before, limit);

  const found: Report[] = [];
  for await (const blocks of candidateBlocks(store, filter, facets, before)) {
    for (let i = 0; i < blocks.length;) {
      const top = blocks[i];
      let span = 1;
      while (span < BLOCKS_PER_QUERY && blocks[i + span] === top - span) span++;
      const end = Math.min((top + 1) * BLOCK_SIZE, before);
      found.push(...await read((top + 1 - span) * BLOCK_SIZE, end, limit - found.length));
      if (found.length === limit) return found;
      i += span;
      await giveWay(store.clock);
    }
  }
  return found;
}

/** A match has one facet of each list. */
function wantedFacets(filter: Filter): string[][] {
  const { status, session, parties, isin, symbol, flag } = filter;
  const publication = filter.publication === "elapsed" ? "deferred" : filter.publication;
  const single = { status, session, isin, symbol, flag, publication, ...switchesOf(filter) };
  const facets = Object.entries(single).filter(([, value]) => value)
    .map(([name, value]) => [`${name}:${escapeFacet(String(value))}`]);
  return parties ? [...facets, parties.map((party) => `party:${party}`)] : facets;
}

/** These have a facet only where they are true. */
function switchesOf(
  { attention, confirmedLate, late }: Filter,
): Record<string, boolean | undefined> {
  return { attention, late: confirmedLate, missed: late };
}

function conditions(filter: Filter, facets: string[][], now: number): Clause[] {
  const clauses: Clause[] = [ALWAYS];
  for (const choices of facets) {
    clauses.push(join(choices.map((facet) => [HAS_FACET, ` ${facet} `]), " OR "));
  }
  for (const [name, value] of Object.entries(switchesOf(filter))) {
    if (value === false) clauses.push([`NOT ${HAS_FACET}`, ` ${name}:true `]);
  }
  if (filter.tradeId !== undefined) clauses.push(["trade_id = ?", filter.tradeId]);
  if (filter.from) clauses.push(["executed_at >= ?", filter.from]);
  if (filter.to) clauses.push(["executed_at < ?", filter.to]);
  if (filter.publication === "elapsed") clauses.push(["publish_at <= ?", now]);
  if (filter.publication === "deferred") {
    clauses.push(["publish_at IS NULL OR publish_at > ?", now]);
  }
  return clauses;
}

/** The blocks that may hold a match, highest first, a stretch of the store at a time. */
async function* candidateBlocks(
  store: Store,
  { from, to }: Filter,
  facets: string[][],
  before: number,
): AsyncGenerator<number[]> {
  const blocksOf = async (sql: string, ...params: Params): Promise<number[]> =>
    (await store.select({ sql, params })).map(({ block }) => block as number);
  // Unfinished ones are read first: one that finishes meanwhile then shows up among the others.
  const open = await blocksOf(
    `SELECT DISTINCT key / ${BLOCK_SIZE} AS block FROM reports
      WHERE session IN (?) AND lane IS NOT NULL`,
    (await reads.sessions(store)).map(({ name }) => name),
  );
  const inTime = (from ?? to) && new Set(
    await blocksOf(
      "SELECT DISTINCT block FROM hours WHERE hour BETWEEN ? AND ?",
      hourOf(from ?? ""),
      hourOf(to ?? "9999"),
    ),
  );
  // LIKE may match too much here, which costs only time. PostgreSQL takes a backslash for an escape.
  const isListed = (
    facet: string,
  ): Clause => ["facets LIKE ?", `%${tailOf(facet).replaceAll("\\", "_")} %`];
  const clauses = facets.map((choices) => join(choices.map(isListed), " OR "));
  const [where, ...params] = join([ALWAYS, ...clauses], " AND ");

  const highest = blockOf(Math.min(before, (await reads.head(store)).reports));
  for (let top = highest; top >= 0; top -= BLOCKS_PER_STRETCH) {
    const bottom = top - BLOCKS_PER_STRETCH + 1;
    const sql = `SELECT block FROM blocks WHERE ${where} AND block BETWEEN ? AND ?`;
    const listed = await blocksOf(sql, ...params, bottom, top);
    const blocks = new Set([
      ...listed.filter((block) => !inTime || inTime.has(block)),
      ...open.filter((block) => bottom <= block && block <= top),
    ]);
    yield [...blocks].sort((a, b) => b - a);
    await giveWay(store.clock);
  }
}

function join(clauses: Clause[], word: string): Clause {
  const sql = clauses.map(([text]) => `(${text})`).join(word);
  return [sql, ...clauses.flatMap(([, ...params]) => params)];
}
