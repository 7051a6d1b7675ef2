// Random interleavings of callers and the venue. The model is what the callers were told was taken.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Refusal, type ReportView } from "../../mod.ts";
import { listReports } from "../../src/search/queries.ts";
import { trade } from "../support/api.ts";
import { CALL, inWorld, LATENCY_MS, type World } from "./model_world.ts";

const RUNS = { seed: 3, numRuns: 100 };
const MINUTE = 60_000;
const { constantFrom: oneOf, record } = fc;

/** Mostly less than a round trip, so that calls and answers cross. */
const pause = oneOf(0, 0, LATENCY_MS / 2, LATENCY_MS * 1.5, LATENCY_MS * 3, 1000, 11 * MINUTE);
const step = <Kind extends string, Shape extends object>(kind: Kind, shape: Shape, weight = 1) => (
  { weight, arbitrary: record({ kind: fc.constant(kind), pause, ...shape }) }
);
const story = <Step>(steps: fc.Arbitrary<Step>) => fc.array(steps, { maxLength: 30, size: "max" });

/** Undefined if the service refused the call. */
async function unlessRefused<Result>(call: () => Promise<Result>) {
  try {
    return await call();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

const id = oneOf("A", "A", "B");
const changes = record({
  price: oneOf("40", "41.5", "43"),
  quantity: oneOf("10", "20000"),
  flags: oneOf(["ALGO"], ["BENC"], []),
}, { requiredKeys: [] });
const provocations = "reject-Y reject-D reject-o mangled decline silence ack-only unsaid drop " +
  "freeze change bust stray new-id";
const tradeStep = fc.oneof(
  step("submit", { id, changes, manner: oneOf("plain", "pounds", "deferred", "held", "none") }, 5),
  step("amend", { id, changes }, 5),
  step("correct", { id, changes }),
  step("cancel", { id }),
  step("release", { id }),
  step("resolve", { id, outcome: oneOf("resend", "dismiss") }, 2),
  step("provoke", { answer: oneOf(...provocations.split(" ")) }, 5),
  step("meddle", { id, how: oneOf("change", "change", "cancel") }),
  step("cut", {}, 2),
);

class Trading {
  /** The last price that was taken for each report; null once it was cancelled. */
  readonly wanted = new Map<string, string | null>();
  #executedAt;
  #corrections = 0;

  constructor(private readonly world: World) {
    this.#executedAt = new Date(world.time.now()).toISOString();
  }

  async reports() {
    return (await listReports(this.world.desk, {}, CALL.caller)).reports;
  }

  // deno-lint-ignore no-explicit-any -- the steps are fast-check's
  async take({ kind, id, changes, manner, outcome, answer, how }: any) {
    const { desk: { reports }, venue, time, cutLine } = this.world;
    // Later steps act on the report that has replaced this one.
    const all = await this.reports();
    let report = all.find((other) => other.id === id);
    while (report?.correctedBy) report = all.find((other) => other.id === report!.correctedBy);
    const own = report?.id ?? id;

    switch (kind) {
      case "submit": {
        const terms = { isin: "DE000ZZBET00", currency: "EUR", price: "41", quantity: "20000" };
        const more = {
          pounds: { isin: "GB00BH4HKS39", currency: "GBP" },
          deferred: { publication: "deferred" },
          held: { holdUntil: new Date(time.now() + 5 * MINUTE).toISOString() },
          none: { publication: "none" },
        }[manner as string];
        const executedAt = this.#executedAt;
        const input = trade({ id: own, executedAt, ...terms, ...changes, ...more });
        const { requests } = await reports.submit(input, CALL);
        if (requests.length !== report?.requests.length) this.wanted.set(own, input.price);
        return;
      }
      case "amend":
        await reports.amend(own, changes, CALL);
        return void (changes.price && this.wanted.set(own, changes.price));
      case "correct": {
        const id = `C${++this.#corrections}`;
        const { terms } = await reports.correct(own, { ...changes, id }, CALL);
        return void this.wanted.set(own, null).set(id, terms.price!);
      }
      case "cancel":
        await reports.cancel(own, CALL);
        return void this.wanted.set(own, null);
      case "release":
        return void await reports.release(own, CALL);
      case "resolve":
        if (report?.attention.includes("in-doubt")) return await this.askVenueAbout(report);
        return void await reports.resolve(own, { outcome }, CALL);
      case "provoke":
        return venue.provoke(answer);
      case "meddle":
        if (how === "cancel") return venue.cancelTrade(report?.tradeId ?? "");
        return venue.changeTrade(report?.tradeId ?? "", { price: "44", quantity: "30000" });
      case "cut":
        return cutLine();
    }
  }

  /** What an operator does with a doubt. */
  async askVenueAbout({ id, requests }: ReportView) {
    const { tradeReportId } = requests.findLast(({ status }) => status === "in-doubt")!;
    const found = this.world.venue.trades().find((t) => t.reportIds.includes(tradeReportId!));
    const verdict = found
      ? { outcome: "confirmed", tradeId: found.tradeId }
      : { outcome: "resend" };
    await this.world.desk.reports.resolve(id, verdict, CALL);
  }
}

function isAtRest({ requests }: ReportView) {
  return !requests.some(({ status }) => status === "sent" || status === "acknowledged");
}

function assertAgreement(report: ReportView, world: World, wanted?: string | null) {
  const { id, status, terms, attention, requests, resolutions, publication } = report;
  const references = requests.map(({ tradeReportId }) => tradeReportId);
  const booked = world.venue.trades().filter(({ reportIds }) => references.includes(reportIds[0]));
  assert.ok(booked.length <= 1, `${id} is at the venue twice`);
  // Short of a doubt they agree, also where the report needs a person for another reason.
  if (attention.includes("in-doubt")) return "in doubt";
  assert.match(status, /^(?:confirmed|cancelled|rejected)$/);
  if (attention.length === 0 && !resolutions) {
    assert.equal(status === "confirmed" ? terms.price : null, wanted, `${id} lost a change`);
  }
  const [theirs] = booked;
  assert.equal(report.tradeId, theirs?.tradeId ?? null);
  if (!theirs) return "never booked";
  assert.equal(status, theirs.state === "cancelled" ? "cancelled" : "confirmed");

  // A person's word says less than a confirmation, and not in which order things happened.
  const isVouched = resolutions?.some(({ outcome }) => outcome === "confirmed");
  if (isVouched && attention.includes("changed-by-venue")) return "vouched";
  assert.deepEqual(
    [terms.price, terms.quantity, terms.currency, terms.flags.filter((flag) => flag !== "LRGS")],
    [theirs.terms[31], theirs.terms[32], theirs.terms[15], [
      ...theirs.terms[2667] ? ["ALGO"] : [],
      ...theirs.terms[855] ? ["BENC"] : [],
    ]],
  );
  if (isVouched || status === "cancelled") return status;
  const state = { elapsed: "published", none: "unpublished" }[publication.state as string];
  assert.equal(state ?? publication.state, theirs.state);
  assert.equal(report.venuePrice ?? terms.price, theirs.price);
  return status;
}

Deno.test("the service and the venue agree on every trade, or it is in doubt", async () => {
  const endings = new Set<string>();
  await fc.assert(
    fc.asyncProperty(story(tradeStep), (steps) =>
      inWorld(async (world) => {
        const trading = new Trading(world), { time, venue } = world;
        for (const step of steps) {
          await unlessRefused(() => trading.take(step));
          await time.sleep(Math.min(step.pause, Date.parse("2026-12-23T23:00:00Z") - time.now()));
        }
        // Midnight makes a doubt of what was never answered. A person then looks at each once.
        for (const isLast of [false, true]) {
          await time.sleep(3 * 60 * MINUTE);
          if (!(await trading.reports()).every(isAtRest)) await time.sleep(24 * 60 * MINUTE);
          const reports = await trading.reports();
          for (const report of reports) {
            const isBlocked = report.corrects && report.status === "queued";
            if (isBlocked) assert.ok(report.deadline === null || report.attention.length > 0);
            else endings.add(assertAgreement(report, world, trading.wanted.get(report.id)));
          }
          const sent = reports.flatMap(({ requests }) => requests.map((r) => r.tradeReportId));
          for (const { reportIds } of venue.trades()) assert.ok(sent.includes(reportIds[0]));
          const doubts = reports.filter(({ attention }) => attention.includes("in-doubt"));
          if (isLast || doubts.length === 0) break;
          for (const report of doubts) await unlessRefused(() => trading.askVenueAbout(report));
        }
      })),
    RUNS,
  );
  for (const ending of ["confirmed", "cancelled", "never booked", "in doubt"]) {
    assert.ok(endings.has(ending), `No run ended with a report ${ending}`);
  }
});

const symbol = oneOf("VODl", "VODl", "BPl", "PULLl", "HALTl");
const side = oneOf(undefined, "0", "5", "7");
const quoteStep = fc.oneof(
  step("quote", { symbol, bid: side, offer: side }, 8),
  step("cancel", { symbol }, 2),
  step("cancel all", {}, 2),
  step("pull", { symbol }),
  step("reject next", {}),
  step("cut", {}, 2),
);

Deno.test("the book is the venue's unless it says unknown, and a cancel always arrives", async () => {
  const statuses = new Set<string>();
  await fc.assert(
    fc.asyncProperty(
      story(quoteStep),
      (steps) =>
        inWorld(async ({ desk: { quotes }, venue, time, cutLine }) => {
          /** The instruments that have been quoted since they were last cancelled. */
          const quoted = new Set<string>();
          for (const { kind, symbol, bid, offer, pause } of steps as Record<string, never>[]) {
            await unlessRefused(async () => {
              if (kind === "quote") {
                const prices = { bidPrice: bid, bidSize: bid, offerPrice: offer, offerSize: offer };
                await quotes.quote([{ symbol, ...prices }], CALL);
                quoted.add(symbol);
              } else if (kind === "cancel") {
                await quotes.cancel({ symbol }, CALL);
                quoted.delete(symbol);
              } else if (kind === "cancel all") {
                await quotes.cancel({ all: true }, CALL);
                quoted.clear();
              } else if (kind === "pull") venue.pullQuotes(symbol);
              else if (kind === "reject next") venue.rejectNextQuote();
              else cutLine();
            });
            await time.sleep(Math.min(pause, 1000));
          }
          await time.sleep(MINUTE);

          const book = await quotes.book(CALL.caller), live = venue.quotes();
          for (const { instrument } of live) assert.ok(book.some((q) => q.symbol === instrument));
          for (const ours of book) {
            const theirs = live.find(({ instrument }) => instrument === ours.symbol);
            statuses.add(ours.status);
            assert.notEqual(ours.status, "pending", `${ours.symbol} never settled`);
            if (!quoted.has(ours.symbol!) && theirs) assert.match(ours.status, /rejected|unknown/);
            if (ours.status === "unknown") continue;
            for (const key of ["bidPrice", "bidSize", "offerPrice", "offerSize"] as const) {
              assert.equal(
                ours[key],
                theirs?.[key] ?? "0",
                `${key} of ${ours.status} ${ours.symbol}`,
              );
            }
          }
        }),
    ),
    RUNS,
  );
  assert.deepEqual([...statuses].sort(), ["cancelled", "live", "rejected", "unknown"]);
});
