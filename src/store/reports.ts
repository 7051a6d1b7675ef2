import { gotTradeIdAt, standingFingerprint, tradeIdsOf } from "../trf/report-state.ts";
import { Lane, laneOf, nextTimerOf } from "../trf/report-timing.ts";
import type { Report } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import type { CommitCache } from "./commit-cache.ts";
import type { Query, Row, Write } from "./database.ts";
import type { Job, Load } from "./job.ts";
import { readReport, type ReportChange, reportWrites } from "./report-rows.ts";
import type { SessionRecord } from "./session-record.ts";
import type { UndoLog } from "./undo-log.ts";

const SELECT = "SELECT key, doc FROM reports WHERE";
const BY_KEY = `${SELECT} key IN (?)`;
const BY_ID = [`${SELECT} id IN (?)`, `${SELECT} bare_id IN (?)`];
const BY_TRADE_ID = [
  `${SELECT} trade_id IN (?)`,
  `${SELECT} key IN (SELECT report FROM other_trade_ids WHERE trade_id IN (?))`,
];

const BY_FINGERPRINT = `${SELECT} fingerprint = ? ORDER BY fingerprint, key LIMIT ?`;
/** Enough to get past a report itself and the one that it corrects. */
export const FIRST_TWINS = 3;

export function laneQuery(session: string, lane: number, after: number, limit: number): Query {
  // With `lane = ?`, PostgreSQL may take the order from the primary key and read the whole table.
  const sql =
    `${SELECT} session = ? AND lane BETWEEN ? AND ? AND key > ? ORDER BY lane, key LIMIT ?`;
  return { sql, params: [session, lane, lane, after, limit] };
}

/** Of reports whose ids differ only by surrounding spaces: the one with this very id, or the oldest. */
export function bestMatch(id: string, alike: Report[]): Report | undefined {
  return alike.find((report) => report.id === id) ?? alike.toSorted((a, b) => a.key - b.key)[0];
}

/** The reports that one commit has loaded or saved. A report is never edited, only replaced. */
export class Reports {
  #stored = new Map<number, Report>();
  #saved = new Map<number, Report>();
  /** These three may list a key that no longer fits, after a job was undone. */
  #byBareId = new Map<string, number[]>();
  #byTradeId = new Map<string, number[]>();
  #byFingerprint = new Map<string, number[]>();
  /** How many stored reports were read for a fingerprint; `Infinity` once that was all. */
  #twinsRead = new Map<string, number>();

  constructor(
    private readonly undo: UndoLog,
    /** Gives the record itself, so an edit must log how it is undone. */
    private readonly session: (name: string) => SessionRecord,
    /** The highest key in use. A new report takes the next. */
    public lastKey: number,
    private readonly cache: CommitCache,
  ) {}

  /** The latest version of a report that this commit has loaded or saved. */
  latest(report: Report): Report {
    return this.#get(report.key) ?? report;
  }

  *load(ids: readonly string[]): Job<(Report | undefined)[]> {
    yield this.#loads(BY_ID, ids.map(bareId));
    return ids.map((id) => {
      const bare = bareId(id);
      return bestMatch(
        id,
        this.#some(this.#byBareId.get(bare)).filter((r) => bareId(r.id) === bare),
      );
    });
  }

