import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";
import {
  assertHas,
  booked,
  confirmation,
  GRANTED,
  LONDON_HOURS,
  venueConfirms,
  venueRejects,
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

Deno.test("a report that is unpublished past its deadline is late, whatever kept it", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { id: "on time" });
  const refusals = { "rejected": "Y: No", "doubt": "D: Dup", "dismissed": "Y: No" };
  for (const [id, text] of Object.entries(refusals)) {
    await day.submit({ id });
    await venueRejects(day, "", text);
  }
  await day.act("dismissed", "resolve", { outcome: "dismiss" });
  await day.submit({ id: "unanswered" });
  await day.weSend("35=AE");
  const late = async () =>
    (await day.get("/v1/reports?late=true")).body.reports.map(({ id }: { id: string }) => id);
  await day.pass(60_000);
  assert.deepEqual(await late(), []);

  await day.pass(1);
  assert.deepEqual(await late(), ["unanswered", "dismissed", "doubt", "rejected"]);
  assertHas(await day.report("dismissed"), { late: true, attention: [] });
  assertHas((await day.get("/v1/summary")).body.totals.timeliness, { "1s": 1, "late": 4 });
  assert.match((await day.get("/")).body, /On time.{0,80}\b20(\.0)?%/s);
});

for (
  const [name, answer, deadline] of [
    ["beyond the venue's RptTime", GRANTED, "2026-12-23T10:30:00Z"],
    ["and then refused its deferral", "1390=1", "2026-12-23T09:31:00Z"],
  ]
) {
  Deno.test(`a report that is held ${name} is late`, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await day.submit({ holdUntil: "2026-12-23T11:00:00Z" });
    await day.passTo("2026-12-23T11:00:00Z");
    await venueConfirms(day, "1390=2", answer);
    assertHas(await day.report(), { late: true, deadline });
  });
}

Deno.test("a hold that ends out of hours is due a minute after the next opening", async () => {
  await using day = await tradingDay({ session: { schedule: SCHEDULE } });
  const { body } = await day.submit({ holdUntil: "2026-12-23T18:00:00Z" });
  assertHas(body, { deadline: "2026-12-24T07:16:00Z" });
});

Deno.test("with no gateway at work, the first look counts all that is overdue", async () => {
  await using day = await tradingDay();
  const rows = Array.from({ length: 600 }, (_, i) => day.trade({ id: `T-${i}` }));
  await day.post("/v1/reports/batch", rows);
  await day.crashAndRestart(() => day.config.sessions![0].name = "other");
  day.clock.advance(61_000);
  const { totals } = (await day.get("/v1/summary")).body;
  assertHas(totals, { timeliness: { late: 600 }, reasons: { overdue: 600 } });
});
