/** Checks a store against its seal. It only reads, a page at a time, from one snapshot. */

import { wrongDays } from "../statistics/days.ts";
import type { Archive } from "../store/archives.ts";
import type { Row, Snapshot } from "../store/database.ts";
import { pages } from "../store/pages.ts";
import { earlierDocument, sha256 } from "../store/history.ts";
import { storeTables } from "../store/schema.ts";
import type { Report } from "../trf/report.ts";
import { digestOf, type Link, marksOf, NO_DIGEST, pageOf, type Seal, sealOf } from "./chain.ts";
import { ArchivedJournal } from "./archived.ts";
import { DerivedCheck } from "./derived.ts";
import { Findings } from "./findings.ts";
import { SentCheck } from "./sent.ts";
import { alterationIn } from "./versions.ts";
import { JOURNAL, pageQuery, REPORTS, SEALED_TABLES, type SealedTable } from "./tables.ts";

export interface Verification {
  /** The first of what is wrong, as sentences, and how many there are. */
  findings: string[];
  count: number;
  /** The end of the chain; null if nothing has been sealed. */
  seal: Seal | null;
  /** The link that has the digest that was asked for. */
  passesThrough?: Seal;
  /** By table: how many items are sealed, and how many have been stored since. */
  tables: Record<string, { sealed: number; unsealed: number }>;
  /** The archive files that were not read. */
  unread: Archive[];
}

const LOWEST = Number.MIN_SAFE_INTEGER;
const HIGHEST = Number.MAX_SAFE_INTEGER;

/** With `digest`, the chain must also pass through that. `archive` is the archive's folder. */
export async function verify(
  snapshot: Snapshot,
  digest?: string,
  archive?: string,
): Promise<Verification> {
  const findings = new Findings();
  const names = (await storeTables()).map(({ table }) => table);
  for (const fault of await snapshot.faults(names)) findings.add(fault);
  const heads = await snapshot.select({ sql: "SELECT * FROM head" });
  const [head = {}] = heads;
  if (heads.length !== 1 || head.one !== 1) findings.add("The table head is not its one row");
  const derived = new DerivedCheck(findings);
  const archived = new ArchivedJournal(findings, archive);
  const sent = new SentCheck(await archived.start(snapshot));
  const checks = new Map<string, TableCheck>();
  for (const table of SEALED_TABLES) {
    checks.set(table.name, new TableCheck(table, snapshot, findings, derived, sent, archived));
  }

  let last: Link | undefined;
  let passesThrough: Seal | undefined;
  let isBroken = false;
  for await (const link of linksOf(snapshot)) {
    const check = checks.get(link.name);
    if (!check || link.digest !== digestOf(last?.digest ?? NO_DIGEST, link)) {
      const text = `The chain is broken at link ${(last?.key ?? 0) + 1}`;
      findings.add(`${text}, so nothing that was sealed from there on can be checked`);
      isBroken = true;
      break;
    }
    await check.sealedPage(link);
    if (link.digest === digest) passesThrough = sealOf(link);
    last = link;
  }
  const links = last?.key ?? 0;
  if (!isBroken && links !== head.seals) {
    findings.add(`The chain has ${links} links, but the store has counted ${head.seals}`);
  } else if (!isBroken && head.sealed_reports !== checks.get(REPORTS.name)?.sealed) {
    findings.add("The store's count of sealed reports is not the chain's");
  }
  if (digest !== undefined && !passesThrough) {
    findings.add(
      `The chain does not pass through ${digest}: it was rebuilt or cut short, ` +
        "or this is an older copy or another store",
    );
  }

  const tables: Verification["tables"] = {};
  for (const [name, check] of checks) {
    const stored = head[check.table.counter] as number;
    await check.unsealedRows(stored);
    tables[name] = { sealed: check.sealed, unsealed: stored - check.sealed };
  }
  if (!isBroken && archived.rowsBetween(tables[JOURNAL.name].sealed, HIGHEST).length > 0) {
    findings.add("The archive has FIX messages that were never sealed");
  }
  const { unread } = archived;
  const expected = unread.reduce((count, { messages }) => count + messages, 0);
  if (!isBroken && checks.get(JOURNAL.name)?.unread !== expected) {
    findings.add("The FIX messages that the journal lacks are not as many as were archived");
  }
  // A file that failed is a finding already, and would make one of each of its reports.
  if (archive === undefined || unread.length === 0) await sent.compare(snapshot, findings);
  await derived.compareTables(snapshot);
  for await (const day of wrongDays(snapshot)) {
    findings.add(`The statistics that are kept for ${day} are not what the reports add up to`);
  }
  return {
    findings: await findings.sentences(snapshot),
    count: findings.count,
    seal: last ? sealOf(last) : null,
    passesThrough,
    tables,
    unread,
  };
}

async function* linksOf(snapshot: Snapshot): AsyncGenerator<Link> {
  for await (const links of pages(snapshot, { select: "SELECT * FROM seals", size: 256 })) {
    yield* links as unknown as Link[];
  }
}

/** Goes through one table in the order of its keys. */
class TableCheck {
  /** The highest key that the links so far cover. */
  sealed = 0;
  /** How many items of those links lie where an archive file that was not read may have them. */
  unread = 0;
  #readThrough = LOWEST;

