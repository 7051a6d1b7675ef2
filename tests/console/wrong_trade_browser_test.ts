// What could lead an operator to publish, cancel or lose the wrong trade.
import assert from "node:assert/strict";
import { trade } from "../support/api.ts";
import { hasBrowser } from "../support/browser.ts";
import { runningService } from "../support/service.ts";
import { personAt } from "./browser.ts";

Deno.test("in Chromium, no form leads to a wrong trade", { ignore: !hasBrowser }, async (t) => {
  await using service = await runningService();
  await using person = await personAt(service.url, { timezoneId: "Europe/London" });
  const { open, fills, presses, sees, seesRow, lacks, field } = person;
  const post = (changes: object) => service.post("/v1/reports?wait=30", trade(changes));
  const read = async (id: string) => (await service.get(`/v1/reports/${id}?wait=30`)).body;
  const UNKNOWN = { isin: null, symbol: "VODX" };

  await t.step(
    "a slipped separator is asked about, and a review has each number as typed",
    async () => {
      await open("new");
      const typed = {
        Quantity: "5,5000",
        Price: "189.64",
        "Executed at": new Date().toISOString(),
      };
      await fills({ ID: "SLIP", Symbol: "VODl", Side: "sell", ...typed });
      await presses("Review");
      await sees('"5,5000" could be 55000 or 5.5');
      await fills({ Quantity: "5 500", Price: "55,00" });
      await presses("Review");
      await sees('"55,00" could be 5500 or 55');
      await presses("55", "Review");
      await seesRow("Quantity 5 500 5500");
      await presses("Send report");
      await sees("The venue has confirmed the report");
      const { quantity, price } = (await read("SLIP")).terms;
      assert.deepEqual([quantity, price], ["5500", "55"]);
    },
  );

  await t.step(
    "a mend that is done, by oneself or a colleague, never suggests a new id",
    async () => {
      for (const id of ["MINE", "THEIRS"]) {
        await post({ id, ...UNKNOWN });
        await open(`retry?id=${id}`);
        await fills({ Symbol: "VODl" });
        await presses("Review");
        await seesRow("Symbol VODX VODl");
        if (id === "THEIRS") await post({ id, price: "190" });
        await presses("Send report");
        if (id === "MINE") {
          await sees("The venue has confirmed the report");
          await person.goesBack();
        }
        await sees(
          `"${id}" has been reported, and is confirmed. Do not report the same trade again`,
        );
        await lacks(/other terms|new id/i);
        assert.equal((await read(id)).requests.length, 2);
      }
    },
  );

  await t.step(
    '"All that match" takes the filter on the screen, and the review names it',
    async () => {
      await post({ id: "WRONG", ...UNKNOWN });
      await open("reports");
      await fills({ Status: "rejected" });
      await field("All that match").check();
      await presses("Cancel");
      await sees('all that match Status "rejected".');
      await sees("Nothing to cancel");
      await open("reports");
      await field("All that match").check();
      await presses("Cancel");
      await sees("every report of every date, since no filter is set.");
    },
  );

  await t.step(
    "a dismissed doubt may stay unreported, and its page goes on saying so",
    async () => {
      await post({ id: "DOUBT", account: "new:reject-D" });
      await open("resolve?id=DOUBT");
      await person.page.getByLabel("Dismiss").check();
      await presses("Review");
      await sees("The trade may stay unreported.");
      await presses("Dismiss");
      await sees("Resolved: dismiss");
      await service.post("/v1/reports/DOUBT/amend", { labels: { seen: "yes" } });
      await open("report?id=DOUBT");
      await sees("The trade may stay unreported.");
    },
  );

  await t.step("a correction's time and its zone agree, also in summer", async () => {
    await post({ id: "JUNE", executedAt: "2026-06-15T09:30:00Z" });
    await open("correct?id=JUNE");
    assert.equal(await field("Executed at").inputValue(), "2026-06-15 09:30:00 UTC");
    assert.equal(await field("Time zone").inputValue(), "UTC");
    await fills({ ID: "JUNE-2", "Executed at": "2026-06-15 09:31:00" });
    await presses("Review", "Cancel and report anew");
    await sees("The venue has confirmed the report");
    assert.equal((await read("JUNE-2")).terms.executedAt, "2026-06-15T09:31:00Z");
  });

  await t.step("a mend keeps the label that a colleague added meanwhile", async () => {
    await post({ id: "LABEL", ...UNKNOWN, labels: { desk: "cash" } });
    await open("retry?id=LABEL");
    await service.post("/v1/reports/LABEL/amend", { labels: { ticket: "77" } });
    await fills({ Symbol: "VODl", "Value 1": "prog" });
    await presses("Review");
    await sees("desk: cash → prog");
    await presses("Send report");
    await sees("The venue has confirmed the report");
    assert.deepEqual((await read("LABEL")).labels, { desk: "prog", ticket: "77" });
  });
});