  *loadByKey(keys: readonly (number | undefined)[]): Job<(Report | undefined)[]> {
    const missing: number[] = [];
    for (const key of keys) {
      if (key === undefined || this.#get(key)) continue;
      const cached = this.cache.reports.get(key);
      if (cached) this.#hold(cached);
      else missing.push(key);
    }
    yield this.#loads([BY_KEY], missing);
    return keys.map((key = 0) => this.#get(key));
  }

  /** For each TradeID, the session's reports that have had it, in the order in which they got it. */
  *loadByTradeId(session: string, tradeIds: readonly string[]): Job<Report[][]> {
    yield this.#loads(BY_TRADE_ID, tradeIds);
    return tradeIds.map((tradeId) => {
      const gotAt = (report: Report): number => gotTradeIdAt(report, tradeId) ?? NaN;
      return this.#some(this.#byTradeId.get(tradeId))
        .filter((report) => report.session === session && gotAt(report) >= 0)
        .sort((a, b) => gotAt(a) - gotAt(b) || a.key - b.key);
    });
  }

  /** Reads the first few reports of each fingerprint, however many have it, in one round trip. */
  *loadByFingerprint(fingerprints: readonly string[], limit: number = FIRST_TWINS): Job {
    const unread = [...new Set(fingerprints)].filter((f) => (this.#twinsRead.get(f) ?? 0) < limit);
    if (unread.length === 0) return;
    yield unread.map((fingerprint) => ({
      query: { sql: BY_FINGERPRINT, params: [fingerprint, limit] },
      receive: (rows) => {
        this.adopt(rows);
        this.#twinsRead.set(fingerprint, rows.length < limit ? Infinity : limit);
      },
    }));
  }

  /** A standing report with this fingerprint that `fits`. */
  *findByFingerprint(
    fingerprint: string,
    fits: (report: Report) => boolean,
  ): Job<Report | undefined> {
    // It reads further only past reports that this commit has cancelled or amended.
    for (let limit = FIRST_TWINS;; limit *= 4) {
      yield* this.loadByFingerprint([fingerprint], limit);
      const twin = this.#some(this.#byFingerprint.get(fingerprint))
        .find((report) => standingFingerprint(report) === fingerprint && fits(report));
      if (twin || this.#twinsRead.get(fingerprint) === Infinity) return twin;
    }
  }

  /** The oldest reports of a lane whose keys are above `after`. */
  *loadLane(record: SessionRecord, lane: Lane, limit: number, after: number = 0): Job<Report[]> {
    if (limit <= 0 || record.lanes[lane] === 0) return [];
    const isHere = (report?: Report): boolean =>
      report?.session === record.name && laneOf(report) === lane;
    if (this.#all().filter(isHere).length < record.lanes[lane]) {
      const moved = [...this.#saved.keys()].filter((key) => isHere(this.#stored.get(key))).length;
      yield [{ query: laneQuery(record.name, lane, after, limit + moved), receive: this.adopt }];
    }
    return this.#all().filter((report) => report.key > after && isHere(report))
      .sort((a, b) => a.key - b.key).slice(0, limit);
  }

  /** A page of the session's reports whose timers are due, and when the next of the others is. */
  *loadDue(session: string, now: number, limit: number): Job<{ due: Report[]; next: number }> {
    const sql = `${SELECT} session = ? AND timer_at <= ? ORDER BY timer_at LIMIT ?`;
    const laterSql = "SELECT min(timer_at) AS at FROM reports WHERE session = ? AND timer_at > ?";
    let next = Infinity;
    const receive = (rows: Row[]): void => {
      this.adopt(rows);
      if (rows.length === limit) next = now;
    };
    yield [{ query: { sql, params: [session, now, limit] }, receive }, {
      query: { sql: laterSql, params: [session, now] },
      receive: ([{ at }]) => next = Math.min(next, at as number | null ?? Infinity),
    }];
    const due: Report[] = [];
    for (const report of this.#all().filter((loaded) => loaded.session === session)) {
      const at = nextTimerOf(report) ?? Infinity;
      if (at <= now) due.push(report);
      else next = Math.min(next, at);
    }
    return { due, next };
  }

  /** Replaces a report that was loaded, or adds one under the key after {@link lastKey}. */
  save(report: Report): void {
    const before = this.#get(report.key);
    if (!before) {
      if (report.key !== this.lastKey + 1) throw new Error(`Report ${report.key} was not loaded`);
      this.lastKey++;
      this.undo.add(() => this.lastKey--);
      list(this.#byBareId, bareId(report.id), report);
    }
    this.undo.set(this.#saved, report.key, report);
    if (before?.session !== report.session || laneOf(before) !== laneOf(report)) {
      if (before) this.#countInLane(before, -1);
      this.#countInLane(report, 1);
    }
    this.#noteTimer(report);
    this.#index(report);
  }

  saved(): Report[] {
    return [...this.#saved.values()];
  }

  changes(): ReportChange[] {
    return this.saved().map((current) => ({ stored: this.#stored.get(current.key), current }));
  }

  writes(changes: ReportChange[]): Write[] {
    for (const { current } of changes) {
      if (laneOf(current) === Lane.InFlight) this.cache.reports.set(current.key, current);
      else this.cache.reports.delete(current.key);
    }
    return reportWrites(changes);
  }

  #get(key: number): Report | undefined {
    return this.#saved.get(key) ?? this.#stored.get(key);
  }

  #some(keys: number[] = []): Report[] {
    return keys.map((key) => this.#get(key)).filter((report) => report !== undefined);
  }

  #all(): Report[] {
    const unchanged = [...this.#stored.values()].filter(({ key }) => !this.#saved.has(key));
    return [...unchanged, ...this.#saved.values()];
  }

  #loads(queries: string[], keys: readonly (string | number)[]): Load[] {
    return keys.length === 0 ? [] : queries.map((sql) => ({ sql, keys, receive: this.adopt }));
  }

  #countInLane(report: Report, sign: 1 | -1): void {
    const lane = laneOf(report);
    if (lane === null) return;
    const { lanes } = this.session(report.session);
    lanes[lane] += sign;
    this.undo.add(() => lanes[lane] -= sign);
  }

  #noteTimer(report: Report): void {
    const at = nextTimerOf(report);
    if (at === null) return;
    const record = this.session(report.session);
    const { timerAt } = record;
    if (timerAt !== null && timerAt <= at) return;
    record.timerAt = at;
    this.undo.add(() => record.timerAt = timerAt);
  }

  adopt = (rows: Row[]): void => {
    for (const row of rows) if (!this.#stored.has(row.key as number)) this.#hold(readReport(row));
  };

  #hold(report: Report): void {
    this.#stored.set(report.key, report);
    list(this.#byBareId, bareId(report.id), report);
    this.#index(report);
  }

  #index(report: Report): void {
    const fingerprint = standingFingerprint(report);
    if (fingerprint !== undefined) list(this.#byFingerprint, fingerprint, report);
    if (report.confirmedAt === undefined) return;
    for (const tradeId of tradeIdsOf(report)) list(this.#byTradeId, tradeId, report);
  }
}

function list(index: Map<string, number[]>, value: string, { key }: Report): void {
  const keys = index.get(value);
  if (!keys) index.set(value, [key]);
  else if (!keys.includes(key)) keys.push(key);
}
