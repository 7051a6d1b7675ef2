// Silence is not agreement: a run passes only what it compared.
import assert from "node:assert/strict";
import { Client, type Mapping } from "../../mod.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import { runTrf } from "../support/process.ts";
import {
  BLOCK,
  dateIn,
  linesOf,
  PERIOD,
  post,
  reasonsOf,
  reconcile,
  reportingDay,
} from "./support.ts";
import { rowsOf, tapeOf, tapeTime } from "./tape.ts";

Deno.test("books are clean only with every price and quantity, and a blank agrees with nothing", async () => {
  await using day = await reportingDay();
  await day.report("A", { quantity: 5 });
  await day.report("B", { quantity: 6, publication: "none", account: "X1" });
  const books = (...lines: string[]) =>
    reconcile(day, "books", lines.join("\n"), "&otherColumns=ignore");

  const ignored = await books("id,Qty,Px", "A,1,1", "B,1,1");
  assert.deepEqual([ignored.clean, ignored.compared, ignored.breaks], [false, [], []]);
  const whole = await books("id,quantity,price", "A,5,189.64", "B,6,189.64");
  assert.deepEqual([whole.clean, whole.compared], [true, ["price", "quantity"]]);
  const blank = await books("id,quantity,price,account", "A,5,,", "B,NULL,189.64,");
  assert.deepEqual([blank.clean, blank.matched, reasonsOf(blank)], [false, 0, [
    "A Its row has no price.",
    "B Its row has no quantity or account.",
  ]]);
  const published = await books("id,quantity,price,publication", "A,5,189.64,", "B,6,189.64,");
  assert.deepEqual(linesOf(published), ["different B publication:none/immediate"]);
});

Deno.test("rows that `only` leaves out bar a clean run, and those translated to skip do not", async () => {
  await using day = await reportingDay();
  await day.report("A", { quantity: 5 });
  const columns = { id: "Ref", quantity: "Qty", price: "Px" };
  const file = "Ref,Qty,Px,State\nA,5,189.64,Filled\nB,7,,Working";
  const run = (mapping: Mapping) =>
    new Client(day).reconcile(file, { against: "books", ...PERIOD, mapping });
  const only = await run({ columns, only: { State: ["Filled"] } });
  assert.deepEqual([only.clean, only.matched, only.rows?.unchecked, reasonsOf(only)], [
    false,
    1,
    1,
    [
      'B "only" leaves it out, since State is "Working".',
    ],
  ]);
  const action = { from: "State", values: { Filled: "upsert", Working: "skip" } };
  const skip = await run({ columns: { ...columns, action } });
  assert.deepEqual([skip.clean, skip.rows?.skipped], [true, 1]);
});

Deno.test("a blotter is read as upserts read it, and an id names the trade's latest report", async () => {
  await using day = await reportingDay();
  const { terms } = await day.report("MOVED", { quantity: 5 });
  await day.report("GONE", { quantity: 6 });
  await day.change("GONE", "cancel");
  const executedAt = new Date(Date.now() - 5000).toISOString();
  const { body } = await day.put("/v1/reports/MOVED?wait=30", { ...terms, executedAt });
  assert.deepEqual([body.id, body.status], ["MOVED~2", "confirmed"]);
  const books = (...rows: string[]) =>
    ["id,action,version,cancelled,quantity,price,executedAt", ...rows].join("\n");
  const rows = [
    `MOVED,upsert,2,,5,189.64,${executedAt}`,
    `MOVED,upsert,1,,4,189.64,${terms.executedAt}`,
    `GONE,,1,false,6,189.64,${executedAt}`,
    `GONE,,2,true,6,189.64,${executedAt}`,
    "WORKING,skip,1,,lots,,",
  ];
  const run = await reconcile(day, "books", books(...rows));
  assert.deepEqual([run.clean, run.reports, run.matched, run.rows?.skipped], [true, 3, 2, 1]);
  assert.deepEqual(reasonsOf(run, "notExpected"), ["MOVED It is cancelled."]);
  const stale = await reconcile(day, "books", books(rows[1], "GONE,cancel,,,,,"));
  assert.match(linesOf(stale).join(), /^different MOVED~2 quantity:5\/4 executedAt:/);
  const clash = await post(day, "books", books(rows[0], rows[0].replace(",5,", ",9,")));
  assert.match(clash.body.errors[0].message, /same version on line 2/);
});

Deno.test("each of the tape's rows stands for one report, once", async () => {
  await using day = await reportingDay();
  const executedAt = new Date().toISOString();
  const { tradeId } = await day.report("A", { executedAt, quantity: 5 });
  const old = await day.report("OLD", { executedAt: `${dateIn(-29)}T10:00:00Z` });
  const [a, ...rest] = day.rows();
  const kinds = async (...more: typeof rest) =>
    (await reconcile(day, "venue", tapeOf([a, ...more, ...rest]))).breaks
      .map(({ kind, id }) => `${kind} ${id}`);
  assert.deepEqual(await kinds(), []);
  assert.deepEqual(await kinds(a), ["possible-duplicate A"]);
  assert.deepEqual(await kinds({ ...a, Flags: "AMND" }), ["possible-duplicate A"]);
  assert.deepEqual(await kinds({ ...a, Price: "2" }, a), ["possible-duplicate A"]);
  assert.deepEqual(await kinds({ ...a, TransactionID: old.tradeId }), ["possible-duplicate A"]);

  await day.lost("TYPED", { executedAt, quantity: 5 });
  await day.change("TYPED", "resolve", { outcome: "confirmed", tradeId: `00${tradeId}` });
  assert.deepEqual(await kinds(), ["not-published TYPED"]);
});

