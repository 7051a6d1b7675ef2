import { tradingDay } from "../support/day.ts";
import {
  assertHas,
  assertProblem,
  booked,
  venueConfirms,
  venueDeclines,
  venueRejects,
} from "./support.ts";

const CHANGES = {
  amend: { body: { price: "190" }, message: "487=2" },
  cancel: { body: undefined, message: "487=1" },
};

for (
  const [refused, later] of [["amend", "amend"], ["amend", "cancel"], ["cancel", "amend"]] as const
) {
  Deno.test(`a refused ${refused} needs nobody once a later ${later} is confirmed`, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await booked(day);
    await day.act("T-1", refused, CHANGES[refused].body);
    await venueDeclines(day, CHANGES[refused].message, "A: Not now");
    await day.act("T-1", later, CHANGES[later].body);
    assertHas(await day.report(), { attention: ["change-refused"] });

    await venueConfirms(day, CHANGES[later].message);
    assertHas(await day.report(), { attention: [], reason: null });
    const resent = await day.act("T-1", "resolve", { outcome: "resend" });
    assertProblem(resent, 409, new RegExp(`has moved on since its refused ${refused}`));
  });
}

Deno.test("a refusal is open again once the change that replaced it is reopened", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "amend", { price: "190" });
  await venueDeclines(day, "487=2", "A: Not now");
  await day.act("T-1", "amend", { price: "191" });
  const tradeReportId = (await day.weSend("35=AE|487=2")).get(571);
  await day.act("T-1", "resolve", { outcome: "confirmed", tradeReportId });
  assertHas(await day.report(), { attention: [] });
  await day.act("T-1", "resolve", { outcome: "reopen" });
  assertHas(await day.report(), { attention: ["in-doubt", "change-refused"] });
});

Deno.test("reopening a change leaves the amendment standing that waited for a resent report", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await day.act("T-1", "amend", { price: "190" });
  await venueRejects(day, "487=0", "D: Duplicate");
  await day.act("T-1", "resolve", { outcome: "resend" });
  await venueConfirms(day, "487=0");
  await venueConfirms(day, "487=2");
  await day.act("T-1", "amend", { price: "191" });
  const tradeReportId = (await day.weSend("35=AE|487=2")).get(571);
  await day.act("T-1", "resolve", { outcome: "confirmed", tradeReportId });
  await day.act("T-1", "resolve", { outcome: "reopen" });
  assertHas(await day.report(), { attention: ["in-doubt"], terms: { price: "190" } });
});
