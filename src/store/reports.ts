import { reportEvents } from "../trf/events.ts";
import { blankReport, type Input, step } from "../trf/lifecycle/step.ts";
import { alarmOf, isAlive, type Lane, laneOf, type Report, tradeIdsOf } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import type { Query, Row, Write } from "./database.ts";
import type { Step } from "./fetcher.ts";
import type { Ledger } from "./ledger.ts";
import { readReport } from "./report-rows.ts";
import { ReportWriter } from "./report-writer.ts";
import type { SessionRecord } from "./session-record.ts";
import { pendingDoubt } from "./sweeps.ts";

const SELECT = "SELECT key, doc FROM reports WHERE";
const BY_ID = `${SELECT} id IN (?)`, BY_KEY = `${SELECT} key IN (?)`;
const BY_BARE_ID = `${SELECT} bare_id IN (?)`;
const BY_TRADE_ID = `${SELECT} trade_id IN (?)`;
const BY_OTHER_TRADE_ID =
  `${SELECT} key IN (SELECT report FROM other_trade_ids WHERE trade_id IN (?))`;
/** With `lane = ?`, PostgreSQL may take the order from the primary key and read the whole table. */
export const IN_LANE = `${SELECT} session = ? AND lane BETWEEN ? AND ? ORDER BY lane, key LIMIT ?`;

interface Entry {
  /** Undefined for one that this commit creates. */
  stored: Report | undefined;
  current: Report;
}

/** The reports that one commit has loaded or made. Every change to one goes through {@link apply}. */
export class Reports {
  #entries = new Map<number, Entry>();
  #keys = new Map<string, number>();
  /** The oldest report for each id without its surrounding spaces. */
  #bareKeys = new Map<string, number>();
  #byTradeId = new Map<string, Set<number>>();

  constructor(private readonly ledger: Ledger) {}

