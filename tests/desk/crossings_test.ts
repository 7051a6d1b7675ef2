// Callers' changes that cross with the venue's answers, and venues that say less than they might.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import {
  assertHas,
  assertProblem,
  booked,
  confirmation,
  CSV,
  GRANTED,
  story,
  venueConfirms,
  venueDeclines,
  venueRejects,
} from "./support.ts";

const UNASKED = "35=AE|571=V1|856=0|487=2|1003=ABCD1234";
const amend = (day: Day, changes: object) => day.act("T-1", "amend", changes);
const resolve = (day: Day, outcome: string, more = {}) =>
  day.act("T-1", "resolve", { outcome, ...more });

function dialogue(promise: string, play: (day: Day) => Promise<void>) {
  Deno.test(promise, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await play(day);
  });
}

dialogue("an amendment back to the first terms, during a back-off, is not lost", async (day) => {
  await day.submit({ price: "100" });
  await amend(day, { price: "999" });
  await venueRejects(day, "31=100", "o: Too many");
  await amend(day, { price: "100" });
  await venueConfirms(day, "487=0|31=100");
  await day.weSendNothing();
  assertHas(await day.report(), { status: "confirmed", terms: { price: "100" } });
});

dialogue(
  "a rejected report that is resent or vouched for brings its changes along",
  async (day) => {
    for (const [id, outcome] of [["T-1", "resend"], ["T-2", "confirmed"]]) {
      await day.submit({ id, price: "100" });
      await day.act(id, "amend", { price: "101" });
      await venueRejects(day, "487=0", "H: Halted");
      await day.act(id, "resolve", outcome === "resend" ? { outcome } : { outcome, tradeId: id });
      if (outcome === "resend") await venueConfirms(day, "487=0|31=100", `1003=${id}`);
      await venueConfirms(day, `487=2|1003=${id}|31=101`);
      assertHas(await day.report(id), { terms: { price: "101" }, attention: [] });
    }
  },
);

dialogue("a rejected report whose cancel was accepted is not resent", async (day) => {
  await day.submit();
  await day.act("T-1", "cancel");
  await venueRejects(day, "487=0", "H: Halted");
  assertProblem(await resolve(day, "resend"), 409, /cancel was accepted/);
  await day.weSendNothing();
});

dialogue("a refused amendment cannot be vouched for over a later one", async (day) => {
  await booked(day);
  await amend(day, { price: "101" });
  await venueDeclines(day);
  await amend(day, { price: "102" });
  await venueConfirms(day);
  assertProblem(await resolve(day, "confirmed"), 409, /moved on/);
  assertHas(await day.report(), { terms: { price: "102" } });
});

dialogue("dismissing one doubtful change leaves the next in doubt", async (day) => {
  await booked(day);
  await amend(day, { price: "101" });
  await day.act("T-1", "cancel");
  await day.crashAndRestart();
  await day.weSend("35=A");
  await day.venueSends("35=5|58=MsgSeqNum too low");
  assertHas((await resolve(day, "dismiss")).body, { attention: ["in-doubt"] });
  await resolve(day, "confirmed");
  assertHas(await day.report(), { status: "cancelled", attention: [] });
});

dialogue("an amendment that a refusal has left nothing to do is not sent", async (day) => {
  await booked(day, { price: "100" });
  await amend(day, { price: "101" });
  await amend(day, { price: "100" });
  await venueDeclines(day);
  await day.weSendNothing();
  assert.deepEqual(story(await day.report()), [
    "new confirmed",
    "amend declined",
    "amend withdrawn",
  ]);
});

dialogue("a change by the venue is read in pounds or pence, as it means it", async (day) => {
  await booked(day, { currency: "GBP", price: "1.8964" }, "15=GBX|31=189.64");
  await amend(day, { quantity: "1" });
  await venueConfirms(day, "487=2");
  assertHas(await day.report(), { venuePrice: "189.64", venueCurrency: "GBX" });
  const readings = {
    "31=190": "1.9",
    "15=GBP|31=1.91": "1.91",
    "15=GBP|31=192": "1.92",
    "15=GBX|31=5": "0.05",
  };
  for (const [stated, price] of Object.entries(readings)) {
    await day.venueSends(`${UNASKED}|${stated}`);
    assertHas(
      await day.report(),
      { terms: { price, currency: "GBP" }, venueCurrency: "GBX" },
      stated,
    );
  }
});

