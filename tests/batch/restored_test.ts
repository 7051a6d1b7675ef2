// After a restore, a correction that still waits here may have been published by the lost store.
import { runTrf } from "../support/process.ts";
import { assertHas, booked, venueConfirms, venueDeclines } from "../desk/support.ts";
import { tradingDay } from "../support/day.ts";

Deno.test("a correction waits for the cancel of an earlier one that was in doubt", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, {}, "1003=FIRST");
  await day.crashAndRestart(() =>
    runTrf(["restored"], { env: { TRF_CONFIG: JSON.stringify(day.config) } })
  );
  for (const executedAt of ["2026-12-23T09:29:00Z", "2026-12-23T09:28:00Z"]) {
    const body = JSON.stringify(day.trade({ executedAt }));
    await day.put("/v1/reports/T-1", body, { "content-type": "application/json" });
  }
  assertHas(await day.report("T-1~2"), { status: "in-doubt" });
  await day.act("T-1~3", "resolve", { outcome: "resend" });
  await day.logOn();
  await venueConfirms(day, "487=1|1003=FIRST");
  assertHas(await day.report("T-1~3"), { status: "queued" });

  await day.act("T-1~2", "resolve", { outcome: "confirmed", tradeId: "SECOND" });
  await venueDeclines(day, "487=1|1003=SECOND");
  assertHas(await day.report("T-1~3"), { status: "rejected", attention: ["rejected"] });
  assertHas(await day.act("T-1~3", "resolve", { outcome: "resend" }), { status: 409 });

  await day.act("T-1~2", "resolve", { outcome: "resend" });
  await venueConfirms(day, "487=1|1003=SECOND");
  await day.act("T-1~3", "resolve", { outcome: "resend" });
  await venueConfirms(day, "487=0", "1003=THIRD");
  assertHas(await day.report("T-1~3"), { status: "confirmed", tradeId: "THIRD" });
});
