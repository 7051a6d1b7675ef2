import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "../../mod.ts";
import { runTrf } from "../support/process.ts";
import { CSV, linesOf, reasonsOf, reportingDay } from "./support.ts";
import { inOlderLayout, othersTrade, rowsOf, tapeOf } from "./tape.ts";

const sample = (name: string) => readFileSync(new URL(`samples/${name}`, import.meta.url), "utf8");
const DAY = { against: "venue", from: "2026-12-23T00:00:00Z", to: "2026-12-24T00:00:00Z" } as const;

Deno.test("Cboe's files", async (t) => {
  await using day = await reportingDay();
  await day.post("/v1/reports/batch?wait=30", sample("tape-reports.csv"), CSV);
  const client = new Client(day);
  const run = (file: string, options = {}) => client.reconcile(file, { ...DAY, ...options });
  const [first, second] = rowsOf(sample("cboe-daily.csv"));

  await t.step("are read by the day, by the minute and under the law's names", async () => {
    for (const name of ["cboe-daily.csv", "cboe-minute.csv", "others-blank-cancel.csv"]) {
      const { matched, clean, compared } = await run(sample(name));
      assert.deepEqual([matched, clean], [2, true], name);
      assert.equal(compared.join(" "), "currency executedAt flags isin price quantity tradeId");
    }
    const cancelled = await run(sample("cboe-daily-cancelled.csv"));
    assert.deepEqual(linesOf(cancelled), ["cancelled T-1 status:confirmed/cancelled"]);
  });

  await t.step("are in UTC, whatever zone is given", async () => {
    assert.ok((await run(sample("cboe-daily.csv"), { timeZone: "Asia/Tokyo" })).clean);
  });

  await t.step(
    "may have unreadable rows, which bar a clean run if they have our ISIN",
    async () => {
      const foreign = await run(sample("others-blank-cancel.csv"));
      assert.deepEqual(foreign.rows, { read: 2, skipped: 0, unreadable: 1, unchecked: 0 });
      const near = await run(
        tapeOf([first, second, { ...first, TransactionID: "X", Quantity: "" }]),
      );
      assert.deepEqual([near.matched, near.clean, near.rows?.unchecked], [2, false, 1]);
      assert.match(near.lists.unchecked[0].reason, /may be ours.*line 4.*Quantity/);
    },
  );

  await t.step("prove nothing without the column that shows a cancel", async () => {
    for (const layout of [(row: typeof first) => row, inOlderLayout]) {
      const rows = [first, { ...second, Price: "241" }].map(layout)
        .map(({ Flags: _, "Modification Indicator": __, ...rest }) => rest);
      const cut = await run(tapeOf(rows));
      assert.deepEqual([cut.clean, cut.matched, cut.broken], [false, 0, 1]);
      assert.match(reasonsOf(cut).join(), /^T-1 .* cannot show a cancel/);
    }
  });

  await t.step("need a mapping that can show a cancel", async () => {
    const { columns, ...rest } = JSON.parse(sample("cboe-mapping.json"));
    const mapped = (file: string, more: object) =>
      run(file, { mapping: { ...rest, columns: { ...columns, ...more } } });
    const file = sample("cboe-daily-cancelled.csv");
    const blind = [{}, { action: { value: "new" } }, { flags: { value: "ALGO" } }, {
      action: { from: "Flags", values: { CANC: "new" } },
    }];
    for (const more of blind) await assert.rejects(mapped(file, more), /able to show a cancel/);
    const flags = { flags: "Flags" };
    assert.deepEqual(linesOf(await mapped(file, flags)), [
      "cancelled T-1 status:confirmed/cancelled",
    ]);
    const amended = [{ ...first, Price: "2" }, { ...first, Flags: "AMND" }, second];
    const blank = othersTrade(DAY.from, { Quantity: "" });
    const { clean, rows } = await mapped(tapeOf([...amended, blank]), flags);
    assert.deepEqual([clean, rows?.unreadable], [true, 1]);
  });

  await t.step("are taken as a folder of 600, with the day's own beside them", async () => {
    const folder = join(day.folder, "downloads");
    mkdirSync(folder);
    const [header, ...lines] = sample("cboe-daily.csv").split(/(?<=\n)/);
    const minutes = { 0: header, 150: lines[0], 151: lines[1], 152: "\n" };
    for (let i = 0; i < 600; i++) writeFileSync(join(folder, `${1000 + i}.csv`), minutes[i] ?? "");
    writeFileSync(join(folder, "daily.csv"), sample("cboe-daily.csv"));
    writeFileSync(join(folder, ".DS_Store"), "\0");
    for (const { name } of Deno.readDirSync(folder)) Deno.utimeSync(join(folder, name), 0, 0);
    const options = ["--against", "venue", "--date", "2026-12-23", "--url", day.url];
    const { code, stderr } = await runTrf(["reconcile", folder, ...options]);
    assert.match(stderr, /2 matched; no breaks/);
    assert.equal(code, 0);
    assert.equal((await client.reconciliations()).reconciliations[0].files.length, 601);
  });

  await t.step("the books' total is no trade", async () => {
    const { clean, rows } = await run(sample("books-total-row.csv"), { against: "books" });
    assert.deepEqual([clean, rows?.read, rows?.skipped], [true, 2, 1]);
    const trade = sample("books-total-row.csv").replace("Total,,,", "Total,,,buy");
    assert.deepEqual(linesOf(await run(trade, { against: "books" })), [
      "not-reported Total status:null/booked",
    ]);
  });

  await t.step("have their prices compared at their own precision", async () => {
    const executedAt = "2026-12-23T09:30:00.123456Z";
    const { tradeId } = await day.report("FINE", { executedAt, quantity: 7, price: "189.6471" });
    const agrees = async (Price: string, others = second, layout = (row: typeof first) => row) => {
      const row = { ...first, TransactionID: tradeId, Quantity: "7", Price };
      return (await run(tapeOf([first, others, row].map(layout)))).clean;
    };
    assert.ok(await agrees("1.8965") && await agrees("1.8964") && await agrees("1.896471"));
    for (const price of ["1.8966", "1.8963", "1.9", "1.896500"]) {
      assert.ok(!await agrees(price), price);
    }
    assert.ok(!await agrees("1.8965", { ...second, Price: "241.205000" }));
    assert.ok(!await agrees("1.8965", second, inOlderLayout));
  });
});