dialogue("a waiting amendment does not undo what the venue changed", async (day) => {
  await booked(day, { price: "100" });
  await amend(day, { account: "A" });
  await amend(day, { quantity: "7" });
  const first = await day.weSend("35=AE");
  await day.venueSends(`${UNASKED}|31=55|32=9`, confirmation(first, "856=3|58=A: No"));
  await day.weSend("35=AE|487=2|31=55|32=7");
});

dialogue("a resend is not replayed once the first attempt is confirmed", async (day) => {
  await day.submit();
  const first = await venueRejects(day, "", "D: Duplicate");
  await resolve(day, "resend");
  const number = Number((await day.weSend("35=AE")).get(34));
  await day.venueSends(confirmation(first), `35=2|7=${number}|16=${number}`);
  await day.weSend(`35=4|34=${number}|36=${number + 1}`);
  assertHas(await day.report(), { status: "confirmed", attention: [], reason: null });
  await day.act("T-1", "cancel");
  await venueConfirms(day, "487=1");
});

dialogue("a late confirmation of terms that were since replaced needs a person", async (day) => {
  await day.submit({ price: "100" });
  const first = await venueRejects(day, "", "o: Too many");
  await day.venueHangsUp();
  await amend(day, { price: "101" });
  await day.weSend("35=A");
  await day.venueSends("35=A", confirmation(first));
  await day.weSendNothing();
  assertHas(await day.report(), {
    terms: { price: "100" },
    attention: ["changed-by-venue"],
    reason: null,
  });
});

dialogue("a rejected original and its correction cannot both be published", async (day) => {
  await day.submit();
  await day.act("T-1", "correct", { id: "T-2", price: "5" });
  await venueRejects(day, "487=0", "Y: Unknown");
  assertProblem(await resolve(day, "resend"), 409);
  assertProblem(await day.act("T-2", "resolve", { outcome: "resend" }), 409, /post it again/);
  await day.submit({ price: "5" });
  await venueConfirms(day, "487=0|31=5");
  assertProblem(await day.act("T-2", "resolve", { outcome: "resend" }), 409);
});

dialogue("a hold that is released early is overdue a minute later", async (day) => {
  await day.submit({ holdUntil: "2026-12-23T16:00:00Z" });
  await day.act("T-1", "release");
  await day.weSend("35=AE");
  for (let seconds = 0; seconds < 60; seconds += 5) {
    assertHas(await day.report(), { attention: [] });
    await day.pass(5000);
  }
  assertHas(await day.report(), { attention: ["overdue"] });
});

dialogue("what a deferral implied goes when the trade becomes immediate", async (day) => {
  await day.submit({ holdUntil: "2026-12-23T10:00:00Z", flags: ["BENC"] });
  await amend(day, { publication: "immediate" });
  await venueConfirms(day, "487=0|1390=1|8013=-|855=64");
});

dialogue("an amendment that ends a deferral says so, even with no TransactTime", async (day) => {
  await booked(day, { publication: "deferred" }, GRANTED);
  await amend(day, { quantity: "1" });
  await venueConfirms(day, "487=2", "1390=2|7570=20261223-09:30:00.000000");
  assertHas(await day.report(), {
    publication: { state: "published" },
    attention: ["deferral-refused"],
    mmt: "46---A---P----",
  });
});

dialogue("an Idempotency-Key is not for the same text in another time zone", async (day) => {
  const submit = (zone: string) =>
    day.submit({ executedAt: "2026-12-23T09:00:00" }, `?timeZone=${zone}`, {
      "idempotency-key": "k",
    });
  assert.equal((await submit("Europe/London")).status, 202);
  assertProblem(await submit("Europe/Paris"), 409, /idempotency-key-reused/);
});

dialogue("a cancel for all settles however the venue names the quote", async (day) => {
  await day.put("/v1/instruments", "bats_name,isin,currency\nVODl,GB00BH4HKS39,GBX\n", CSV);
  for (const quoteId of ["117=$quote|", ""]) {
    await day.post("/v1/quotes", {
      isin: "GB00BH4HKS39",
      currency: "GBX",
      bidPrice: 1,
      bidSize: 1,
    });
    day.names.quote = (await day.weSend("35=S")).get(117)!;
    await day.venueSends("35=AI|117=$quote|132=1|134=1|297=0");
    await day.post("/v1/quotes/cancel", { all: true });
    await day.weSend("35=Z");
    await day.venueSends(`35=0|112=${(await day.weSend("35=1")).get(112)}`);
    await day.weSend("35=1");
    await day.venueSends(`35=AI|${quoteId}55=VODl|297=1`);
    assertHas((await day.get("/v1/quotes")).body.quotes, [{ status: "cancelled", bidPrice: "0" }]);
  }
});
