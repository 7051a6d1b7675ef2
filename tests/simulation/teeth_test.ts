// Each test breaks one rule of the service between the product and its database, in the way that a
// plausible bug would, and the simulation must notice the harm that comes of it.
import assert from "node:assert/strict";
import type { Write } from "../../src/store/database.ts";
import { readJournal } from "../../src/store/journal.ts";
import { readSession } from "../../src/store/unit-of-work.ts";
import { readReport, reportWrites } from "../../src/store/report-rows.ts";
import { isFeed, type SessionRecord } from "../../src/store/session-record.ts";
import { WRITE } from "../../src/store/statements.ts";
import { step } from "../../src/trf/lifecycle/step.ts";
import { isInFlight, isRefused } from "../../src/trf/report-state.ts";
import { laneOf } from "../../src/trf/report-timing.ts";
import type { Report } from "../../src/trf/report.ts";
import { rowsFor } from "./books.ts";
import { type Options, type Sabotage, World } from "./world.ts";

const SEEDS_TO_SEARCH = 200;

/**
 * A seed may meet some other harm first, or none, so each test pins one that meets its own. A change
 * to the product or the simulation can shift that, and only then is another searched for.
 */
async function mustNotice(
  pinned: number,
  harm: RegExp,
  sabotage: Sabotage,
  story?: Options["story"],
) {
  const others = new Set<string>();
  async function notices(seed: number) {
    const world = new World(seed, { sabotage, story });
    const failure = await world.run().then(() => "nothing", (error) => error.message);
    others.add(failure);
    return harm.test(failure);
  }
  if (await notices(pinned)) return;
  for (let seed = 1; seed <= SEEDS_TO_SEARCH; seed++) {
    if (await notices(seed)) assert.fail(`Seed ${pinned} no longer notices ${harm}. Pin ${seed}.`);
  }
  assert.fail(`No seed notices ${harm}, only: ${[...others].join("\n")}`);
}

function sessionWrite(record: SessionRecord): Write {
  return { statement: WRITE.session, rows: [[record.name, JSON.stringify(record)]] };
}

function without(writes: Write[], ...tables: string[]) {
  return writes.filter(({ statement }) => !tables.includes(statement.table));
}

Deno.test("rule 2 broken: a message is sent though its number was not committed", () =>
  mustNotice(1, /sequence number was used for two messages/, (writes, takesEffect, books) => {
    const [record] = rowsFor(writes, "sessions").map(readSession);
    if (!takesEffect || record?.epoch !== books.session.epoch) return;
    // The number lags until the next commit that sends no report, as a lazy flush would leave it.
    const sendsReport = rowsFor(writes, "journal").flatMap(readJournal).some((m) => m.isReplayable);
    if (!sendsReport) return;
    const lagging = sessionWrite({ ...record, nextOut: books.session.nextOut });
    return [...without(writes, "sessions"), lagging];
  }));

Deno.test("rule 3 broken: an inbound number is committed apart from its effect", () =>
  mustNotice(1, /answer took its number, and had no effect/, (writes, takesEffect, books) => {
    const [record] = rowsFor(writes, "sessions").map(readSession);
    if (takesEffect || record?.epoch !== books.session.epoch) return;
    return [sessionWrite({ ...books.session, nextIn: record.nextIn })];
  }));

Deno.test("rule 5 broken: what is unsettled at the close is sent again the next day", () =>
  mustNotice(0, /The venue has \S+ twice/, (writes, takesEffect, books) => {
    const [record] = rowsFor(writes, "sessions").map(readSession);
    if (!takesEffect || !record) return;
    const changes = [];
    for (let report of rowsFor(writes, "reports").map(readReport)) {
      const stored = books.reports.get(report.id),
        { status, reason, settledAt } = report.requests[0];
      const isNewDoubt = status === "in-doubt" && stored && isInFlight(stored.requests[0]);
      if (isNewDoubt && /day ended/.test(reason!.text) && laneOf(report) === null) {
        const resend = { kind: "resolve", outcome: "resend", by: "a bug" } as const;
        report = step(report, resend, { now: settledAt! }).report;
        record.lanes[laneOf(report)!]++;
      }
      changes.push({ stored, current: report });
    }
    const rest = without(writes, "sessions", "reports", "tallies");
    return [
      ...rest,
      ...reportWrites(changes).filter(({ rows }) => rows.length > 0),
      sessionWrite(record),
    ];
  }));

