// The configuration changes while reports wait.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import { assertHas, booked, confirmation, venueConfirms, venueRejects } from "./support.ts";

const HOLD = { holdUntil: "2026-12-23T15:00:00Z" };
const restartWith = (day: Day, changes: object) =>
  day.crashAndRestart(() => Object.assign(day.config.sessions![0], changes));

for (
  const [name, report, changes, says] of [
    ["a flag of 1.55", { flags: ["PORT"] }, { dialect: "1.32" }, /PORT/],
    ["a venueMic", { venueMic: "XABC", ...HOLD }, { dialect: "1.32" }, /venueMic/],
    ["the other APA's flag", { flags: ["CLSE"] }, { apa: "eu" }, /CLSE/],
    ["a removed party", { party: "WXYZ" }, { parties: ["ABCD"] }, /WXYZ/],
    ["no more reports", {}, { carries: ["quotes"] }, /carries no reports/],
  ] as const
) {
  Deno.test(`what the session can no longer carry is rejected at the start: ${name}`, async () => {
    const session = { dialect: "1.55" as const, apa: "uk" as const, parties: ["ABCD", "WXYZ"] };
    await using day = await tradingDay({ session });
    assert.equal((await day.submit(report)).status, 202);
    await restartWith(day, changes);
    const refused = await day.report();
    assertHas(refused, { status: "rejected", attention: ["rejected"] });
    assert.match(refused.reason.text, says);

    await day.logOn();
    await day.act("T-1", "resolve", { outcome: "resend" });
    await day.weSendNothing();
  });
}

Deno.test("a cancel that would carry tags of the old dialect is refused", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.55" } });
  await booked(day, { flags: ["PORT"] });
  await restartWith(day, { dialect: "1.32" });
  await day.logOn();
  await day.act("T-1", "cancel");
  await day.weSendNothing();
  assertHas(await day.report(), { status: "confirmed", attention: ["change-refused"] });
});

Deno.test("what waited in dialect 1.32 goes on under the default, each report once", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  const executedAt = "2026-12-23T09:29:59.123456789Z";
  await day.submit({ executedAt });
  const inFlight = await day.weSend("35=AE|60=20261223-09:29:59.123456");
  await day.crashAndRestart();
  await day.submit({ id: "queued", executedAt });
  await day.submit({ id: "large", price: undefined, grossAmount: "1000000000" });
  await restartWith(day, { dialect: undefined });
  assertHas(await day.report("large"), { status: "rejected", attention: ["rejected"] });

  await day.logOn();
  await venueConfirms(day, "60=20261223-09:29:59.123456789", "1003=SECOND");
  await day.venueSends(confirmation(inFlight, "60=20261223-09:29:59.123456"));
  await day.weSendNothing();
  for (const id of ["T-1", "queued"]) {
    assertHas(await day.report(id), { status: "confirmed", attention: [] });
  }
});

Deno.test("the reports of a renamed session need attention until it is back", async () => {
  await using day = await tradingDay();
  await day.submit({ publication: "none" });
  await day.submit({ id: "held", ...HOLD });
  await restartWith(day, { name: "london" });
  for (const id of ["T-1", "held"]) {
    const reason = { text: "Session uk is not in the configuration" };
    assertHas(await day.report(id), { attention: ["overdue"], reason });
  }
  await restartWith(day, { name: "uk" });
  assertHas(await day.report("held"), { status: "held", attention: [] });
  await day.logOn();
  await venueConfirms(day, "1390=0");
  assertHas(await day.report(), { status: "confirmed", attention: [] });
});

Deno.test("a repeat gets the stored report, whatever has changed in the configuration", async () => {
  const session = { dialect: "1.55" as const, parties: ["ABCD", "WXYZ"] };
  await using day = await tradingDay({ loggedOn: true, session });
  const trade = { party: "WXYZ", session: "uk", flags: ["PORT"], executedAt: day.now() };
  await booked(day, trade);
  await day.act("T-1", "correct", { id: "T-2", price: "190" });
  await venueConfirms(day, "487=1");
  await venueConfirms(day, "487=0", "1003=SECOND");

  await restartWith(day, { name: "london", dialect: "1.32", parties: ["ABCD"] });
  assertHas((await day.submit(trade)).body, { id: "T-1", status: "cancelled" });
  assertHas((await day.post("/v1/reports/batch", [day.trade(trade)])).body, { duplicate: 1 });
  const { body } = await day.act("T-1", "correct", { id: "T-2", price: "190" });
  assertHas(body, { id: "T-2", status: "confirmed" });
  assert.equal((await day.submit({ ...trade, price: "1" })).status, 422);
});

Deno.test("a repeat does not revive a dismissed report under mended defaults", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { defaults: { account: "BAD" } } });
  const trade = { executedAt: day.now() };
  await day.submit(trade);
  await venueRejects(day);
  await day.act("T-1", "resolve", { outcome: "dismiss" });
  await restartWith(day, { defaults: { account: "GOOD" } });
  await day.logOn();
  assertHas((await day.submit(trade)).body, { status: "rejected" });
  await day.weSendNothing();
});

Deno.test("a correction to an idle session goes as soon as the cancel is confirmed", async () => {
  await using day = await tradingDay({ loggedOn: true, others: [{ name: "eu" }] });
  await booked({ ...day, ...day.venues[1] }, { session: "eu" });
  await day.act("T-1", "correct", { id: "T-2", session: "uk" });
  await venueConfirms(day.venues[1], "487=1");
  await day.weSend("35=AE|487=0");
});

Deno.test("a change that is accepted for a session that is gone says why it waits", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await restartWith(day, { name: "london" });
  const reason = { text: "Session uk is not in the configuration" };
  assertHas((await day.act("T-1", "cancel")).body, { attention: ["overdue"], reason });
  await restartWith(day, { name: "uk" });
  assertHas(await day.report(), { attention: [] });
});
