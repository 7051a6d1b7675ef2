import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";

Deno.test("a report lost in a crash is replayed under its first number", async () => {
  await using day = await tradingDay({ loggedOn: true });

  await day.submit({ id: "T-1" });
  await day.weSend("35=AE|34=2|571=$ref|52=$first");
  await day.crashAndRestart();

  await day.weSend("35=A|34=3");
  await day.venueSends("35=A|34=2");
  await day.venueSends("35=2|34=3|7=2|16=3");
  await day.weSend("35=AE|34=2|43=Y|122=$first|571=$ref");
  await day.weSend("35=4|34=3|43=Y|123=Y|36=4");

  await day.venueSends("35=AR|34=4|571=$ref|939=0");
  await day.venueSends("35=AE|34=5|572=$ref|856=2|1003=ABCD1234");
  assert.equal((await day.report("T-1")).status, "confirmed");
});
