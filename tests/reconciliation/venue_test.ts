import assert from "node:assert/strict";
import { Client } from "../../mod.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { BLOCK, busyDay, linesOf, PERIOD, post, reconcile, reportingDay } from "./support.ts";
import { inOlderLayout, isoTime, othersTrade, rowsOf, tapeOf, tapeTime } from "./tape.ts";

Deno.test("a day against the simulator's tape", async (t) => {
  await using day = await busyDay();
  const { body: { reports } } = await day.get("/v1/reports");
  const reportOf = (id: string) => reports.find((it: { id: string }) => it.id === id);
  const rows = day.rows();
  const rowOf = (id: string) => rows.findLast((it) => it.TransactionID === reportOf(id).tradeId)!;
  const assertClean = async (file: string | Uint8Array) => {
    const run = await reconcile(day, "venue", file);
    const { breaks, reports, matched, notExpected, unchecked, clean } = run;
    assert.deepEqual([breaks, reports, matched, notExpected, unchecked, clean], [
      [],
      20,
      14,
      6,
      0,
      true,
    ]);
  };

  await t.step(
    "is clean, with every kind of change, pounds and pence",
    () => assertClean(day.tape()),
  );

  await t.step("is clean without leading zeros, with semicolons, or in UTF-16", async () => {
    await assertClean(
      tapeOf(rows.map((it) => ({ ...it, TransactionID: it.TransactionID.replace(/^0+/, "") }))),
    );
    await assertClean(
      "Trades\n\n" + tapeOf(rows, { delimiter: ";" }).replace(/(;\d+)\.(\d+);/g, "$1,$2;"),
    );
    const units = Uint16Array.from(`\ufeff${day.tape()}`, (letter) => letter.charCodeAt(0));
    await assertClean(new Uint8Array(units.buffer));
  });

  await t.step(
    "is clean under the law's names, with the flags in one column",
    () =>
      assertClean(tapeOf(rows.map((it) => ({
        "Trading date and time": it.UpdateTime,
        "Instrument identification code": it.InstrumentID,
        "Price": it.Flags === "PNDG" ? "" : it.Price,
        "Missing Price": it.Flags === "PNDG" ? "PNDG" : "",
        "Price currency": it.PriceCurrency,
        "Quantity": it.Quantity,
        "Publication date and time": it.PublicationTime,
        "Transaction identification code": it.TransactionID,
        "Flags": it.Flags.replace("PNDG", ""),
      })))),
  );

  await t.step(
    "is clean in the older layout",
    () =>
      assertClean(tapeOf(rows.map((row) =>
        inOlderLayout(
          row === rowOf("GROSS") ? { ...row, Price: "3.333333333" } : row,
        )
      ))),
  );

  await t.step("is clean as several files in any order", async () => {
    const amended = rows.indexOf(rowOf("AMENDED")) - 1;
    const parts = [rows.slice(amended), rows.slice(0, amended)];
    const files = parts.map((part, i) => ({ name: `é "${i}".csv`, content: tapeOf(part) }));
    const run = await new Client(day).reconcile(files, { against: "venue", ...PERIOD });
    assert.deepEqual([run.breaks, run.matched], [[], 14]);
    assert.deepEqual(run.files.map(({ name }) => name), ['é "0".csv', 'é "1".csv']);
    await assertClean(parts.map((part) => tapeOf(part)).join(""));
  });

  await t.step("is clean with an amendment's AMND above its CANC", () => {
    const at = rows.indexOf(rowOf("AMENDED"));
    return assertClean(tapeOf(rows.with(at - 1, rows[at]).with(at, rows[at - 1])));
  });

  await t.step("has exactly the breaks that are planted", async () => {
    const foundId = await day.unanswered("DOUBT");
    const end = day.rows().slice(-2);
    const deferred = reportOf("DEFERRED");
    const now = isoTime(end[1].PublicationTime).replace("000Z", "Z");
    const edits = new Map([
      [rowOf("PENCE"), [{ Price: "1.8946" }]],
      [rowOf("POUNDS"), []],
      [rowOf("EUROS"), [{ Flags: "ALGO" }]],
      [rowOf("AMENDED"), [{ Quantity: "9", InstrumentID: "GB0007980591" }]],
      [rowOf("CANCELLED"), []],
      [rowOf("SYMBOL"), [{}, { Flags: "CANC" }]],
      [rowOf("CORRECTION"), [{}, { TransactionID: "00ZZTW1CE001" }]],
      // Another firm's trade, under a TradeID that we have today.
      [rowOf("GROSS"), [{}, { UpdateTime: "2020-01-02T10:00:00.000000Z", Price: "1" }]],
    ] as [object, object[]][]);
    const early = othersTrade(now, {
      UpdateTime: deferred.terms.executedAt,
      InstrumentID: "GB00BH4HKS39",
      Price: "1.8964",
      PriceCurrency: "GBP",
      Quantity: BLOCK.quantity,
      TransactionID: deferred.tradeId,
      Flags: "LRGS",
    });
    const planted = rows.flatMap((row) =>
      (edits.get(row) ?? [{}]).map((it) => ({ ...row, ...it }))
    );
    const run = await reconcile(day, "venue", tapeOf([...planted, early, ...end]));
    const iso = (time: string) => time.replace(".000Z", "Z");
    assert.deepEqual(linesOf(run), [
      "cancelled CANCELLED status:cancelled/published",
      "cancelled SYMBOL status:confirmed/cancelled",
      "different AMENDED isin:GB00BH4HKS39/GB0007980591 quantity:1007/9",
      "different EUROS flags:ALGO BENC/ALGO",
      "different PENCE price:1.8964/1.8946",
      `found DOUBT tradeId:null/${foundId}`,
      "not-published POUNDS",
      `possible-duplicate CORRECTION tradeId:${reportOf("CORRECTION").tradeId}/00ZZTW1CE001`,
      `published-early DEFERRED publishedAt:${deferred.publication.dueAt}/${iso(now)}`,
    ]);
    assert.equal(run.breaks.find(({ id }) => id === "PENCE")?.line, 2);
    assert.equal(run.counts.different, 3);
    assert.equal((await day.get("/v1/reports/DOUBT")).body.status, "in-doubt");
  });
});

