// Reasons D and o, late confirmations, and what a person can decide.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import {
  assertHas,
  assertProblem,
  booked,
  confirmation,
  faultsOf,
  story,
  venueConfirms,
  venueDeclines,
  venueRejects,
} from "./support.ts";

const resolve = (day: Day, outcome: string, more = {}) =>
  day.act("T-1", "resolve", { outcome, ...more });

async function doubtful(day: Day) {
  await day.submit();
  return await venueRejects(day, "487=0", "D: Duplicate");
}

Deno.test("reason D means in-doubt: nothing is sent again, and changes wait", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await doubtful(day);
  await day.act("T-1", "amend", { price: "190" });
  await day.pass(120_000);
  await day.weSendNothing();
  assertHas(await day.report(), {
    status: "in-doubt",
    attention: ["in-doubt"],
    reason: { code: "D" },
  });
  assertProblem(await day.submit({ price: "1" }), 409);

  assert.deepEqual(faultsOf(await resolve(day, "confirmed")), ["tradeId"]);
  await resolve(day, "confirmed", { tradeId: "BYPHONE", note: "The trade desk has it" });
  await venueConfirms(day, "487=2|1003=BYPHONE|31=190");
  assertHas(await day.report(), {
    status: "confirmed",
    attention: [],
    resolutions: [{ outcome: "confirmed", note: "The trade desk has it", by: "local" }],
  });
  assertHas(await day.events("operator."), [{ data: { id: "T-1", outcome: "confirmed" } }]);
});

Deno.test("reason o is retried under a new 571, with a growing back-off and no alarm", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await day.act("T-1", "cancel");
  const sent = [];
  for (const backOff of [250, 500]) {
    sent.push(await venueRejects(day, "487=0|43=-", "o: Too many"));
    await day.pass(backOff - 1);
    await day.weSendNothing();
    assertHas(await day.report(), { status: "queued", attention: [] });
    await day.pass(1);
  }
  sent.push(await venueConfirms(day, "487=0"));
  assert.equal(new Set(sent.map((message) => message.get(571))).size, 3);

  await venueRejects(day, "487=1", "o: Too many");
  await day.pass(250);
  await venueConfirms(day, "487=1");
  assertHas(await day.report(), { status: "cancelled", attention: [], reason: null });
  assert.deepEqual(await day.events("report.attention"), []);
});

Deno.test("a reason code that is not listed, or no text at all, is a plain rejection", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await venueRejects(day, "", "O: Not the small letter");
  assertHas(await day.report(), { status: "rejected", reason: { code: "O" } });
  await day.submit({ id: "T-2" });
  await venueRejects(day, "", "-");
  assertHas(await day.report("T-2"), { status: "rejected", reason: { code: null } });
});

Deno.test("resend sends a rejected report again under a new 571", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  const first = await venueRejects(day, "", "H: Halted");
  assert.equal((await resolve(day, "resend")).status, 202);
  const second = await venueConfirms(day, "487=0|43=-|97=-");
  assert.notEqual(second.get(571), first.get(571));
  assert.equal(second.body.replace(second.get(571), first.get(571)), first.body);
  assertHas(await day.report(), { status: "confirmed", attention: [], reason: null });
  assert.deepEqual(story(await day.report()), ["new rejected", "new confirmed"]);
});

Deno.test("a late confirmation settles the report and withdraws a waiting resend", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const first = await doubtful(day);
  await day.venueHangsUp();
  await resolve(day, "resend");
  await day.weSend("35=A");
  await day.venueSends("35=A", confirmation(first));
  await day.weSendNothing();
  assertHas(await day.report(), { status: "confirmed", tradeId: "ABCD1234", attention: [] });
  assert.deepEqual(story(await day.report()), ["new confirmed", "new withdrawn"]);
});

Deno.test("a second TradeID raises published-twice, and names both", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const first = await doubtful(day);
  await resolve(day, "resend");
  await venueConfirms(day, "487=0", "1003=SECOND");
  await day.venueSends(confirmation(first, "1003=FIRST"));
  const report = await day.report();
  assertHas(report, { status: "confirmed", tradeId: "SECOND", attention: ["published-twice"] });
  assert.match(report.reason.text, /SECOND.*FIRST/);
  assertHas((await resolve(day, "dismiss")).body, { attention: [], reason: null });
});

Deno.test("the same confirmation twice changes nothing", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const sent = await booked(day), before = await day.report();
  await day.venueSends(confirmation(sent), `35=AR|571=${sent.get(571)}|939=0`);
  assert.deepEqual(await day.report(), before);
});

Deno.test("a report that was entered at the venue by hand is never sent", async () => {
  await using day = await tradingDay();
  await day.submit();
  assertHas(await resolve(day, "confirmed", { tradeId: "BYHAND" }), {
    status: 200,
    body: { status: "confirmed", tradeId: "BYHAND", publication: { state: "published" } },
  });
  await day.logOn();
  await day.weSendNothing();
});

Deno.test("a refused or doubtful change can be resent, confirmed or dismissed", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  const stands = async (price: string) =>
    assertHas(await day.report(), { terms: { price }, attention: [], reason: null });

  await day.act("T-1", "amend", { price: "1" });
  await venueDeclines(day);
  await resolve(day, "resend");
  await venueConfirms(day, "487=2|31=1");
  await stands("1");

  await day.act("T-1", "amend", { price: "2" });
  await venueRejects(day, "", "D: Duplicate");
  assertHas(await day.report(), { status: "confirmed", attention: ["in-doubt"] });
  await resolve(day, "confirmed");
  await stands("2");

  await day.act("T-1", "amend", { price: "3" });
  await venueRejects(day);
  await resolve(day, "dismiss");
  await stands("2");
  await day.weSendNothing();
});

Deno.test("resending a refused amendment cannot undo a later one", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "amend", { price: "1" });
  await venueDeclines(day);
  await day.act("T-1", "amend", { price: "2" });
  await venueConfirms(day);
  assertProblem(await resolve(day, "resend"), 409, /moved on/);
});

Deno.test("dismissing a doubt keeps its status, and it can still be taken up", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await doubtful(day);
  assertHas((await resolve(day, "dismiss")).body, { status: "in-doubt", attention: [] });
  assertProblem(await day.act("T-1", "cancel"), 409, /in-doubt .* resolve/);
  await resolve(day, "resend");
  await venueConfirms(day, "487=0");
  assert.equal((await day.report()).status, "confirmed");
});

Deno.test("a report that is at the venue is not sent again, and a confirmed one has nothing open", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  for (const status of ["sent", "confirmed"]) {
    for (
      const outcome of ["resend", "dismiss", "reopen", ...status === "sent" ? [] : ["confirmed"]]
    ) {
      assertProblem(await resolve(day, outcome), 409, new RegExp(`is ${status}`));
    }
    if (status === "sent") await venueConfirms(day);
  }
  assert.deepEqual(faultsOf(await resolve(day, "resent", { notes: "" })), ["notes", "outcome"]);
  await day.weSendNothing();
});
