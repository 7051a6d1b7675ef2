import { giveWay } from "../host/clock.ts";
import type { Flag } from "../trf/flags.ts";
import type { PublicationState, Report, Status } from "../trf/report.ts";
import { dateOf, type Instant } from "../values/instant.ts";
import type { Query } from "./database.ts";
import * as reads from "./reads.ts";
import { readReport } from "./report-rows.ts";
import type { Store } from "./store.ts";

export interface Filter {
  status?: Status;
  attention?: boolean;
  late?: boolean;
  /** Whether its confirmation came after the deadline. */
  confirmedLate?: boolean;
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

type Clause = [sql: string, ...params: NonNullable<Query["params"]>];

/** A search reads a window of keys at a time, so that no query holds up a commit for long. */
const FIRST_WINDOW = 1024;
const MAX_WINDOW = 32_768;
/** Word for word as its index has it, or SQLite would not use that. */
const EXCEPTIONAL =
  "(status <> 'confirmed' OR attention <> '' OR late = 1 OR publication <> 'published')";

/** Up to `limit` matches with keys below `before`, newest first. */
export async function search(
  store: Store,
  filter: Filter,
  before: number,
  limit: number,
): Promise<Report[]> {
  const [narrow, ...narrowParams] = await indexedClause(store, filter);
  const [where, ...params] = and(conditions(filter, store.clock.now()));
  // The inner query picks the index, which neither database could do from its statistics.
  const sql = `SELECT doc FROM (
      SELECT * FROM reports WHERE ${narrow} AND key >= ? AND key < ? ORDER BY key DESC LIMIT ?
    ) AS candidates WHERE ${where} ORDER BY key DESC LIMIT ?`;

  const found: Report[] = [];
  let top = Math.min(before, (await reads.head(store)).reports + 1);
  let size = filter.tradeId === undefined ? FIRST_WINDOW : top;
  while (top > 1) {
    const window = [top - size, top, size];
    const all = [...narrowParams, ...window, ...params, limit - found.length];
    found.push(...(await store.select({ sql, params: all })).map(readReport));
    if (found.length === limit) break;
    top -= size;
    size = Math.min(size * 4, MAX_WINDOW);
    await giveWay(store.clock);
  }
  return found;
}

/** The one condition that an index serves, and that is likely to match the fewest reports. */
async function indexedClause(store: Store, filter: Filter): Promise<Clause> {
  const { tradeId, isin, symbol, flag, from, to, session, parties } = filter;
  if (tradeId !== undefined) return ["trade_id = ?", tradeId];
  const { status = "confirmed", publication = "published" } = filter;
  const isExceptional = status !== "confirmed" || publication !== "published" ||
    filter.attention || filter.late || filter.confirmedLate;
  if (isExceptional) return and([[EXCEPTIONAL], ...stateConditions(filter)]);
  if (isin) return ["isin = ?", isin];
  if (symbol) return ["symbol = ?", symbol];
  if (flag) return and([["flags <> ''"], hasFlag(flag)]);

  // The tallies list the dates, sessions and parties that there are.
  const known = async (column: string, where: string, ...params: string[]): Promise<string[]> => {
    const sql = `SELECT DISTINCT ${column} AS value FROM tallies WHERE ${where}`;
    return (await store.select({ sql, params })).map(({ value }) => value as string);
  };
  if (from ?? to) {
    const days = await known(
      "day",
      "day BETWEEN ? AND ?",
      dateOf(from ?? ""),
      dateOf(to ?? "9999"),
    );
    return ["trade_date IN (?)", days];
  }
  if (session === undefined && !parties) return ["1 = 1"];
  return [
    "party IN (?) AND session IN (?)",
    parties ?? await known("party", "session = ?", session ?? ""),
    session === undefined ? (await reads.sessions(store)).map(({ name }) => name) : [session],
  ];
}

function stateConditions(
  { status, attention, late, confirmedLate, publication }: Filter,
): Clause[] {
  const clauses: Clause[] = [];
  if (status) clauses.push(["status = ?", status]);
  if (attention !== undefined) clauses.push([attention ? "attention <> ''" : "attention = ''"]);
  if (late !== undefined) clauses.push(["late = ?", Number(late)]);
  if (confirmedLate) clauses.push(["late = 1"]);
  if (publication) {
    clauses.push(["publication = ?", publication === "elapsed" ? "deferred" : publication]);
  }
  return clauses;
}

function conditions(filter: Filter, now: number): Clause[] {
  const { confirmedLate, session, parties, isin, symbol, flag, from, to, publication } = filter;
  const clauses: Clause[] = [["1 = 1"], ...stateConditions(filter)];
  if (confirmedLate) clauses.push(["confirmed_at IS NOT NULL"]);
  if (confirmedLate === false) clauses.push(["late = 0 OR confirmed_at IS NULL"]);
  if (session !== undefined) clauses.push(["session = ?", session]);
  if (parties) clauses.push(["party IN (?)", parties]);
  if (isin) clauses.push(["isin = ?", isin]);
  if (symbol) clauses.push(["symbol = ?", symbol]);
  if (flag) clauses.push(hasFlag(flag));
  if (from) clauses.push(["executed_at >= ?", from]);
  if (to) clauses.push(["executed_at < ?", to]);
  if (publication === "elapsed") clauses.push(["publish_at <= ?", now]);
  if (publication === "deferred") clauses.push(["publish_at IS NULL OR publish_at > ?", now]);
  return clauses;
}

function hasFlag(flag: Flag): Clause {
  return ["',' || flags || ',' LIKE ?", `%,${flag},%`];
}

function and(clauses: Clause[]): Clause {
  const sql = clauses.map(([text]) => `(${text})`).join(" AND ");
  return [sql, ...clauses.flatMap(([, ...params]) => params)];
}