Deno.test("what happened after the file's last publication is no break", async () => {
  await using day = await reportingDay();
  await day.report("A");
  await day.report("B");
  const tape = day.venue.tape();
  await day.change("A", "amend", { price: "191" });
  await day.change("B", "cancel");
  await day.report("C");
  const run = await reconcile(day, "venue", tape);
  assert.deepEqual([run.breaks, run.matched, run.notExpected, run.unchecked], [[], 0, 0, 3]);

  const stale = await reconcile(day, "venue", tapeOf([...rowsOf(tape), day.rows().at(-1)!]));
  assert.deepEqual(linesOf(stale), [
    "cancelled B status:cancelled/published",
    "different A price:1.91/1.8964",
    "not-published C",
  ]);
});

Deno.test("apply confirms what was found at its time of publication, once", async () => {
  await using day = await reportingDay();
  const tradeId = await day.unanswered("D-1");
  await day.unanswered("D-2");
  await day.lost("D-3");
  const rows = day.rows().map((it) => ({
    ...it,
    TransactionID: it.TransactionID.replace(/^0+/, ""),
  }));
  const run = await reconcile(day, "venue", tapeOf(rows));
  assert.deepEqual([run.counts, run.unchecked], [{ found: 2 }, 1]);
  await day.change("D-2", "resolve", { outcome: "resend" });

  const apply = async () => (await day.post(`/v1/reconciliations/${run.id}/apply`)).body;
  const first = await apply();
  assert.deepEqual([first.applied, first.skipped, first.reasons[0].id], [1, 1, "D-2"]);
  assert.match(first.reasons[0].reason, /confirmed as \w+, and the file has it as \w+.* twice/);
  assert.equal((await apply()).applied, 0);
  const { body: report } = await day.get("/v1/reports/D-1");
  assert.deepEqual([report.status, report.tradeId], ["confirmed", tradeId]);
  const { body: { events } } = await day.get("/v1/events?limit=1000");
  const { confirmedAt } =
    events.findLast(({ data }: { data: object }) => "confirmedAt" in data).data;
  assert.equal(Date.parse(confirmedAt), Date.parse(isoTime(day.rows()[0].PublicationTime)));
  assert.equal(Date.parse(report.confirmedAt), Date.parse(confirmedAt));
  const [exported] = rowsOf((await day.get("/v1/reports?id=D-1", { accept: "text/csv" })).body);
  assert.equal(exported.confirmedAt, report.confirmedAt);
  assert.equal((await day.change("D-1", "cancel")).status, "cancelled");
  assert.equal((await day.get("/v1/reports/D-3")).body.status, "in-doubt");
});

