/** Recounts what is late, and the totals, from the callers' input, the plan and the wire. */

import assert from "node:assert/strict";
import { LOCAL } from "../../src/desk/caller.ts";
import type { Desk } from "../../src/desk/desk.ts";
import { listReports } from "../../src/search/queries.ts";
import { summarise } from "../../src/statistics/summary.ts";
import type { Report } from "../../src/trf/report.ts";
import type { Trade } from "./callers.ts";
import { count, type Counts } from "./faults.ts";
import type { World } from "./world.ts";

/** Waits until no report is about to become late, which would change it while it is counted. */
export async function passDeadlines(world: World) {
  const isNear = ({ deadline }: { deadline: number }) =>
    Math.abs(deadline - world.time.now()) < 2_000;
  while (recount(world).some(isNear)) await world.time.sleep(1_000);
}

export async function checkLateness(world: World, desk: Desk) {
  const notOurs = world.notOurs.trades
    .map((trade) => ({ ...trade, timeliness: undefined, reasons: [] }));
  const rows = [...recount(world), ...notOurs];
  const listed = await listReports(desk, { late: true, limit: 1000 }, LOCAL);
  assert.deepEqual(
    listed.reports.map(({ id }) => id).sort(),
    rows.filter(({ timeliness }) => timeliness === "late").map(({ id }) => id).sort(),
    "What is late differs from a recount",
  );
  for (const [date, ofDay] of Map.groupBy(rows, ({ date }) => date)) {
    const { statuses, timeliness, reasons } = (await summarise(desk, LOCAL, date)).totals;
    const recounted: Counts = {};
    for (const row of ofDay) {
      for (const total of [row.status, row.timeliness ?? [], row.reasons].flat()) {
        count(recounted, total);
      }
    }
    const given = [
      ...Object.entries({ ...statuses, ...timeliness }),
      ...Object.entries(reasons).map(([reason, n]) => [`attention: ${reason}`, n]),
    ].filter(([, n]) => n !== 0);
    assert.deepEqual(
      Object.fromEntries(given),
      recounted,
      `The totals of ${date} differ from a recount`,
    );
  }
}

function recount(world: World) {
  return [...world.callers.trades.values()].flatMap((trade) => {
    const report = world.books.reports.get(trade.id);
    if (!report) return [];
    const { id, status, attention } = report;
    const executedAt = trade.input.executedAt as string;
    const confirmedAt = world.books.confirmedAt.get(id);
    const deadline = deadlineOf(world, trade, report);
    const isLate = (confirmedAt ?? (status === "cancelled" ? 0 : world.time.now())) > deadline;
    const within = [1, 5, 15, 30, 60].find((s) =>
      confirmedAt! - Date.parse(executedAt) <= s * 1000
    );
    const onTime = within ? `${within}s` : "allowed";
    const timeliness = isLate ? "late" : confirmedAt ? onTime : undefined;
    const reasons = attention.map((reason) => `attention: ${reason}`);
    return [{ id, date: executedAt.slice(0, 10), deadline, timeliness, status, reasons }];
  });
}

/** By the table of deadlines in docs/reports.md. */
function deadlineOf({ plan, wire, wrongAnswers }: World, trade: Trade, { requests }: Report) {
  const ordinary = plan.firstOpenAt(Date.parse(trade.input.executedAt as string)) + 60_000;
  const first = requests.find((r) => r.action === "new" && r.status === "confirmed");
  // The confirmation of a trade that a person has confirmed, and the venue has cancelled, is not read.
  const cameTooLate = first?.closed &&
    wrongAnswers.deliveredTo(trade.id).some(({ kind }) =>
      kind === "a cancel ahead of the confirmation"
    );
  if (!first || first.manual || cameTooLate) {
    return trade.holdUntil ? plan.firstOpenAt(trade.holdUntil) + 60_000 : ordinary;
  }
  const { deferredUntil } = wire.answers.get(first.tradeReportId!)!;
  return deferredUntil ? Math.max(plan.firstOpenAt(deferredUntil), ordinary) : ordinary;
}