Deno.test("what the tape cannot prove is unchecked, and listed with its reason", async () => {
  await using day = await reportingDay();
  await day.report("A");
  await day.report("DEFERRED", BLOCK);
  await day.lost("NO-END", { ...BLOCK, quantity: "10000001" });
  await day.change("NO-END", "resolve", { outcome: "confirmed", tradeId: "TYPED" });
  await day.lost("DOUBT");
  await day.lost("HIDDEN", { ...BLOCK, quantity: "10000002" });
  const tape = day.tape();
  const run = await reconcile(day, "venue", tape);
  const { clean, reports, matched, broken, notExpected, unchecked } = run;
  assert.deepEqual([clean, reports, matched, broken, notExpected, unchecked], [
    false,
    5,
    1,
    0,
    1,
    3,
  ]);
  assert.deepEqual(reasonsOf(run), [
    "DOUBT It is in doubt, and not in the file.",
    "HIDDEN It is in doubt, and deferred or never to be published, so the venue may well have it.",
    "NO-END It was deferred, and nobody knows until when.",
  ]);
  const idsIn = async (list: "unchecked" | "notExpected") =>
    rowsOf(await new Response(await new Client(day).breaksCsv(run.id, { list })).text())
      .map(({ id }) => id).sort();
  assert.deepEqual(await idsIn("unchecked"), ["DOUBT", "HIDDEN", "NO-END"]);
  assert.deepEqual(await idsIn("notExpected"), ["DEFERRED"]);
  assertShows(
    await consoleAt(day.url).get(`/console/reconciliation?id=${run.id}`),
    "not clean",
    "NO-END It was deferred",
    "DEFERRED It is still deferred.",
  );
});

Deno.test("trf reconcile exits 1 for what is unchecked, also on the day itself", async () => {
  await using day = await reportingDay();
  const { terms } = await day.report("A");
  const path = `${day.folder}/tape.csv`;
  Deno.writeTextFileSync(path, day.venue.tape());
  await day.report("B", { executedAt: terms.executedAt });
  const options = ["--against", "venue", "--date", terms.executedAt.slice(0, 10), "--url", day.url];
  const { code, stdout } = await runTrf(["reconcile", path, ...options]);
  assert.match(stdout, /^unchecked +B .* published after the file's last row/);
  assert.equal(code, 1);
});

Deno.test("a run says whether it was applied, and whether its reports have changed", async () => {
  await using day = await reportingDay({ sessions: [{ parties: ["ABCD", "WXYZ"] }] });
  await day.report("A");
  const { id } = await reconcile(day, "venue", day.tape(), "&party=ABCD");
  const state = async () => {
    const { applied, changedSince } = (await day.get(`/v1/reconciliations/${id}`)).body;
    return [applied, changedSince];
  };
  await day.report("OTHER-PARTY", { party: "WXYZ" });
  await day.report("OTHER-DAY", { executedAt: `${dateIn(-9)}T10:00:00Z` });
  assert.deepEqual(await state(), [false, false]);
  await day.post(`/v1/reconciliations/${id}/apply`);
  assert.deepEqual(await state(), [true, false]);
  await day.change("A", "amend", { price: "190" });
  assert.deepEqual(await state(), [true, true]);
  const page = await consoleAt(day.url).get(`/console/reconciliation?id=${id}`);
  assertShows(page, "clean, out of date", "Applied Yes");
});

Deno.test("a trade that was published before ours was sent is not ours", async () => {
  await using day = await reportingDay();
  const executedAt = new Date(Date.now() - 3_600_000).toISOString();
  await day.unanswered("LATE", { executedAt });
  const [ours, end] = day.rows();
  const theirs = { ...ours, PublicationTime: tapeTime(executedAt) };
  const { breaks } = await reconcile(day, "venue", tapeOf([theirs, end]));
  assert.deepEqual(breaks.map(({ kind, reason }) => [kind, reason]), [
    ["possible-duplicate", "That trade was published before ours was sent."],
  ]);
});

Deno.test("a trade of another day bars a clean run only if it has no report", async () => {
  await using day = await reportingDay();
  const earlier = `${dateIn(-9)}T10:00:00Z`;
  await day.report("TODAY", { quantity: 5, price: "190" });
  await day.report("REPORTED", { quantity: 6, price: "190", executedAt: earlier });
  const books = ["id,quantity,price,executedAt", `TODAY,5,190,${await executedAt("TODAY")}`];
  books.push(`REPORTED,6,190,${earlier}`);
  assert.ok((await reconcile(day, "books", books.join("\n"))).clean);

  const run = await reconcile(day, "books", [...books, `BOOKED-LATE,7,190,${earlier}`].join("\n"));
  assert.deepEqual(reasonsOf(run), [
    "BOOKED-LATE It has no report, and was executed outside the period.",
  ]);
  assert.deepEqual([run.clean, run.rows], [false, {
    read: 2,
    skipped: 0,
    unreadable: 0,
    unchecked: 1,
  }]);

  async function executedAt(id: string) {
    return (await day.get(`/v1/reports/${id}`)).body.terms.executedAt;
  }
});