Deno.test("a copy under another TradeID is a break, whatever has become of the report", async () => {
  await using day = await reportingDay();
  await day.report("AMENDED");
  await day.report("CANCELLED");
  await day.report("MOVED");
  const published = day.rows().slice(0, 3);
  await day.change("AMENDED", "amend", { price: "190" });
  await day.change("CANCELLED", "cancel");
  await day.change("MOVED", "amend", { quantity: "7" });
  const executedAt = isoTime(published[0].UpdateTime);
  await day.report("REJECTED", { executedAt, quantity: "11", account: "new:reject-Y" });
  await day.lost("PRIVATE", { executedAt, quantity: "12", publication: "none" });
  await day.report("THEIRS", { executedAt, quantity: "13", reportedBy: "counterparty" });
  const others = ["11", "12", "13"].map((shares) => ({
    ...published[0],
    Quantity: shares,
  }));
  const copies = [...published, ...others].map((row, i) => ({ ...row, TransactionID: `C${i}` }));
  const { breaks } = await reconcile(day, "venue", tapeOf([...copies, ...day.rows()]));
  assert.deepEqual(
    breaks.map(({ kind, id }) => `${kind} ${id}`),
    ["AMENDED", "CANCELLED", "MOVED", "REJECTED", "PRIVATE"].map((id) =>
      `possible-duplicate ${id}`
    ),
  );
});

Deno.test("a doubt is found only where nothing else could be the trade", async () => {
  await using day = await reportingDay({
    sessions: [{ parties: ["ABCD", "WXYZ"] }],
    apiKeys: [keyEntry("all"), keyEntry("own", undefined, ["ABCD"])],
  }, secret("all"));
  const executedAt = new Date().toISOString();
  const terms = (quantity: number, more = {}) => ({ executedAt, quantity, ...more });
  const print = (quantity: number, id: string, more = {}) =>
    othersTrade(new Date().toISOString(), {
      UpdateTime: tapeTime(executedAt),
      InstrumentID: "GB00BH4HKS39",
      Price: "1.8964",
      PriceCurrency: "GBP",
      Quantity: String(quantity),
      TransactionID: id,
      Flags: "",
      ...more,
    });
  for (let quantity = 1; quantity <= 9; quantity++) {
    await day.lost(`D-${quantity}`, terms(quantity));
  }
  await day.lost("TWIN", terms(2));
  await day.lost("OTHER-PARTY", terms(5, { party: "WXYZ" }));
  await day.lost("NO-ISIN", terms(10, { isin: null, currency: null, symbol: "VODl" }));
  const old = await day.report("OLD", { party: "WXYZ", executedAt: "2025-01-02T10:00:00Z" });
  const taken = old.tradeId.replace(/^0+/, "");
  const file = tapeOf([
    print(1, "F1"),
    print(2, "F2"),
    print(3, "F3"),
    print(3, "G3"),
    print(4, "F4"),
    print(4, "F4", { Flags: "CANC" }),
    print(5, "F5"),
    print(6, taken),
    print(7, "F7", { Price: "1.8965" }),
    print(8, "F8", { UpdateTime: executedAt.replace("Z", "001Z") }),
    print(9, "F9", { InstrumentID: "GB0007980591" }),
    print(10, "F10"),
  ]);
  for (const key of ["all", "own"]) {
    const { breaks } = await reconcile(day.as(secret(key)), "venue", file);
    const bare = (kind: string) =>
      breaks.filter((it) => it.kind === kind).map(({ tradeId }) => tradeId!.replace(/^0+/, ""));
    assert.deepEqual(bare("found"), ["F1"]);
    assert.deepEqual(
      bare("possible-duplicate"),
      key === "all"
        ? ["F2", "F2", "F3", "G3", "F5", "F5", taken, "F10"]
        : ["F2", "F2", "F3", "G3", "F5", taken, "F10"],
    );
    assert.deepEqual(bare("cancelled"), ["F4"]);
    assert.match(breaks.find(({ id }) => id === "NO-ISIN")!.reason!, /symbol file is missing/);
  }
});

Deno.test("another layout is read through a mapping that has tradeId", async () => {
  await using day = await reportingDay();
  const [a, b] = [await day.report("A"), await day.report("B")];
  const mapping = {
    columns: {
      tradeId: "Ref",
      executedAt: "When",
      quantity: "Qty",
      price: "Px",
      currency: { value: "GBX" },
      action: { from: "State", values: { Done: "new", Bust: "cancel" } },
    },
  };
  const file = tapeOf([[a, "Done"], [a, "Done"], [b, "Bust"]].map(([{ tradeId, terms }, State]) => (
    { Ref: tradeId, When: terms.executedAt, Qty: terms.quantity, Px: terms.price, State }
  )));
  const run = await new Client(day).reconcile(file, { against: "venue", ...PERIOD, mapping });
  assert.deepEqual([run.matched, linesOf(run)], [1, ["cancelled B status:confirmed/cancelled"]]);
  await day.put("/v1/mappings/bare", { columns: { id: "Ref" } });
  assert.match(
    (await post(day, "venue", file, "&mapping=bare")).body.detail,
    /must also give tradeId/,
  );
});
