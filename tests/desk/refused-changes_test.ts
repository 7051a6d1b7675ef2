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

for (const later of ["amend", "cancel"] as const) {
  Deno.test(`a refused price needs nobody once a later ${later} settles the price`, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await booked(day);
    await day.act("T-1", "amend", { price: "190" });
    await venueDeclines(day, "487=2", "A: Not now");
    assertHas(await day.report(), { attention: ["change-refused"] });
    await day.act("T-1", later, CHANGES[later].body);
    await venueConfirms(day, CHANGES[later].message);
    assertHas(await day.report(), { attention: [], reason: null });
    const resent = await day.act("T-1", "resolve", { outcome: "resend" });
    assertProblem(resent, 409, /has moved on since its refused amend/);
  });
}

for (const refused of ["amend", "cancel"] as const) {
  for (const other of [{ account: "A-9" }, { quantity: "550" }]) {
    Deno.test(`a refused ${refused} outlasts an amendment of ${Object.keys(other)}`, async () => {
      await using day = await tradingDay({ loggedOn: true });
      await booked(day);
      await day.act("T-1", refused, CHANGES[refused].body);
      await venueDeclines(day, CHANGES[refused].message, "A: Not now");
      await day.act("T-1", "amend", other);
      await venueConfirms(day, `487=2|31=189.64|32=${other.quantity ?? 5500}`);
      const reason = { text: "Not now" };
      assertHas(await day.report(), { attention: ["change-refused"], reason, terms: other });

      await day.act("T-1", "resolve", { outcome: "resend" });
      await venueConfirms(day, `${CHANGES[refused].message}|32=${other.quantity ?? 5500}`);
      const outcome = refused === "amend"
        ? { terms: { ...other, price: "190" } }
        : { status: "cancelled" };
      assertHas(await day.report(), { attention: [], reason: null, ...outcome });
    });
  }
}

Deno.test("a refused amendment needs a person until each of its keys is set again", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "amend", { price: "190", quantity: "550" });
  await venueDeclines(day, "487=2");
  await day.act("T-1", "amend", { price: "191" });
  await venueConfirms(day, "487=2|31=191|32=5500");
  assertHas(await day.report(), { attention: ["change-refused"] });
  // The venue has this already, so nothing is sent.
  await day.act("T-1", "amend", { quantity: "5500" });
  assertHas(await day.report(), { attention: [] });
  await day.weSendNothing();
});

Deno.test("a refusal stays closed while the instruction that replaced it is in doubt", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "amend", { price: "190" });
  await venueDeclines(day, "487=2", "A: Not now");
  await day.act("T-1", "amend", { price: "191" });
  const tradeReportId = (await day.weSend("35=AE|487=2")).get(571);
  await day.act("T-1", "resolve", { outcome: "confirmed", tradeReportId });
  assertHas(await day.report(), { attention: [] });
  await day.act("T-1", "resolve", { outcome: "reopen" });
  assertHas(await day.report(), { attention: ["in-doubt"] });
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

Deno.test("a mistyped TradeID can be reopened once a change under it has been refused", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await day.weSend("35=AE|487=0");
  await day.act("T-1", "resolve", { outcome: "confirmed", tradeId: "ABCD1243" });
  await day.act("T-1", "amend", { price: "190" });
  await venueRejects(day, "487=2|1003=ABCD1243", "A: Unknown TradeID");
  assertHas((await day.act("T-1", "resolve", { outcome: "reopen" })).body, { tradeId: null });
  await day.act("T-1", "resolve", { outcome: "confirmed", tradeId: "ABCD1234" });
  assertHas(await day.report(), { attention: ["change-refused"] });
  await day.act("T-1", "resolve", { outcome: "resend" });
  await venueConfirms(day, "487=2|1003=ABCD1234|31=190");
  assertHas(await day.report(), { attention: [], terms: { price: "190" } });
});

Deno.test("a confirmation with 1390=0 is not shown as published", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, {}, "1390=0");
  assertHas(await day.report(), {
    publication: { state: "none" },
    attention: ["changed-by-venue"],
  });
});

Deno.test("a correction that becomes ours after its original's cancel failed says so", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "correct", { id: "T-2", exemption: "excluded" });
  await venueRejects(day, "487=1");
  await day.act("T-2", "amend", { exemption: null });
  assertHas(await day.report("T-2"), { status: "rejected", attention: ["rejected"] });
  await day.weSendNothing();
});
