// The configuration changes while reports wait.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import { assertHas, booked, venueConfirms } from "./support.ts";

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
