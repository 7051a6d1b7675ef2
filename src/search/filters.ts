/** Each filter of reports: the test that it makes, and the index that finds those who may pass. */

import { inTurns } from "../host/turns.ts";
import { BLOCK_SQL, blocksBetween } from "../store/blocks.ts";
import { and, type Clause, or } from "../store/database.ts";
import { storedLabel } from "../store/labels.ts";
import * as reads from "../store/reads.ts";
import { foldCase, readReport } from "../store/report-rows.ts";
import type { Store } from "../store/store.ts";
import type { Flag } from "../trf/flags.ts";
import { reportKeyOf } from "../trf/references.ts";
import type { Attention, PublicationState, Report, Status } from "../trf/report.ts";
import { dateOf, type Instant } from "../values/instant.ts";

export interface Filter {
  /** Part of an ID, TradeID, TradeReportID or instrument, or one of its other `names`; in any case. */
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
  /** The same, whatever their letter case. */
  labelInAnyCase?: readonly string[];
  publication?: PublicationState;
  from?: Instant;
  to?: Instant;
}

/** The keys from `from` until `to`, of which up to `limit` are wanted. */
export interface Window {
  from: number;
  to: number;
  limit: number;
}

export type Index = (window: Window) => Clause;

interface Condition {
  test: Clause;
  index?: Index;
  /** It tests only the columns of `reports_exceptional`; true if that has all who pass. */
  isExceptional?: boolean;
}

type Rule<Value> = (
  value: Value,
  store: Store,
  filter: Filter,
) => Condition | Condition[] | Promise<Condition | Condition[]>;

const NAME_COLUMNS = ["isin", "symbol", "ric"];
/** Word for word as its index has it, or SQLite would not use that. */
const EXCEPTIONAL =
  "status <> 'confirmed' OR attention <> '' OR late = 1 OR publication <> 'published'";

const FILTERS: { [Name in keyof Filter]-?: Rule<NonNullable<Filter[Name]>> } = {
  text({ part, names }) {
    const pattern = `%${foldCase(part).replace(/[!%_]/g, "!$&")}%`;
    const others = names.map(foldCase).filter((name) => name !== foldCase(part));
    const matches = (column: string, folded: string): Clause => {
      const isPart: Clause = [`${folded} LIKE ? ESCAPE '!'`, pattern];
      const tests: Clause[] = others.length > 0 ? [isPart, [`${folded} IN (?)`, others]] : [isPart];
      return and([[`${column} IS NOT NULL`], or(tests)]);
    };
    const test = or([
      ["search_text LIKE ? ESCAPE '!'", pattern],
      matches("isin", "isin"),
      matches("symbol", "upper(symbol)"),
      matches("ric", "upper(ric)"),
    ]);
    return { test };
  },
  names: (names) => named(NAME_COLUMNS, names),
  isin: (isin) => named(["isin"], [isin]),
  symbol: (symbol) => named(["symbol"], [symbol]),
  id: async (ids, store) => among(await reads.reports(store, [...ids])),
  async tradeReportId(ids, store) {
    const sql = "SELECT doc FROM reports WHERE key IN (?)";
    const rows = await store.select({ sql, params: [ids.flatMap((id) => reportKeyOf(id) ?? [])] });
    const hasSent = ({ requests }: Report): boolean =>
      requests.some(({ tradeReportId = "" }) => ids.includes(tradeReportId));
    return among(rows.map(readReport).filter(hasSent));
  },
  tradeId: (tradeId) => indexed(["trade_id = ?", tradeId]),
  flag: (flag) => indexed(lists("flags", flag)),
  warning: (code) => indexed(lists("warnings", code)),
  label: (labels) => labels.map((label) => labelled(["label = ?", storedLabel(label)])),
  labelInAnyCase: (labels, store) =>
    Array.fromAsync(labels, async (label) => {
      const spellings = await spellingsOf(store, label);
      if (spellings.length === 1) return labelled(["label = ?", spellings[0]]);
      return labelled(["label IN (?)", spellings]);
    }),
  status: (statuses) => ({
    test: ["status IN (?)", statuses],
    isExceptional: !statuses.includes("confirmed"),
  }),
  attention: (reasons) => ({
    test: or(reasons.toSorted().map(needs)),
    isExceptional: !reasons.includes(false),
  }),
  late: (isLate) => ({ test: ["late = ?", Number(isLate)], isExceptional: isLate }),
  confirmedLate: (is) => ({
    test: [is ? "late = 1 AND confirmed_at IS NOT NULL" : "late = 0 OR confirmed_at IS NULL"],
    index: is ? () => and([[EXCEPTIONAL], ["late = 1"]]) : undefined,
  }),
  publication(state, { clock }) {
    if (state !== "deferred" && state !== "elapsed") {
      return { test: ["publication = ?", state], isExceptional: state !== "published" };
    }
    const isDeferred: Clause = ["publication = 'deferred'"];
    const isDue = state === "elapsed" ? "publish_at <= ?" : "publish_at IS NULL OR publish_at > ?";
    const index: Index = () => and([[EXCEPTIONAL], isDeferred]);
    return { test: and([isDeferred, [isDue, clock.now()]]), index };
  },
  session: async (session, store, { parties }) =>
    owned(parties ?? await tallied(store, "party", ["session = ?", session]), [session]),
  parties: async (parties, store) =>
    owned(parties, (await reads.sessions(store)).map(({ name }) => name)),
  from: (from, store, { to }) => executed(["executed_at >= ?", from], store, from, to),
  to: (to, store, { from }) => executed(["executed_at < ?", to], store, from, to),
};

