import { giveWay } from "../host/clock.ts";
import type { Flag } from "../trf/flags.ts";
import { reportKeyOf } from "../trf/references.ts";
import type { Attention, PublicationState, Report, Status } from "../trf/report.ts";
import { dateOf, type Instant } from "../values/instant.ts";
import { BLOCK_SQL, blocksBetween } from "./blocks.ts";
import type { Clause } from "./database.ts";
import { hasLabel, labelledBetween } from "./labels.ts";
import * as reads from "./reads.ts";
import { foldCase, readReport } from "./report-rows.ts";
import type { Store } from "./store.ts";

export interface Filter {
  /** Part of an ID, a TradeID or a TradeReportID, or one of the instrument's `names`; in any case. */
  text?: { part: string; names: readonly string[] };
  /** Any of these as its ISIN, symbol or RIC. */
  names?: readonly string[];
  /** Of each of these four lists, any one. */
  id?: readonly string[];
  tradeReportId?: readonly string[];
  status?: readonly Status[];
  attention?: readonly (Attention | boolean)[];
  /** The code of a warning about its latest terms. */
  warning?: string;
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

/** A condition that an index serves. One that goes by blocks must know the window of keys. */
type Indexed = Clause | ((from: number, to: number, limit: number) => Clause);

/** A search reads a window of keys at a time, so that no query holds up a commit for long. */
const MAX_WINDOW = 65_536;
const MAX_ROWS_READ = 2048;
/** No index finds a part of a text, so every row is tested, but only a match is read whole. */
const MAX_ROWS_SCANNED = 16_384;
const NAME_COLUMNS = ["isin", "symbol", "ric"];
const EVERY_ROW: Clause = ["1 = 1"];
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
  const named = await namedKeys(store, filter);
  const indexes = named.length > 0 ? [and(named)] : await indexedClauses(store, filter);
  const [where, ...params] = and(conditions(filter, store.clock.now()));
  const maxRows = filter.text ? MAX_ROWS_SCANNED : MAX_ROWS_READ;
  const found: Report[] = [];
  let top = Math.min(before, (await reads.head(store)).reports + 1);
  for (let size = limit; top > 1 && found.length < limit; size = Math.min(size * 4, MAX_WINDOW)) {
    const { clause, count } = await narrowest(store, indexes, top - size, top, maxRows);
    if (count > maxRows) size = maxRows;
    // The inner LIMIT keeps the database from choosing another index.
    const [inner, ...innerParams] = inWindow("*", clause, top - size, top, maxRows);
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

function inWindow(
  columns: string,
  clause: Indexed,
  from: number,
  to: number,
  maxRows: number,
): Clause {
  const [where, ...params] = Array.isArray(clause) ? clause : clause(from, to, maxRows + 1);
  const sql = `SELECT ${columns} FROM reports WHERE ${where} AND key >= ? AND key < ? LIMIT ?`;
  return [sql, ...params, from, to, maxRows + 1];
}

/** Statistics cannot tell which index has the fewest reports in a window, so they are counted. */
async function narrowest(
  store: Store,
  clauses: Indexed[],
  from: number,
  to: number,
  maxRows: number,
): Promise<{ clause: Indexed; count: number }> {
  if (clauses[0] === EVERY_ROW) return { clause: EVERY_ROW, count: to - from };
  const windows = clauses.map((clause) => inWindow("1", clause, from, to, maxRows));
  const columns = windows.map(([sql], i) =>
    `(SELECT count(*) FROM (${sql}) AS candidates) AS count_${i}`
  );
  const params = windows.flatMap(([, ...params]) => params);
  const [row] = await store.select({ sql: `SELECT ${columns.join()}`, params });
  const counts = Object.values(row) as number[];
  const count = Math.min(...counts);
  return { clause: clauses[counts.indexOf(count)], count };
}

/** A condition on the key for each filter that names its reports. */
async function namedKeys(store: Store, { id, tradeReportId }: Filter): Promise<Clause[]> {
  const lists: Report[][] = [];
  if (id) lists.push(await reads.reports(store, [...id]));
  if (tradeReportId) {
    const keys = tradeReportId.flatMap((one) => reportKeyOf(one) ?? []);
    const sql = "SELECT doc FROM reports WHERE key IN (?)";
    const candidates = (await store.select({ sql, params: [keys] })).map(readReport);
    lists.push(
      candidates.filter(({ requests }) =>
        requests.some((request) => tradeReportId.includes(request.tradeReportId ?? ""))
      ),
    );
  }
  return lists.map((reports) => ["key IN (?)", reports.map(({ key }) => key)]);
}

function hasName(column: string, names: readonly string[], from: number, to: number): Clause {
  return [`${BLOCK_SQL} IN (?) AND ${column} IN (?)`, blocksBetween(from, to), names];
}

/** With OR, the database would not keep to the three indexes. */
function namedBetween(names: readonly string[], from: number, to: number, limit: number): Clause {
  const windows = NAME_COLUMNS.map((column) =>
    inWindow("key", hasName(column, names, from, to), from, to, limit)
  );
  const selects = windows.map(([sql]) => `SELECT key FROM (${sql}) AS named`);
  const params = windows.flatMap(([, ...params]) => params);
  return [`key IN (${selects.join(" UNION ALL ")})`, ...params];
}

/** The filter's conditions that an index serves; at least one. */
async function indexedClauses(store: Store, filter: Filter): Promise<Indexed[]> {
  const { tradeId, isin, symbol, names, flag, warning, from, to, session, parties } = filter;
  const { status = ["confirmed"], attention = [false], publication = "published" } = filter;
  const clauses: Indexed[] = [];
  const isExceptional = !status.includes("confirmed") || publication !== "published" ||
    !attention.includes(false) || filter.late || filter.confirmedLate;
  if (isExceptional) clauses.push(and([[EXCEPTIONAL], ...stateConditions(filter)]));
  if (tradeId !== undefined) clauses.push(["trade_id = ?", tradeId]);
  if (isin) clauses.push((first, end) => hasName("isin", [isin], first, end));
  if (symbol) clauses.push((first, end) => hasName("symbol", [symbol], first, end));
  if (flag) clauses.push(and([["flags <> ''"], lists("flags", flag)]));
  if (warning) clauses.push(and([["warnings <> ''"], lists("warnings", warning)]));
  if (names) clauses.push((first, end, limit) => namedBetween(names, first, end, limit));
  for (const label of filter.label ?? []) {
    clauses.push((first, end, limit) => labelledBetween(label, first, end, limit));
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
  return clauses.length > 0 ? clauses : [EVERY_ROW];
}

function stateConditions(
  { status, attention, late, confirmedLate, publication }: Filter,
): Clause[] {
  const clauses: Clause[] = [];
  if (status) clauses.push(["status IN (?)", status]);
  if (attention) clauses.push(or(attention.toSorted().map(needs)));
  if (late !== undefined) clauses.push(["late = ?", Number(late)]);
  if (confirmedLate) clauses.push(["late = 1"]);
  if (publication) {
    clauses.push(["publication = ?", publication === "elapsed" ? "deferred" : publication]);
  }
  return clauses;
}

function conditions(filter: Filter, now: number): Clause[] {
  const { confirmedLate, session, parties, isin, symbol, flag, from, to, publication } = filter;
  const { names } = filter;
  const clauses: Clause[] = [EVERY_ROW, ...stateConditions(filter)];
  if (confirmedLate) clauses.push(["confirmed_at IS NOT NULL"]);
  if (confirmedLate === false) clauses.push(["late = 0 OR confirmed_at IS NULL"]);
  if (session !== undefined) clauses.push(["session = ?", session]);
  if (parties) clauses.push(["party IN (?)", parties]);
  if (filter.tradeId !== undefined) clauses.push(["trade_id = ?", filter.tradeId]);
  if (isin) clauses.push(["isin = ?", isin]);
  if (symbol) clauses.push(["symbol = ?", symbol]);
  if (names) clauses.push(or(NAME_COLUMNS.map((column) => [`${column} IN (?)`, names])));
  if (filter.text) clauses.push(hasText(filter.text));
  if (filter.warning) clauses.push(lists("warnings", filter.warning));
  if (flag) clauses.push(lists("flags", flag));
  clauses.push(...(filter.label ?? []).map(hasLabel));
  if (from) clauses.push(["executed_at >= ?", from]);
  if (to) clauses.push(["executed_at < ?", to]);
  if (publication === "elapsed") clauses.push(["publish_at <= ?", now]);
  if (publication === "deferred") clauses.push(["publish_at IS NULL OR publish_at > ?", now]);
  return clauses;
}

/** For a column of words with commas between. */
function lists(column: string, word: string): Clause {
  return [`',' || ${column} || ',' LIKE ?`, `%,${word},%`];
}

function needs(attention: Attention | boolean): Clause {
  if (typeof attention === "string") return lists("attention", attention);
  return [attention ? "attention <> ''" : "attention = ''"];
}

function hasText({ part, names }: NonNullable<Filter["text"]>): Clause {
  const folded = names.map(foldCase);
  return or([
    ["search_text LIKE ? ESCAPE '!'", `%${foldCase(part).replace(/[!%_]/g, "!$&")}%`],
    ["isin IN (?)", folded],
    ["symbol IS NOT NULL AND upper(symbol) IN (?)", folded],
    ["ric IS NOT NULL AND upper(ric) IN (?)", folded],
  ]);
}

function and(clauses: Clause[]): Clause {
  return joined(clauses, " AND ");
}

function or(clauses: Clause[]): Clause {
  return joined(clauses, " OR ");
}

function joined(clauses: Clause[], operator: string): Clause {
  const sql = clauses.map(([text]) => `(${text})`).join(operator);
  return [sql, ...clauses.flatMap(([, ...params]) => params)];
}
