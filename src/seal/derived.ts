/**
 * Checks the columns and tables that derive from the reports, by deriving them again with the code
 * that writes them. So whatever `reportWrites` comes to write is covered.
 */

import type { Row, Snapshot, Statement, Value, Write } from "../store/database.ts";
import { pages } from "../store/pages.ts";
import { readReport, reportWrites } from "../store/report-rows.ts";
import { hasHadTradeId } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { slicesOf } from "../values/slices.ts";
import { Balances } from "./balances.ts";
import type { Findings } from "./findings.ts";
import { REPORTS } from "./tables.ts";

const ROWS_PER_PAGE = 4096;
const SUSPECTS_PER_PAGE = 512;

/**
 * Nothing is deleted, so these rows may be left from an earlier version, and no search finds a
 * report by them. Without `report`, it says whether the row alone shows that.
 */
const IS_LEFT_OVER: Record<string, (row: Row, report?: Report) => boolean> = {
  labels: ({ current }) => current === 0,
  // An operator's confirmation may have been undone, or overruled by the venue's.
  other_trade_ids: ({ trade_id: id }, report) =>
    report !== undefined &&
    (hasHadTradeId(report, id as string) ||
      (report.resolutions ?? []).some(({ outcome }) => outcome === "confirmed")),
};

interface DerivedTable {
  statement: Statement;
  /** 1 for the rows that the reports give, and -1 for those that the table has. */
  add(rows: Value[][], sign: 1 | -1): void;
  /** Once all of both have been added. */
  judge(findings: Findings, snapshot: Snapshot): void | Promise<void>;
}

export class DerivedCheck {
  #tables = new Map<string, DerivedTable>();

  constructor(private readonly findings: Findings) {
    for (const { statement } of derive([])) {
      if (statement.table === REPORTS.name) continue;
      const check = statement.mode === "add" ? new Totals(statement) : new RowsByReport(statement);
      this.#tables.set(statement.table, check);
    }
  }

  /** Compares each row with its report, and notes what the other tables must hold. */
  add(reports: Map<Row, Report>): void {
    const rows = [...reports.keys()];
    let writes: Write[];
    try {
      writes = derive([...reports.values()]);
    } catch {
      if (rows.length === 1) return this.findings.add("Its document is damaged", rows[0].key);
      return reports.forEach((report, row) => this.add(new Map([[row, report]])));
    }
    for (const { statement, rows: expected } of writes) {
      this.#tables.get(statement.table)?.add(expected, 1);
      if (statement.table !== REPORTS.name) continue;
      const columns = Object.keys(statement.columns);
      expected.forEach((values, i) => {
        const wrong = columns.filter((column, j) => rows[i][column] !== values[j]);
        if (wrong.length === 0) return;
        const text = `Its document does not agree with its column ${wrong.join(", ")}`;
        this.findings.add(text, rows[i].key);
      });
    }
  }

  /** Once every report has been added. */
  async compareTables(snapshot: Snapshot): Promise<void> {
    for (const [table, check] of this.#tables) {
      const query = {
        select: `SELECT * FROM ${table}`,
        by: check.statement.key,
        size: ROWS_PER_PAGE,
      };
      for await (const rows of pages(snapshot, query)) {
        const inUse = rows.filter((row) => !IS_LEFT_OVER[table]?.(row));
        check.add(inUse.map((row) => valuesOf(check.statement, row)), -1);
      }
      await check.judge(this.findings, snapshot);
    }
  }
}

function derive(reports: Report[]): Write[] {
  return reportWrites(reports.map((current) => ({ stored: undefined, current })));
}

function valuesOf({ columns }: Statement, row: Row): Value[] {
  return Object.keys(columns).map((column) => row[column]);
}

/** A table of sums over many reports. */
class Totals implements DerivedTable {
  /** By the row's key: what the reports add up to, less what the table has. */
  #balances = new Map<string, number[]>();

  constructor(readonly statement: Statement) {}

  add(rows: Value[][], sign: 1 | -1): void {
    const { length } = this.statement.key;
    for (const row of rows) {
      const name = JSON.stringify(row.slice(0, length));
      const before = this.#balances.get(name);
      // The last column counts the changes, which the reports cannot tell.
      const sums = row.slice(length, -1).map((value, i) =>
        (before?.[i] ?? 0) + sign * Number(value)
      );
      if (sums.every((sum) => sum === 0)) this.#balances.delete(name);
      else this.#balances.set(name, sums);
    }
  }

  judge(findings: Findings): void {
    const { statement } = this;
    for (const name of this.#balances.keys()) {
      findings.add(`The row ${name} of ${statement.table} is not what the reports add up to`);
    }
  }
}

/** A table whose rows each belong to one report, which its column `report` names. */
class RowsByReport implements DerivedTable {
  #balances = new Balances();
  #reportAt: number;

  constructor(readonly statement: Statement) {
    this.#reportAt = Object.keys(statement.columns).indexOf("report");
    if (this.#reportAt < 0) throw new Error(`${statement.table} has no column report`);
  }

  add(rows: Value[][], sign: 1 | -1): void {
    for (const row of rows) {
      this.#balances.add(row[this.#reportAt] as number, JSON.stringify(row), sign);
    }
  }

  async judge(findings: Findings, snapshot: Snapshot): Promise<void> {
    const { statement } = this;
    for (const keys of slicesOf(this.#balances.uneven(), SUSPECTS_PER_PAGE)) {
      if (findings.isFull) return;
      const load = (sql: string): Promise<Row[]> => snapshot.select({ sql, params: [keys] });
      const stored = await load(`SELECT * FROM ${statement.table} WHERE report IN (?)`);
      const reports = await load("SELECT key, doc FROM reports WHERE key IN (?)");
      for (const key of keys) {
        const rows = stored.filter(({ report }) => report === key);
        if (this.#agrees(rows, reports.find((row) => row.key === key))) continue;
        findings.add(`The rows of ${statement.table} for row ${key} of the reports are wrong`, key);
      }
    }
  }

  #agrees(rows: Row[], reportRow: Row | undefined): boolean {
    if (!reportRow) return false;
    const { table } = this.statement;
    try {
      const report = readReport(reportRow);
      const expected = derive([report]).filter(({ statement }) => statement.table === table)
        .flatMap(({ rows }) => rows.map((row) => JSON.stringify(row)));
      const texts = rows.map((row) => JSON.stringify(valuesOf(this.statement, row)));
      return expected.every((text) => texts.includes(text)) &&
        rows.every((row, i) => expected.includes(texts[i]) || IS_LEFT_OVER[table]?.(row, report));
    } catch {
      return false;
    }
  }
}
