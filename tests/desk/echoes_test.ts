// The venue's answers are held against what was sent, and against each other.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import { assertHas, booked, confirmation, venueConfirms, venueRejects } from "./support.ts";

const CHANGED = { attention: ["changed-by-venue"] };
const SIDE = "552=1|54=2|453=1|448=ABCD|447=D|452=7";
const dialogue = (name: string, test: (day: Day) => Promise<void>) =>
  Deno.test(name, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await test(day);
  });

dialogue(
  "a confirmation with another value in any tag needs attention, which names it",
  async (day) => {
    const wrong = {
      "32=55": /LastQty \(32\) is 55, not 5500/,
      "48=DE0007164600|22=4": /SecurityID/,
      "15=EUR": /Currency/,
      "60=20261223-08:30:00.000000": /TransactTime/,
      "75=20261222": /TradeDate/,
      "1390=0": /TradePublishIndicator/,
      "1390=2": /TradePublishIndicator/,
      "574=9": /MatchType/,
      "487=1": /TradeReportTransType/,
      "31=abc": /LastPx/,
      [SIDE.replace("54=2", "54=1")]: /Side/,
      [SIDE.replace("ABCD", "WXYZ")]: /PartyID/,
    };
    for (const [i, [tags, names]] of Object.entries(wrong).entries()) {
      await booked(day, { id: tags }, `${tags}|1003=X${i}`);
      const report = await day.report(tags);
      assertHas(report, { ...CHANGED, status: "confirmed", terms: { quantity: "5500" } }, tags);
      assert.match(report.reason.text, names);
    }
  },
);

dialogue(
  "the same values in other spellings, and what the venue decides, are no change",
  async (day) => {
    const pounds = { currency: "GBP", price: "1.8964" };
    const same: [object, string][] = [
      [{}, `32=5500.00|31=0189.640|60=20261223-09:30:00|${SIDE}|1=THEIRS|55=VODl`],
      [{ executedAt: "2026-12-23T09:29:59.123456789Z" }, "60=20261223-09:29:59.123456"],
      [pounds, "15=GBX|31=189.64"],
      [{ ...pounds, price: null, grossAmount: "100" }, "15=GBX|381=10000"],
      [{ flags: ["DARK"] }, "828=0|8013=3"],
    ];
    for (const [i, [changes, tags]] of same.entries()) {
      await booked(day, { id: `${i}`, ...changes }, `${tags}|1003=X${i}`);
      assertHas(await day.report(`${i}`), { attention: [] }, tags);
    }
    await booked(day, pounds, "15=GBX|31=1.8964");
    assertHas(await day.report(), CHANGED, "Pence with the price in pounds");
  },
);

dialogue("the confirmation of a change is held against the change", async (day) => {
  await booked(day);
  await day.act("T-1", "amend", { quantity: "6000" });
  await venueConfirms(day, "487=2", "32=5500");
  assertHas(await day.report(), CHANGED);
  await day.act("T-1", "resolve", { outcome: "dismiss" });
  await day.act("T-1", "cancel");
  await venueConfirms(day, "487=1", "1003=ANOTHER");
  assertHas(await day.report(), CHANGED);
});

dialogue("one TradeID on two reports puts both under attention", async (day) => {
  await booked(day);
  await day.crashAndRestart();
  await day.logOn();
  await booked(day, { id: "T-2" });
  for (const [id, other] of [["T-1", "T-2"], ["T-2", "T-1"]]) {
    const report = await day.report(id);
    assertHas(report, CHANGED);
    assert.match(report.reason.text, new RegExp(`ABCD1234.*${other}`));
  }
});

dialogue("a decline after the confirmation needs attention", async (day) => {
  const sent = await booked(day);
  await day.venueSends(confirmation(sent, "856=3|58=Z: On second thoughts"));
  assertHas(await day.report(), { ...CHANGED, status: "confirmed" });
  assert.match((await day.report()).reason.text, /second thoughts/);
});

