// After a restore, what has not been sent from here may have been published by the lost store.
import { runTrf } from "../support/process.ts";
import { assertHas, assertProblem, booked, venueConfirms, venueDeclines } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";

async function restoredAfterOneTrade() {
  const day = await tradingDay({ loggedOn: true });
  await booked(day, {}, "1003=FIRST");
  await day.crashAndRestart(() =>
    runTrf(["restored"], { env: { TRF_CONFIG: JSON.stringify(day.config) } })
  );
  return day;
}

const restate = (day: Day, executedAt: string) =>
  day.put("/v1/reports/T-1", JSON.stringify(day.trade({ executedAt })), {
    "content-type": "application/json",
  });

Deno.test("a correction waits for the cancel of an earlier one that was in doubt", async () => {
  await using day = await restoredAfterOneTrade();
  await restate(day, "2026-12-23T09:29:00Z");
  await restate(day, "2026-12-23T09:28:00Z");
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

Deno.test("a correction in doubt stays so when the cancel before it is refused", async () => {
  await using day = await restoredAfterOneTrade();
  await day.act("T-1", "correct", { id: "T-2", executedAt: "2026-12-23T09:29:00Z" });
  await day.logOn();
  // The lost store has cancelled it already, and so has sent the correction too.
  await venueDeclines(day, "487=1|1003=FIRST");
  const again = await day.act("T-1", "correct", { id: "OTHER", side: "buy" });
  assertProblem(again, 409, /T-2 in doubt/);
  await day.act("T-1", "resolve", { outcome: "confirmed" });
  assertHas(await day.report("T-1"), { status: "cancelled" });
  assertHas(await day.report("T-2"), { status: "in-doubt", attention: ["in-doubt"] });
});

Deno.test("an unknown trade that is cancelled is a doubt, unless it was made since", async () => {
  await using day = await restoredAfterOneTrade();
  const cancelled = async (id: string, executedAt: string) => {
    const body = JSON.stringify(day.trade({ id, executedAt, cancelled: true, version: 2 }));
    return (await day.put(`/v1/reports/${id}`, body, { "content-type": "application/json" })).body;
  };
  assertHas(await cancelled("LOST", "2026-12-23T09:29:00Z"), { attention: ["in-doubt"] });
  assertHas(await cancelled("LOST", "2026-12-23T09:29:00Z"), { status: "in-doubt" });
  await day.logOn();
  await day.pass(2000);
  assertHas(await cancelled("SINCE", day.now()), { status: "cancelled", attention: [] });

  await day.act("LOST", "resolve", { outcome: "confirmed", tradeId: "ON-THE-TAPE" });
  await venueConfirms(day, "487=1|1003=ON-THE-TAPE");
  assertHas(await day.report("LOST"), { status: "cancelled", attention: [] });
});