/** What a report must pass, and each index that has all such reports. */
export async function conditionsOf(
  store: Store,
  filter: Filter,
): Promise<{ test: Clause; indexes: Index[] }> {
  const conditions: Condition[] = [];
  for (const [name, rule] of Object.entries(FILTERS)) {
    const value = filter[name as keyof Filter];
    if (value !== undefined) conditions.push(...[await rule(value as never, store, filter)].flat());
  }
  const indexes = conditions.flatMap(({ index }) => index ?? []);
  const states = conditions.filter(({ isExceptional }) => isExceptional !== undefined);
  if (states.some(({ isExceptional }) => isExceptional)) {
    indexes.push(() => and([[EXCEPTIONAL], ...states.map(({ test }) => test)]));
  }
  return { test: and(conditions.map(({ test }) => test)), indexes };
}

export function inWindow(columns: string, clause: Clause, { from, to, limit }: Window): Clause {
  const [where, ...params] = and([clause, ["key >= ? AND key < ?", from, to]]);
  return [`SELECT ${columns} FROM reports WHERE ${where} LIMIT ?`, ...params, limit];
}

function indexed(test: Clause): Condition {
  return { test, index: () => test };
}

function among(reports: Report[]): Condition {
  return indexed(["key IN (?)", reports.map(({ key }) => key)]);
}

function owned(parties: readonly string[], sessions: string[]): Condition {
  return indexed(["party IN (?) AND session IN (?)", parties, sessions]);
}

/** With OR, the database would not keep to the columns' indexes. */
function named(columns: string[], names: readonly string[]): Condition {
  const index: Index = (window) => {
    const blocks = blocksBetween(window.from, window.to);
    const windows = columns.map((column) =>
      inWindow("key", [`${BLOCK_SQL} IN (?) AND ${column} IN (?)`, blocks, names], window)
    );
    const selects = windows.map(([sql]) => `SELECT key FROM (${sql}) AS named`);
    return [`key IN (${selects.join(" UNION ALL ")})`, ...windows.flatMap(([, ...all]) => all)];
  };
  return { test: or(columns.map((column) => [`${column} IN (?)`, names])), index };
}

function labelled([is, spelling]: Clause): Condition {
  const test = `EXISTS (SELECT 1 FROM labels
    WHERE block = ${BLOCK_SQL} AND ${is} AND report = key AND current = 1)`;
  const index = `key IN (SELECT report FROM labels WHERE block IN (?) AND ${is}
    AND report >= ? AND report < ? AND current = 1 LIMIT ?)`;
  return {
    test: [test, spelling],
    index: ({ from, to, limit }) => [index, blocksBetween(from, to), spelling, from, to, limit],
  };
}

/** The index has each label as it is written, so it is asked for either case of one letter after another. */
async function spellingsOf(store: Store, label: string): Promise<string[]> {
  const blocks = blocksBetween(0, (await reads.head(store)).reports + 1);
  const sql = `SELECT label FROM labels WHERE block IN (?) AND label >= ? AND label < ?
    ORDER BY block, label LIMIT 1`;
  let starts = [""];
  for (const [, letter, rest] of storedLabel(label).matchAll(/(.)(\P{L}*)/gsu)) {
    const cases = [...new Set([letter, letter.toLowerCase(), letter.toUpperCase()])];
    const candidates = starts.flatMap((start) => cases.map((one) => start + one + rest));
    starts = [];
    for await (const start of inTurns(candidates, store.clock)) {
      const found = await store.select({ sql, params: [blocks, start, `${start}\u{10ffff}`] });
      if (found.length > 0) starts.push(start);
    }
  }
  return starts;
}

async function executed(test: Clause, store: Store, from = "", to = "9999"): Promise<Condition> {
  const days = await tallied(store, "day", ["day BETWEEN ? AND ?", dateOf(from), dateOf(to)]);
  return { test, index: () => ["trade_date IN (?)", days] };
}

/** The tallies list the dates and parties that there are. */
async function tallied(store: Store, column: string, clause: Clause): Promise<string[]> {
  const [where, ...params] = clause;
  const sql = `SELECT DISTINCT ${column} AS value FROM tallies WHERE ${where}`;
  return (await store.select({ sql, params })).map(({ value }) => value as string);
}

/** For a column of words with commas between, whose index leaves out the empty ones. */
function lists(column: string, word: string): Clause {
  return [`${column} <> '' AND ',' || ${column} || ',' LIKE ?`, `%,${word},%`];
}

function needs(attention: Attention | boolean): Clause {
  if (typeof attention === "string") return lists("attention", attention);
  return [attention ? "attention <> ''" : "attention = ''"];
}