for (const names of ["1003=ABCD1234", "572=$ref", "572=$ref|1003=ABCD1234"]) {
  dialogue(
    `a cancel by the venue (${names}) that overtakes the confirmation counts`,
    async (day) => {
      await day.submit();
      const sent = await day.weSend("35=AE|571=$ref");
      await day.venueSends(`35=AE|856=0|487=1|${names}`);
      await day.crashAndRestart();
      await day.logOn();
      await day.venueSends(confirmation(sent));
      assertHas(await day.report(), { ...CHANGED, status: "cancelled", tradeId: "ABCD1234" });
      assert.equal((await day.get("/v1/reports/T-1/messages")).body.messages.length, 3);
    },
  );
}

for (const names of ["1003=ABCD1234", "572=$ref"]) {
  dialogue(`an early cancel (${names}) counts when a person confirms the trade`, async (day) => {
    await day.submit();
    const sent = await day.weSend("35=AE|571=$ref");
    await day.venueSends(`35=AE|856=0|487=1|${names}`);
    await day.act("T-1", "resolve", { outcome: "confirmed", tradeId: "ABCD1234" });
    assertHas(await day.report(), { ...CHANGED, status: "cancelled", tradeId: "ABCD1234" });
    await day.venueSends(confirmation(sent));
    const requests = [{ action: "new" }, { action: "venue-change" }];
    assertHas(await day.report(), { ...CHANGED, status: "cancelled", requests });
  });
}

dialogue("an early cancel does not reach a second report with that TradeID", async (day) => {
  await day.submit();
  const sent = await day.weSend("35=AE");
  await day.venueSends("35=AE|856=0|487=1|1003=ABCD1234", confirmation(sent));
  await booked(day, { id: "T-2" });
  assertHas(await day.report(), { status: "cancelled" });
  assertHas(await day.report("T-2"), { ...CHANGED, status: "confirmed" });
});

dialogue("an unsolicited change is matched by 572 before its TradeID", async (day) => {
  const sent = await booked(day);
  await booked(day, { id: "T-2" });
  await day.venueSends(`35=AE|856=0|487=2|572=${sent.get(571)}|1003=ABCD1234|31=200`);
  assertHas(await day.report(), { terms: { price: "200" } });
  assertHas(await day.report("T-2"), { terms: { price: "189.64" } });
});

dialogue("a change of a superseded TradeID raises attention, and leaves the trade", async (day) => {
  await booked(day);
  await day.act("T-1", "amend", { price: "190" });
  await venueConfirms(day, "487=2", "1003=NEWER");
  await day.crashAndRestart();
  await day.logOn();
  await day.venueSends("35=AE|856=0|487=2|1003=ABCD1234|31=1", "35=AE|856=0|487=1|1003=ABCD1234");
  assertHas(await day.report(), {
    ...CHANGED,
    status: "confirmed",
    tradeId: "NEWER",
    terms: { price: "190" },
  });
  assert.deepEqual(await day.events("session.anomaly"), []);
});

for (const names of ["1003=SECOND", "572=$first"]) {
  dialogue(`the cancel of a duplicate (${names}) leaves the trade standing`, async (day) => {
    await day.submit();
    const first = await venueRejects(day, "571=$first", "D: Duplicate");
    await day.act("T-1", "resolve", { outcome: "resend" });
    await venueConfirms(day);
    await day.venueSends(confirmation(first, "1003=SECOND"));
    await day.act("T-1", "resolve", { outcome: "dismiss" });
    await day.venueSends(`35=AE|856=0|487=1|${names}`);
    const report = await day.report();
    assertHas(report, { ...CHANGED, status: "confirmed", tradeId: "ABCD1234" });
    assert.match(report.reason.text, /cancelled SECOND/);
  });
}

dialogue(
  "a second confirmation is compared too, and an identical one raises nothing again",
  async (day) => {
    const sent = await booked(day);
    await day.venueSends(confirmation(sent, "32=55"));
    assertHas(await day.report(), CHANGED);
    await day.act("T-1", "resolve", { outcome: "dismiss" });
    await day.venueSends(confirmation(sent, "32=55"));
    assertHas(await day.report(), { attention: [] });
  },
);
