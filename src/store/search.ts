import { giveWay } from "../host/clock.ts";
import type { Flag } from "../trf/flags.ts";
import type { PublicationState, Report, Status } from "../trf/report.ts";
import { dateOf, type Instant } from "../values/instant.ts";
import type { Clause } from "./database.ts";
import { hasLabel, labelledBetween } from "./labels.ts";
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
  /** Each as `name:value`, and all of them. */
  label?: readonly string[];
  publication?: PublicationState;
  from?: Instant;
  to?: Instant;
}

/** A condition that an index serves. One on another table must know the window of keys. */
type Indexed = Clause | ((from: number, to: number) => Clause);

/** A search reads a window of keys at a time, so that no query holds up a commit for long. */
const MAX_WINDOW = 65_536;
const MAX_ROWS_READ = 2048;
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
  const indexes = await indexedClauses(store, filter);
  const [where, ...params] = and(conditions(filter, store.clock.now()));
  const found: Report[] = [];
  let top = Math.min(before, (await reads.head(store)).reports + 1);
  for (let size = limit; top > 1 && found.length < limit; size = Math.min(size * 4, MAX_WINDOW)) {
    const { clause, count } = await narrowest(store, indexes, top - size, top);
    if (count > MAX_ROWS_READ) size = MAX_ROWS_READ;
    // The inner LIMIT keeps the database from choosing another index.
    const [inner, ...innerParams] = inWindow("*", clause, top - size, top);
    const sql = `SELECT doc FROM (${inner}) AS candidates WHERE ${where} ORDER BY key DESC LIMIT ?`;
    const query = { sql, params: [...innerParams, ...params, limit - found.length] };
    if (count > 0) {
      found.push(...(await store.select(query)).map(readReport));
      if (found.length < limit) await giveWay(store.clock);
    }
    top -= size;
  }
  return found;
}

function inWindow(columns: string, clause: Indexed, from: number, to: number): Clause {
  const [where, ...params] = Array.isArray(clause) ? clause : clause(from, to);
  const sql = `SELECT ${columns} FROM reports WHERE ${where} AND key >= ? AND key < ? LIMIT ?`;
  return [sql, ...params, from, to, MAX_ROWS_READ + 1];
}

/** Statistics cannot tell which index has the fewest reports in a window, so they are counted. */
async function narrowest(
  store: Store,
  clauses: Indexed[],
  from: number,
  to: number,
): Promise<{ clause: Indexed; count: number }> {
  const windows = clauses.map((clause) => inWindow("1", clause, from, to));
  const columns = windows.map(([sql], i) =>
    `(SELECT count(*) FROM (${sql}) AS candidates) AS count_${i}`
  );
  const params = windows.flatMap(([, ...params]) => params);
  const [row] = await store.select({ sql: `SELECT ${columns.join()}`, params });
  const counts = Object.values(row) as number[];
  const count = Math.min(...counts);
  return { clause: clauses[counts.indexOf(count)], count };
}

/** The filter's conditions that an index serves; at least one. */
async function indexedClauses(store: Store, filter: Filter): Promise<Indexed[]> {
  const { tradeId, isin, symbol, flag, from, to, session, parties } = filter;
  const { status = "confirmed", publication = "published" } = filter;
  const clauses: Indexed[] = [];
  const isExceptional = status !== "confirmed" || publication !== "published" ||
    filter.attention || filter.late || filter.confirmedLate;
  if (isExceptional) clauses.push(and([[EXCEPTIONAL], ...stateConditions(filter)]));
  if (tradeId !== undefined) clauses.push(["trade_id = ?", tradeId]);
  if (isin) clauses.push(["isin = ?", isin]);
  if (symbol) clauses.push(["symbol = ?", symbol]);
  if (flag) clauses.push(and([["flags <> ''"], hasFlag(flag)]));
  for (const label of filter.label ?? []) {
    clauses.push((first, end) => labelledBetween(label, first, end, MAX_ROWS_READ + 1));
  }

  // The tallies list the dates, sessions and parties that there are.
  const known = async (column: string, ...[where, ...params]: Clause): Promise<string[]> => {
    const sql = `SELECT DISTINCT ${column} AS value FROM tallies WHERE ${where}`;
    return (await store.select({ sql, params })).map(({ value }) => value as string);
  };
  if (from ?? to) {
    const range = [dateOf(from ?? ""), dateOf(to ?? "9999")];
    clauses.push(["trade_date IN (?)", await known("day", "day BETWEEN ? AND ?", ...range)]);
  }
  if (session !== undefined || parties) {
    clauses.push([
      "party IN (?) AND session IN (?)",
      parties ?? await known("party", "session = ?", session ?? ""),
      session === undefined ? (await reads.sessions(store)).map(({ name }) => name) : [session],
    ]);
  }
  return clauses.length > 0 ? clauses : [["1 = 1"]];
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
  if (filter.tradeId !== undefined) clauses.push(["trade_id = ?", filter.tradeId]);
  if (isin) clauses.push(["isin = ?", isin]);
  if (symbol) clauses.push(["symbol = ?", symbol]);
  if (flag) clauses.push(hasFlag(flag));
  clauses.push(...(filter.label ?? []).map(hasLabel));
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
