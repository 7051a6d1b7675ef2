/** What must hold once the faults have stopped and all work is done. */

import assert from "node:assert/strict";
import { LOCAL } from "../../src/desk/caller.ts";
import type { Desk } from "../../src/desk/desk.ts";
import { verify } from "../../src/seal/verify.ts";
import { listReports } from "../../src/search/queries.ts";
import type { VenueTrade } from "../../src/simulator/controls.ts";
import * as reads from "../../src/store/reads.ts";
import { FORMAT } from "../../src/store/migrations.ts";
import { readTally, tallyKey } from "../../src/store/report-rows.ts";
import { isRefused, termsOf } from "../../src/trf/report-state.ts";
import { laneOf } from "../../src/trf/report-timing.ts";
import type { Attention, Report } from "../../src/trf/report.ts";
import { tallyOf } from "../../src/trf/tally.ts";
import type { Trade } from "./callers.ts";
import { count, type Counts } from "./faults.ts";
import { checkLateness } from "./lateness.ts";
import { checkReconciliation } from "./reconcile.ts";
import type { World } from "./world.ts";

export async function audit(world: World, desk: Desk) {
  const { callers, wire, venue } = world;
  const stored = await reads.reports(desk.store, [...callers.trades.values()].map(({ id }) => id));
  const booked = Map.groupBy(venue.trades(), ({ terms }) => callers.tradeAt(terms[60]));

  for (const [trade, copies] of booked) {
    assert.equal(copies.length, 1, `The venue has ${trade?.id} twice`);
  }
  for (const message of wire.requests.values()) {
    const quantity = message.get(32)!;
    assert.ok(!callers.refusedQuantities.has(quantity), `The refused ${quantity} was sent`);
  }
  const pairs: [Report, VenueTrade | undefined][] = [];
  for (const trade of callers.trades.values()) {
    const report = stored.find(({ id }) => id === trade.id), theirs = booked.get(trade)?.[0];
    assert.equal(!!report, trade.accepted.length > 0, `${trade.id} is stored only if accepted`);
    if (!report) continue;
    pairs.push([report, theirs]);
    checkRequests(world, trade, report, theirs);
    checkOutcome(world, trade, report, theirs);
    checkAttention(world, trade, report);
    const original = trade.corrects && booked.get(trade.corrects)?.[0];
    if (theirs && original) {
      assert.equal(original.state, "cancelled", `${trade.id} stands beside what it corrects`);
    }
  }

  const listed = await listReports(desk, { attention: true, limit: 1000 }, LOCAL);
  assert.deepEqual(
    listed.reports.map(({ id }) => id).sort(),
    stored.filter(({ attention }) => attention.length > 0).map(({ id }) => id).sort(),
    "The list of what needs attention is wrong",
  );
  await checkCounters(world, desk, [...stored, ...await world.notOurs.audit(desk)]);
  await checkLateness(world, desk);
  await checkReconciliation(world, desk, pairs);
  await checkSeal(world);
}

/** No crash, failed commit or restore may look like an edit. No commit comes between its reads. */
async function checkSeal({ disk: { sqlite } }: World) {
  const faults = () => Promise.resolve([]);
  const { findings } = await verify({
    name: "",
    format: FORMAT,
    select: (query) => sqlite.select(query),
    faults,
  });
  assert.deepEqual(findings, [], "The store does not match its seal");
}

/** Each request took effect at the venue once if it is confirmed, and else not at all. */
function checkRequests(world: World, trade: Trade, report: Report, theirs?: VenueTrade) {
  const { id, requests } = report, applied = theirs?.reportIds ?? [];
  const confirmed = requests.filter((r) => r.status === "confirmed" && r.action !== "venue-change");
  assert.deepEqual(
    confirmed.map(({ tradeReportId }) => tradeReportId).sort(),
    applied.toSorted(),
    `What is confirmed of ${id} is not what the venue applied`,
  );
  const effects = applied.map((reportId) => world.wire.requests.get(reportId)!)
    .map((sent) => sent.get(487) === "2" ? `amend ${sent.get(32)}` : sent.get(487));
  assert.equal(new Set(effects).size, effects.length, `The venue has a change of ${id} twice`);

  for (const { action, quantity } of trade.accepted) {
    const isStored = requests.some((r) =>
      quantity ? r.terms.quantity === quantity : r.action === action
    );
    const wasBust = action === "cancel" && world.meddler.changesOf(id) > 0;
    assert.ok(isStored || wasBust, `An accepted ${action} of ${id} is lost`);
  }
  assert.ok(
    report.messages.every(Number.isInteger),
    `A message of ${id} is missing from its story`,
  );
}