  /** After the next `yield`, {@link byId} knows whether it exists. Likewise the next two. */
  wantId(id: string): void {
    if (this.#keys.has(id)) return;
    const { fetcher } = this.ledger;
    const bare = bareId(id);
    fetcher.askFor(BY_ID, bare, this.#adopt);
    fetcher.askFor(BY_BARE_ID, bare, this.#adopt);
  }

  wantKey(key: number): void {
    if (this.#entries.has(key)) return;
    const remembered = this.ledger.memory.reports.get(key);
    if (remembered) this.#hold(remembered);
    else this.ledger.fetcher.askFor(BY_KEY, key, this.#adopt);
  }

  wantTradeId(tradeId: string): void {
    this.ledger.fetcher.askFor(BY_TRADE_ID, tradeId, this.#adopt);
    this.ledger.fetcher.askFor(BY_OTHER_TRADE_ID, tradeId, this.#adopt);
  }

  /** The report with this very id, or else the oldest whose id differs only by surrounding spaces. */
  byId(id: string): Report | undefined {
    return this.byKey(this.#keys.get(id) ?? this.#bareKeys.get(bareId(id)));
  }

  byKey(key: number | undefined): Report | undefined {
    return key === undefined ? undefined : this.#entries.get(key)?.current;
  }

  /** The session's reports that have had this TradeID, in the order in which they got it. */
  byTradeId(session: string, tradeId: string): Report[] {
    const gotAt = (report: Report): number => tradeIdsOf(report).get(tradeId) ?? 0;
    return [...this.#byTradeId.get(tradeId) ?? []].map((key) => this.#entry(key).current)
      .filter((report) => report.session === session && tradeIdsOf(report).has(tradeId))
      .sort((a, b) => gotAt(a) - gotAt(b) || a.key - b.key);
  }

  loaded(): Report[] {
    return Array.from(this.#entries.values(), ({ current }) => current);
  }

  /** Loads the reports that meet an SQL condition as stored; this commit may have changed them. */
  *where(condition: string, params: Query["params"]): Step<number[]> {
    let keys: number[] = [];
    this.ledger.fetcher.ask({ sql: `${SELECT} ${condition}`, params }, (rows) => {
      this.#adopt(rows);
      keys = rows.map(({ key }) => key as number);
    });
    yield;
    return keys;
  }

  /** The oldest reports in a lane, with those that this commit has put there. */
  *inLane(record: SessionRecord, lane: Lane, limit: number): Step<Report[]> {
    if (limit <= 0 || record.lanes[lane] === 0) return [];
    const isHere = (report?: Report): boolean =>
      report?.session === record.name && laneOf(report) === lane;
    if (this.loaded().filter(isHere).length < record.lanes[lane]) {
      const seen = [...this.#entries.values()].filter(({ stored }) => isHere(stored)).length;
      const params = [record.name, lane, lane, limit + seen];
      this.ledger.fetcher.ask({ sql: IN_LANE, params }, this.#adopt);
      yield;
    }
    return this.loaded().filter(isHere).sort((a, b) => a.key - b.key).slice(0, limit);
  }

  /** Starts a report's life. */
  create(id: string, input: Input & { kind: "submit" }, bulk: boolean): Report {
    const blank = blankReport(this.ledger.head.reports + 1, id);
    if (bulk) blank.bulk = true;
    this.ledger.head.reports++;
    this.#entries.set(blank.key, { stored: undefined, current: blank });
    this.#index(blank);
    return this.apply(blank.key, input);
  }

  /**
   * Takes one step of the lifecycle, with its events and its effect on a correction.
   *
   * @throws {Refusal} having changed nothing, if the step is forbidden.
   */
  apply(key: number, input: Input, opensAt?: number): Report {
    const { ledger } = this;
    const entry = this.#entry(key);
    const doubt = "by" in input && entry.stored &&
      pendingDoubt(ledger.session(entry.current.session), entry.current, ledger.now);
    if (doubt) this.apply(key, doubt);
    const before = entry.current;
    const { report, anomaly } = step(before, input, { now: ledger.now, opensAt });
    if (before.requests.length > 0) this.#count(before, -1);
    this.#count(report, 1);
    entry.current = report;
    this.#indexTradeIds(report);
    for (const event of reportEvents(before, report)) ledger.emit(event);
    if (anomaly) ledger.noteAnomaly(report.session, anomaly, { id: report.id });
    if (report.correctedBy !== undefined) this.followCorrection(report);
    return report;
  }

  /** Lets a correction go once the trade that it replaces is cancelled, or rejects it. */
  followCorrection(original: Report): void {
    const correction = this.byId(original.correctedBy ?? "");
    if (!correction?.blocked) return;
    const cancels = original.requests.filter(({ action }) => action === "cancel");
    if (original.status === "cancelled") this.apply(correction.key, { kind: "original-cancelled" });
    else if (!cancels.some(isAlive)) {
      const { code = null, text = "it was withdrawn or given up" } = cancels.at(-1)?.reason ?? {};
      const reason = { code, text: `The cancel of ${original.id} failed: ${text}` };
      this.apply(correction.key, { kind: "cancel-failed", reason });
    }
  }

  attachMessage(key: number, messageKey: number): void {
    const entry = this.#entry(key);
    if (entry.current === entry.stored) entry.current = { ...entry.current };
    entry.current.messages = entry.current.messages.concat(messageKey);
  }

  changed(): Report[] {
    return this.#changedEntries().map(({ current }) => current);
  }

  writes(): Write[] {
    const writer = new ReportWriter(this.ledger.memory);
    for (const { stored, current } of this.#changedEntries()) writer.add(stored, current);
    return writer.writes();
  }

  #changedEntries(): Entry[] {
    return [...this.#entries.values()].filter(({ stored, current }) => stored !== current);
  }

  #entry(key: number): Entry {
    const entry = this.#entries.get(key);
    if (!entry) throw new Error(`Report ${key} was not loaded`);
    return entry;
  }

  #count(report: Report, sign: 1 | -1): void {
    const lane = laneOf(report);
    const record = this.ledger.session(report.session);
    const alarm = alarmOf(report);
    if (lane !== null) record.lanes[lane] += sign;
    if (sign > 0 && alarm !== null) record.alarmAt = Math.min(record.alarmAt ?? alarm, alarm);
  }

  #adopt = (rows: Row[]): void => {
    for (const row of rows) if (!this.#entries.has(row.key as number)) this.#hold(readReport(row));
  };

  #index({ id, key }: Report): void {
    const bare = bareId(id);
    this.#keys.set(id, key);
    this.#bareKeys.set(bare, Math.min(key, this.#bareKeys.get(bare) ?? key));
  }

  #indexTradeIds(report: Report): void {
    for (const tradeId of tradeIdsOf(report).keys()) {
      this.#byTradeId.set(
        tradeId,
        (this.#byTradeId.get(tradeId) ?? new Set<number>()).add(report.key),
      );
    }
  }

  #hold(report: Report): void {
    this.#entries.set(report.key, { stored: report, current: report });
    this.#index(report);
    this.#indexTradeIds(report);
    if (report.correctedBy) this.wantId(report.correctedBy);
  }
}
