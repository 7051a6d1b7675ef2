import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";
import {
  assertHas,
  booked,
  confirmation,
  GRANTED,
  LONDON_HOURS,
  venueConfirms,
} from "./support.ts";

Deno.test("a report is overdue while unsettled past its deadline, and late for good", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await day.submit({ id: "just-in-time" });
  const [slow, quick] = [await day.weSend("35=AE"), await day.weSend("35=AE")];
  await day.pass(60_000);
  await day.venueSends(confirmation(quick));
  assertHas(await day.report(), { late: false, attention: [] });

  await day.pass(1);
  assertHas(await day.report(), { late: true, attention: ["overdue"] });
  assertHas(await day.events("report.attention"), [{ data: { id: "T-1" } }]);
  await day.venueSends(confirmation(slow, "1003=SLOW"));
  assertHas(await day.report(), { status: "confirmed", late: true, attention: [] });
  assertHas(await day.report("just-in-time"), { late: false });
});

Deno.test("a block that is reported within its deferral is not late", async () => {
  await using day = await tradingDay({ loggedOn: true, at: "2026-12-23T10:00:00Z" });
  await booked(day, { publication: "deferred", executedAt: "2026-12-23T09:30:00Z" }, GRANTED);
  assertHas(await day.report(), { late: false, attention: [] });
});

Deno.test("a change is overdue 60 s after it could first be sent", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await day.act("T-1", "cancel");
  const first = await day.weSend("35=AE");
  await day.pass(30_000);
  await day.venueSends(confirmation(first));
  const cancel = await day.weSend("35=AE|487=1");
  await day.pass(59_999);
  assertHas(await day.report(), { attention: [] });
  await day.pass(1);
  assertHas(await day.report(), { attention: ["overdue"], late: false });
  await day.venueSends(confirmation(cancel));
  assertHas(await day.report(), { attention: [] });
});

const SCHEDULE = {
  ...LONDON_HOURS,
  days: ["mon", "tue", "wed", "thu", "fri"],
  holidays: ["2026-12-25"],
} as const;

Deno.test("out of hours, the minute runs from the next opening", async () => {
  await using day = await tradingDay({
    at: "2026-12-24T18:00:00Z",
    session: { schedule: SCHEDULE },
  });
  const { body } = await day.submit();
  assertHas(body, { status: "queued", deadline: "2026-12-28T07:16:00Z" });
  await day.submit({ id: "by-hand" });
  await day.act("by-hand", "resolve", { outcome: "confirmed", tradeId: "BYHAND" });
  await day.act("by-hand", "cancel");

  await day.passTo("2026-12-28T07:15:00Z");
  assert.deepEqual((await day.get("/v1/reports?attention=true")).body.reports, []);
  await day.logOn("34=1");
  await venueConfirms(day, "487=0|75=20261224");
  assertHas(await day.report(), { late: false });
});

Deno.test("a report without a deadline is not overdue while the session is closed", async () => {
  await using day = await tradingDay({
    at: "2026-12-23T18:00:00Z",
    session: { schedule: SCHEDULE, dialect: "1.55" },
  });
  await day.submit({ publication: "none" });
  await day.submit({ id: "nav", flags: ["NAV"] });
  await day.passTo("2026-12-24T07:00:00Z");
  for (const id of ["T-1", "nav"]) {
    assertHas(await day.report(id), { deadline: null, late: false, attention: [] });
  }
});