/** The venue has what the store says, and what the caller wanted unless a person was told. */
function checkOutcome(world: World, trade: Trade, report: Report, theirs?: VenueTrade) {
  const { id } = trade, changes = world.meddler.changesOf(id);
  const isLive = theirs !== undefined && theirs.state !== "cancelled";
  const wrong = world.wrongAnswers.deliveredTo(id);
  const heard = report.requests.filter(({ action }) => action === "venue-change").length -
    wrong.filter(({ kind }) => kind === "a change of a superseded TradeID").length;
  assert.ok(heard >= 0, `A change by the venue is missing from the story of ${id}`);
  if (wrong.some(({ kind }) => kind === "a cancel ahead of the confirmation")) {
    assert.equal(report.status, "cancelled", `The venue's early cancel of ${id} is lost`);
  }
  assert.ok(heard <= changes, `A change by the venue was applied to ${id} twice`);
  // What the venue says while the session is away for the rest of the day is never heard.
  if (heard < changes) return;

  const given = wrong.find(({ ids, tradeId }) => tradeId && ids[0] === id) ?? theirs;
  assert.equal(report.tradeId, given?.tradeId, `The TradeID of ${id} differs`);
  assert.equal(
    report.status === "confirmed",
    isLive,
    `${id} is ${report.status}, unlike the venue's`,
  );
  const { quantity, price } = termsOf(report);
  // A person who vouches for an amendment cannot say whether the venue's own came before or after.
  if (isLive && !(changes > 0 && world.operator.vouchedFor.has(id))) {
    assert.deepEqual(
      [quantity, price],
      [theirs.terms[32], theirs.terms[31]],
      `The terms of ${id} differ`,
    );
  }

  const raised = world.books.raised.get(id);
  if (changes > 0 || raised?.has("rejected") || raised?.has("change-refused")) return;
  const isWanted = !trade.accepted.some(({ action }) => action === "cancel");
  assert.equal(isLive, isWanted, `${id} did not end as its caller asked, and nobody was told`);
  const wanted = trade.accepted.findLast((call) => call.quantity)!.quantity;
  if (isLive) assert.equal(quantity, wanted, `An amendment of ${id} is lost, and nobody was told`);
}

/** Doubts are checked as they arise, in `books.ts`. */
function checkAttention(world: World, trade: Trade, report: Report) {
  const { wire, books, meddler, operator, wrongAnswers } = world;
  const { id, requests } = report, wasChanged = meddler.changesOf(id) > 0;
  const refusalOf = (reportId?: string) => wire.answers.get(reportId!)?.refusal;
  for (const request of requests) {
    const refusal = refusalOf(request.tradeReportId);
    if (request.sentAt && isRefused(request)) assert.ok(refusal, `Nothing of ${id} was refused`);
    // A person cannot record whether a deferral was granted, so a release may be needless.
    const isExcused = wasChanged || (request.action === "release" && operator.vouchedFor.has(id));
    if (refusal && !isExcused) assert.ok(meddler.wasOrdered(refusal), `${id} got "${refusal}"`);
  }
  const wrong = wrongAnswers.deliveredTo(id);
  for (const { kind } of wrong) {
    assert.ok(books.raised.get(id)?.has("changed-by-venue"), `No attention to ${id} after ${kind}`);
  }
  const refused = requests.filter((r) => /^[^oD]/.test(refusalOf(r.tradeReportId) ?? ""));
  const calledFor: Record<Attention, boolean> = {
    "rejected": refused.some(({ action }) => action === "new") || trade.corrects !== undefined,
    "change-refused": refused.some(({ action }) => action !== "new"),
    "in-doubt": requests.some(({ sentAt, reason }) => sentAt ?? reason),
    "deferral-refused": trade.isSmall,
    "changed-by-venue": wasChanged || wrong.length > 0,
    "published-twice": false,
    "overdue": requests.some((r) => r.settledAt! - Date.parse(r.terms.executedAt) >= 59_000),
  };
  for (const reason of books.raised.get(id) ?? []) {
    assert.ok(calledFor[reason], `Needless attention to ${id}: ${reason}`);
  }
}

async function checkCounters({ operator }: World, { store }: Desk, stored: Report[]) {
  const select = (sql: string) => store.select({ sql });
  const head = await reads.head(store), events = await reads.events(store, 0, head.events + 1);
  assert.equal(events.length, head.events, "The event log has a hole");
  assert.ok(events.every(({ key }, i) => key === i + 1), "The event log is out of order");

  const told: Counts = {};
  const confirmed: Counts = { ...operator.confirmedWrongly };
  const tallied: Counts = {};
  const recounted: Counts = {};
  for (const { type, data } of events) {
    if (type === "report.settled" && data.requestStatus === "confirmed") {
      count(told, data.id as string);
    }
  }
  for (const report of stored) {
    for (const { status } of report.requests) {
      if (status === "confirmed") count(confirmed, report.id);
    }
    const tally = tallyOf(report);
    count(recounted, tallyKey(tally).join());
    count(recounted, "millis", tally.millis);
  }
  assert.deepEqual(told, confirmed, "Each confirmation must have one event");
  for (const row of await select("SELECT * FROM tallies WHERE count <> 0 OR millis <> 0")) {
    count(tallied, tallyKey(readTally(row)).join(), row.count as number);
    count(tallied, "millis", row.millis as number);
  }
  assert.deepEqual({ millis: 0, ...tallied }, { millis: 0, ...recounted }, "The tallies are wrong");
}

/** At any moment. */
export function checkLanes({ books }: World) {
  const lanes = [0, 0, 0, 0];
  for (const report of books.reports.values()) {
    const lane = laneOf(report);
    if (lane !== null) lanes[lane]++;
  }
  assert.deepEqual(books.session.lanes, lanes, "The lanes differ from a recount");
}