  constructor(
    readonly table: SealedTable,
    private readonly snapshot: Snapshot,
    private readonly findings: Findings,
    private readonly derived: DerivedCheck,
    private readonly sent: SentCheck,
    private readonly archived: ArchivedJournal,
  ) {}

  async sealedPage(link: Link): Promise<void> {
    const rows: Row[] = [];
    for await (const page of this.#read(link.through)) rows.push(...page);
    if (this.table === JOURNAL) {
      const moved = this.archived.rowsBetween(this.sealed, link.through);
      moved.forEach((row) => this.sent.addJournal(row));
      rows.push(...moved);
      rows.sort((a, b) => Number(a.key) - Number(b.key));
    }
    const found = pageOf(this.table, rows, link.through);
    if (found.content === link.content) {
      // A row that was lost before it could be sealed has left a hole.
      this.#noHoles(this.#noHolesIn(rows, this.sealed), link.through);
    } else this.#nameDifferences(rows, marksOf(found), link);
    this.sealed = link.through;
  }

  /** These can only be held against the store's counter. */
  async unsealedRows(counter: number): Promise<void> {
    let last = this.sealed;
    for await (const rows of this.#read(HIGHEST)) {
      const isCounted = ({ key }: Row): boolean => Number(key) > 0 && Number(key) <= counter;
      for (const row of rows) if (!isCounted(row)) this.#add(row, "was inserted");
      last = this.#noHolesIn(rows.filter(isCounted), last);
    }
    this.#noHoles(last, counter);
    if (counter < this.sealed) {
      this.findings.add(`The store counts fewer ${this.table.counter} than are sealed`);
    }
  }

  /** The next rows, as they were first sealed. */
  async *#read(through: number): AsyncGenerator<Row[]> {
    const { table, snapshot } = this;
    while (this.#readThrough < through) {
      const after = this.#readThrough;
      const columns = table === REPORTS ? "*" : undefined;
      const rows = await snapshot.select(pageQuery(table, after, through, columns));
      this.#readThrough = rows[table.rowsPerPage - 1]?.key as number ?? through;
      if (table === JOURNAL) rows.forEach((row) => this.sent.addJournal(row));
      yield table === REPORTS ? await this.#firstVersions(rows, after, this.#readThrough) : rows;
    }
  }

  /** Checks each report, and goes back through its changes. */
  async #firstVersions(rows: Row[], after: number, through: number): Promise<Row[]> {
    const sql = `SELECT * FROM report_versions WHERE report > ? AND report <= ?
      ORDER BY report DESC, key DESC`;
    const changes = await this.snapshot.select({ sql, params: [after, through] });
    const changesOf = Map.groupBy(changes, ({ report }) => report);
    const reports = new Map<Row, Report>();
    const firstVersions = rows.map((row) => {
      const { key } = row;
      let doc = row.doc;
      try {
        let report: Report = JSON.parse(doc as string);
        reports.set(row, report);
        this.sent.addReport(report);
        let isEdited = false;
        for (const change of changesOf.get(key) ?? []) {
          isEdited ||= sha256(doc as string) !== change.digest;
          const later = report;
          report = earlierDocument(change, later);
          const altered = alterationIn(report, later);
          if (altered) this.findings.add(`Change ${change.key} has altered ${altered}`, key);
          doc = JSON.stringify(report);
        }
        if (isEdited) this.#add(row, "was changed, and not by the service");
      } catch {
        this.#add(row, "cannot be read");
      }
      return { key, doc };
    });
    this.derived.add(reports);
    return firstVersions;
  }

  #nameDifferences(rows: Row[], found: Map<number, number>, link: Link): void {
    const before = this.findings.count;
    const sealed = marksOf(link);
    for (const row of rows) {
      const key = row.key as number;
      if (!sealed.has(key)) this.#add(row, "was inserted");
      else if (sealed.get(key) !== found.get(key)) this.#add(row, "was changed");
    }
    let unread = 0;
    let last = this.sealed;
    for (const key of sealed.keys()) {
      const mayBeArchived = this.table === JOURNAL && this.archived.mayBeUnread(key);
      if (!found.has(key) && mayBeArchived) unread += key - last;
      else if (!found.has(key)) this.#add({ key }, "was deleted");
      last = key;
    }
    this.unread += unread;
    if (this.findings.count > before || unread > 0) return;
    this.findings.add(
      `A row of ${link.name} from ${this.sealed + 1} to ${link.through} was changed`,
    );
  }

  /** Returns the last key. */
  #noHolesIn(rows: Row[], after: number): number {
    let last = after;
    for (const row of rows) {
      this.#noHoles(last, row.key as number - (this.table.span?.(row) ?? 1));
      last = row.key as number;
    }
    return last;
  }

  #noHoles(last: number, expected: number): void {
    if (last >= expected) return;
    const more = expected - last - 1;
    const others = more > 0 && !this.table.span ? `, and the ${more} before it` : "";
    this.#add({ key: expected }, `is missing${others}`);
  }

  #add(row: Row, what: string): void {
    const report = this.table === REPORTS ? row.key : row.report;
    this.findings.add(`${this.table.describe(row)} ${what}`, report);
  }
}
