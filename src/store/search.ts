import type { Flag } from "../trf/flags.ts";
import type { PublicationState, Report, Status } from "../trf/report.ts";
import type { Instant } from "../values/instant.ts";
import type { Value } from "./database.ts";
import * as reads from "./reads.ts";
import { BLOCK_SIZE, blockOf, escapeFacet, hourFacet, readReport } from "./report-rows.ts";
import type { Store } from "./store.ts";

export interface Filter {
  status?: Status;
  attention?: boolean;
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

/** SQL and its parameters. */
type Clause = [sql: string, ...params: (Value | string[])[]];

/** How many blocks one query may read, so that a search never holds up a commit for long. */
const BLOCKS_PER_QUERY = 8;
// Neither database has the other's way to find text, and SQLite's LIKE ignores letter case.
const HAS_FACET = "replace(facets, ?, '') <> facets";

/** Up to `limit` matches with keys below `before`, newest first. */
export async function search(
  store: Store,
  filter: Filter,
  before: number,
  limit: number,
): Promise<Report[]> {
  const facets = facetsOf(filter);
  if (facets.some((choices) => choices.length === 0)) return [];
  const [where, ...params] = join(conditions(filter, facets, store.clock.now()), " AND ");
  const sql = `SELECT doc FROM reports WHERE ${where} AND key >= ? AND key < ?
    ORDER BY key DESC LIMIT ?`;
  const read = async (from: number, to: number, count: number): Promise<Report[]> =>
    (await store.select({ sql, params: [...params, from, to, count] })).map(readReport);
  if (filter.tradeId !== undefined || params.length === 0) return read(0, before, limit);

  const found: Report[] = [];
  const blocks = await candidateBlocks(store, filter, facets, blockOf(before));
  for (let i = 0; i < blocks.length && found.length < limit;) {
    const top = blocks[i];
    let span = 1;
    while (span < BLOCKS_PER_QUERY && blocks[i + span] === top - span) span++;
    const end = Math.min((top + 1) * BLOCK_SIZE, before);
    found.push(...await read((top + 1 - span) * BLOCK_SIZE, end, limit - found.length));
    i += span;
    await new Promise<void>((resume) => store.clock.soon(resume));
  }
  return found;
}

/** A match has one facet of each list. */
function facetsOf(filter: Filter): string[][] {
  const { status, attention, session, parties, isin, symbol, flag } = filter;
  const publication = filter.publication === "elapsed" ? "deferred" : filter.publication;
  const single = {
    status,
    attention: attention || undefined,
    session,
    isin,
    symbol,
    flag,
    publication,
  };
  const facets = Object.entries(single).filter(([, value]) => value !== undefined)
    .map(([name, value]) => [`${name}:${escapeFacet(String(value))}`]);
  return parties ? [...facets, parties.map((party) => `party:${party}`)] : facets;
}

function conditions(filter: Filter, facets: string[][], now: number): Clause[] {
  const clauses: Clause[] = [["key > 0"]];
  for (const choices of facets) {
    clauses.push(join(choices.map((facet) => [HAS_FACET, ` ${facet} `]), " OR "));
  }
  if (filter.attention === false) clauses.push([`NOT ${HAS_FACET}`, " attention:true "]);
  if (filter.tradeId !== undefined) clauses.push(["trade_id = ?", filter.tradeId]);
  if (filter.from) clauses.push(["executed_at >= ?", filter.from]);
  if (filter.to) clauses.push(["executed_at < ?", filter.to]);
  if (filter.publication === "elapsed") clauses.push(["publish_at <= ?", now]);
  if (filter.publication === "deferred") {
    clauses.push(["publish_at IS NULL OR publish_at > ?", now]);
  }
  return clauses;
}

/** The blocks that may hold a match, highest first. */
async function candidateBlocks(
  store: Store,
  { from, to }: Filter,
  facets: string[][],
  top: number,
): Promise<number[]> {
  const select = "SELECT DISTINCT block FROM facets WHERE";
  const parts = facets.map((choices): Clause => [`${select} facet IN (?)`, choices]);
  if (from || to || parts.length === 0) {
    parts.push([`${select} facet BETWEEN ? AND ?`, hourFacet(from ?? ""), hourFacet(to ?? "9999")]);
  }
  const sql = parts.map(([text]) => text).join(" INTERSECT ");
  // Unfinished ones are read first: one that finishes in between then shows up in the second.
  const open = await store.select({
    sql: `SELECT DISTINCT key / ${BLOCK_SIZE} AS block FROM reports
      WHERE session IN (?) AND lane IS NOT NULL`,
    params: [(await reads.sessions(store)).map(({ name }) => name)],
  });
  const settled = await store.select({ sql, params: parts.flatMap(([, ...params]) => params) });
  const blocks = new Set([...open, ...settled].map(({ block }) => block as number));
  return [...blocks].filter((block) => block <= top).sort((a, b) => b - a);
}

function join(clauses: Clause[], word: string): Clause {
  const sql = clauses.map(([text]) => `(${text})`).join(word);
  return [sql, ...clauses.flatMap(([, ...params]) => params)];
}
