// Times and zones mean the same on every way in.
import assert from "node:assert/strict";
import { reportToFix } from "../../mod.ts";
import { intakeOptions } from "../../src/cli/file.ts";
import { resolveTime, zoneFault } from "../../src/values/zone.ts";
import { faultsOf } from "../desk/support.ts";
import { assertFault, inputsOf, refusedBatch } from "../intake/support.ts";
import { tradingDay } from "../support/day.ts";
import { faults } from "../trf/support.ts";

const WITH_ZONE = [
  "2026-06-15T09:30Z",
  "2026-06-15T10:30+01:00",
  "2026-06-15T11:30+02:00[Europe/Paris]",
  "2026-06-15T10:30:00+01:00[Europe/Paris]",
  "2026-06-15T09:30Z[UTC]",
  "2026-06-15T11:30:00+02:00[Europe/Paris][u-ca=iso8601]",
  "2026-06-15T11:30:00[Europe/Paris]",
  "20260615T093000Z",
  "20260615T103000.000+0100",
  "20260615 05:30:00 US/Eastern",
  "2026-06-15 09:30:00 UTC",
  "2026-06-15 10:30:00.0000000 +01:00",
  "2026-06-15 10:30:00 +0100 BST",
  "Mon, 15 Jun 2026 09:30:00 GMT",
  "Mon Jun 15 09:30:00 UTC 2026",
  "Mon Jun 15 2026 10:30:00 GMT+0100 (British Summer Time)",
];
const LOCAL = [
  "20260615;103000",
  "20260615;10:30:00",
  "2026-06-15;10:30:00",
  "2026-06-15, 10:30:00",
  "20260615  10:30:00",
  "20260615103000",
  "2026-06-15T10:30",
];
const REFUSED = [
  "15/06/2026 10:30",
  "2026-06-15 10:30",
  "03/06/2026 10:30:00",
  "2026-06-15T10:30.5Z",
  "20260615-103000",
  "20260631T093000Z",
  "1781515800000",
  "2026-06-15T10:30:00[BST]",
  "2026-06-15T10:30:00[Europe/Londn]",
  "Mon Jun 15 10:30:00 BST 2026",
];

Deno.test("times as programs print them are read alone and in a file", async () => {
  await using day = await tradingDay();
  const submit = (executedAt, zone) =>
    day.submit({ executedAt }, `?dryRun=true${zone ? `&timeZone=${zone}` : ""}`);
  for (const text of [...WITH_ZONE, ...LOCAL]) {
    const timeZone = LOCAL.includes(text) ? "Europe/London" : undefined;
    const { body } = await submit(text, timeZone);
    assert.match(body.fix ?? JSON.stringify(body), /\|60=20260615-09:30:00\.0+\|/, text);
    const [{ executedAt }] = await inputsOf(`id,executedAt\nA,"${text}"`, "csv", { timeZone });
    assert.equal(resolveTime(executedAt, timeZone), "2026-06-15T09:30:00.000000000Z", text);
  }
  for (const text of LOCAL) assert.deepEqual(faultsOf(await submit(text)), ["executedAt"], text);
  for (const text of REFUSED) {
    assert.deepEqual(faultsOf(await submit(text, "UTC")), ["executedAt"], text);
  }
});

Deno.test("an abbreviation that can mislead is refused, with the zone to use", () => {
  const meant = { BST: "London", bst: "London", IST: "Dublin", EST: "New_York", CEST: "Paris" };
  for (const [name, city] of Object.entries(meant)) assert.match(zoneFault(name), RegExp(city));
  for (
    const name
      of "ACT AET AGT ART AST BET CNT CST CTT ECT IET MIT MST NET NST PLT PNT PRT PST SST VST"
        .split(" ")
  ) {
    assert.match(zoneFault(name), /abbreviation.*use .*\w\/\w/, name);
  }
  for (const name of "UTC utc GMT CET EET WET JST GB Eire EST5EDT Asia/Dhaka +01:00".split(" ")) {
    assert.equal(zoneFault(name), undefined, name);
  }
});

Deno.test("BST is refused by the route, a file, the command line and the library", async () => {
  await using day = await tradingDay();
  const executedAt = "2026-06-15T10:30:00";
  const fault = { path: "timeZone", message: /use Europe\/London/ };
  assertFault((await day.submit({ executedAt }, "?timeZone=BST")).body.errors, fault);
  assertFault((await refusedBatch("id\nA", "csv", { timeZone: "BST" })).errors, fault);
  await assert.rejects(intakeOptions({ options: { "time-zone": "BST" } }), fault.message);
  const trade = { id: "A", symbol: "VODl", side: "sell", quantity: 1, price: 1, executedAt };
  const options = { senderCompId: "ABCD", senderSubId: "0001", timeZone: "BST" };
  assertFault(faults(() => reportToFix(trade, options)), fault);
});