Deno.test("rule 5 broken: a new day's numbers go on from the last day's", () =>
  mustNotice(0, /The session halted/, (writes, takesEffect, books) => {
    const [record] = rowsFor(writes, "sessions").map(readSession);
    if (!takesEffect || !record || record.day === books.session.day) return;
    const { nextIn, nextOut } = books.session;
    return [...without(writes, "sessions"), sessionWrite({ ...record, nextIn, nextOut })];
  }));

Deno.test("rule 9 broken: only a number that is too low halts an old copy", () =>
  mustNotice(0, /The venue has \S+ twice/, (writes, takesEffect) => {
    const [record] = rowsFor(writes, "sessions").map(readSession);
    if (!takesEffect || record?.mode !== "halted" || /too low/.test(record.lastError!)) return;
    const unaware = sessionWrite({ ...record, mode: "running", sweeps: undefined });
    return [...without(writes, "sessions"), unaware];
  }, "incident"));

Deno.test("rule 9 broken: the backlog of a halted copy is never put in doubt", () =>
  mustNotice(0, /The venue has \S+ twice/, (writes, takesEffect) => {
    const [record] = rowsFor(writes, "sessions").map(readSession);
    if (!takesEffect || record?.mode !== "halted") return;
    return [...without(writes, "sessions"), sessionWrite({ ...record, sweeps: undefined })];
  }, "incident"));

Deno.test("a confirmation with other terms than were sent raises nothing", () =>
  mustNotice(
    0,
    /No attention to \S+ after another (quantity|ISIN|currency|time)/,
    (writes, takesEffect, books) => {
      const reports = rowsFor(writes, "reports").map(readReport);
      const isWrong = ({ noticeText = "" }) => /confirmed other terms/.test(noticeText);
      if (!takesEffect || !reports.some(isWrong)) return;
      const changes = reports.map((report) => {
        const attention = report.attention.filter((reason) => reason !== "changed-by-venue");
        const unaware = { ...report, attention, notices: undefined, noticeText: undefined };
        return {
          stored: books.reports.get(report.id),
          current: isWrong(report) ? unaware : report,
        };
      });
      const rewritten = reportWrites(changes).filter(({ rows }) => rows.length > 0);
      return [...without(writes, "reports", "tallies"), ...rewritten];
    },
  ));

for (const [cause, seed] of [["copy", 5], ["missed-close", 37]] as const) {
  Deno.test(`rule 12 broken: a store forgets the span that it lost to a ${cause}`, () =>
    mustNotice(seed, /The venue has \S+ twice/, (writes, takesEffect) => {
      const [record] = rowsFor(writes, "sessions").map(readSession);
      if (!takesEffect || !record?.lostSpans) return;
      const lostSpans = record.lostSpans.filter((span) => span.cause !== cause);
      return [...without(writes, "sessions"), sessionWrite({ ...record, lostSpans })];
    }, "incident"));
}

/** Only the documents are rewritten, which is all that the firm's days read. */
function rewriting(edit: (report: Report) => Report): Sabotage {
  return (writes, takesEffect) => {
    if (!takesEffect) return;
    return writes.map((write) => {
      if (write.statement.table !== "reports") return write;
      const at = Object.keys(write.statement.columns).indexOf("doc");
      const reports = rowsFor([write], "reports").map(readReport);
      return {
        ...write,
        rows: write.rows.map((row, i) => row.with(at, JSON.stringify(edit(reports[i])))),
      };
    });
  };
}

Deno.test("rule 11 broken: any later amendment ends the attention to a refused one", () =>
  mustNotice(
    6,
    /The firm's last instruction for \S+ is lost/,
    rewriting((report) => {
      const amendments = report.requests.filter(({ action }) => action === "amend");
      if (amendments.at(-1)?.status !== "confirmed" || !amendments.some(isRefused)) return report;
      return { ...report, attention: report.attention.filter((a) => a !== "change-refused") };
    }),
    "firm",
  ));

Deno.test("rule 11 broken: a report forgets its version, so an old file undoes a later one", () =>
  mustNotice(
    0,
    /is applied, and not stale|last instruction for \S+ is lost/,
    rewriting((report) => ({ ...report, version: undefined })),
    "firm",
  ));

Deno.test("rule 3 broken: a fill's number is stored without its report", () =>
  mustNotice(
    1,
    /last instruction for oms-\S+ is lost/,
    (writes, takesEffect) => {
      const hasFill = rowsFor(writes, "executions").length > 0;
      if (!takesEffect || !hasFill) return;
      const feeds = rowsFor(writes, "sessions").map(readSession).filter(isFeed);
      return feeds.map(sessionWrite);
    },
    "fills",
  ));
