// A firm's own export, sent again and again: by the API, the command line and the console.
import assert from "node:assert/strict";
import { join } from "node:path";
import { Client } from "../../mod.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import { assertHas, assertProblem } from "../desk/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";
import { firm, outcomesOf } from "./support.ts";

const MAPPING = {
  columns: {
    id: "Ref",
    action: { from: "State", values: { Filled: "upsert", Cancelled: "cancel", Working: "skip" } },
    version: "Ver",
    isin: { value: "GB00BH4HKS39" },
    currency: { value: "GBX" },
    side: { value: "sell" },
    quantity: "Qty",
    price: "Px",
    executedAt: "At",
  },
  timeZone: "UTC",
};

async function firmWithMapping() {
  const day = await firm();
  await day.put("/v1/mappings/oms", MAPPING);
  const file = (...rows: string[]) =>
    ["Ref,State,Ver,Qty,Px,At", ...rows].join("\n").replaceAll("NOW", day.executedAt) + "\n";
  return { ...day, file, sendRows: (...rows: string[]) => day.send(file(...rows), "mapping=oms") };
}

Deno.test("a row to skip is counted whatever its cells, unless its trade stands", async () => {
  await using day = await firmWithMapping();
  const working = ['B,Working,v1,"1,5",#N/A,03/06/2026 10:00:00', "1.2E+15,Working,,,,"];
  assertHas((await day.sendRows("A,Filled,2,100,189.64,NOW", ...working)).body, {
    created: 1,
    refused: 0,
    skipped: 2,
    skippedBy: { State: { Working: 2 } },
  });
  assert.deepEqual(outcomesOf(await day.sendRows("A,Working,1,0,,")), ["stale"]);
  assert.deepEqual(outcomesOf(await day.sendRows("A,Working,3,0,,")), ["refused"]);
});

Deno.test("under only, a trade that is later marked otherwise is refused", async () => {
  await using day = await firmWithMapping();
  const { action: _, ...columns } = MAPPING.columns;
  await day.put("/v1/mappings/oms", { columns, only: { State: ["Filled"] } });
  for (const outcome of ["created", "duplicate"]) {
    const answer = await day.sendRows("A,Working,,0,,", "A,Filled,,100,189.64,NOW");
    assert.deepEqual([outcomesOf(answer), answer.body.skipped], [[outcome], 1]);
  }
  const { status, body } = await day.sendRows("A,Cancelled,,100,189.64,NOW");
  assert.equal(status, 422);
  assert.match(body.results[0].errors[0].message, /has been reported.*cancel it/);
});

Deno.test("no cell of its trade refuses a cancel, and an unknown one's fault is named", async () => {
  await using day = await firm();
  const spellings = ["Y", "TRUE", "1", "yes", "t"];
  await day.blotter(spellings.map((id, i) => ({ id, quantity: i + 1 })));
  const header = "id,cancelled,isin,currency,side,quantity,price,executedAt,labels.a";
  const whole = `GB00BH4HKS39,GBX,sell,9,189.64,${day.executedAt},`;
  const { body } = await day.send(
    [
      header,
      ...spellings.map((id) =>
        `${id},${id},x,gbp,up,"1,5",#N/A,03/06/2026 10:00:00,${"x".repeat(300)}`
      ),
      `UNKNOWN,Y,${whole.replace("189.64", "#N/A")}`,
      `GONE,Y,${whole}`,
      `STANDS,N,${whole}`,
      `UNSURE,maybe,${whole}`,
    ].join("\n"),
    "action=upsert",
  );
  assert.deepEqual(outcomesOf({ body }).slice(4), [
    "applied",
    "refused",
    "applied",
    "created",
    "refused",
  ]);
  assertHas(body.results[5].errors, [{ path: "price", column: 7 }]);
  assert.match(body.results[5].errors[0].message, /error value/);
  assert.deepEqual(day.tape(), ["9@189.64"]);
});

Deno.test("(clear) completes a pending price, and is never published", async () => {
  await using day = await firm();
  await day.state({
    price: undefined,
    flags: ["PNDG"],
    account: "A-1",
    labels: { a: "1", b: "2" },
  });
  const file = "action,id,price,flags,account,labels.a,marketMechanism,tradingMode,capacity\n" +
    `amend,T-1,190,(Clear)${",(clear)".repeat(5)}`;
  assert.deepEqual(outcomesOf(await day.send(file)), ["applied"]);
  assert.deepEqual(outcomesOf(await day.send(file)), ["duplicate"]);
  const { terms, labels } = await day.report();
  assert.deepEqual([terms.price, terms.flags, terms.account, labels], ["190", [], undefined, {
    b: "2",
  }]);
  const { body } = await day.send([
    day.row({ id: "T-2", account: "(clear)" }),
    day.row({ id: "T-3", action: "upsert", labels: { a: "(clear)" } }),
    { action: "amend", id: "T-1", price: "1", version: "(clear)" },
  ]);
  assert.deepEqual(body.results.map(({ errors }) => errors[0].path), [
    "account",
    "labels.a",
    "version",
  ]);
});

Deno.test("a version that is a time has the file's date order and zone", async () => {
  await using day = await firmWithMapping();
  const query = "mapping=oms&timeZone=Europe/London&dateOrder=mdy";
  await day.send(day.file("A,Filled,07/06/2026 10:00:00,100,190,NOW"), query);
  const older = await day.send(day.file("A,Cancelled,06/07/2026 10:00:00,100,190,NOW"), query);
  assert.deepEqual(outcomesOf(older), ["stale"]);
  assertHas(await day.report("A"), { version: "2026-07-06T09:00:00Z" });
});

Deno.test("one trade goes through a mapping by POST and by PUT", async () => {
  await using day = await firmWithMapping();
  const trf = new Client({ url: day.url });
  const own = { Ref: "A", State: "Filled", Ver: 1, Qty: 100, Px: 190, At: day.executedAt };
  const options = { mapping: "oms", wait: 30 };
  await trf.submit(own, options);
  await trf.upsert({ ...own, Ver: 2, Px: 191 }, { ...options, id: "A" });
  assert.deepEqual(day.tape(), ["100@191"]);
  const gone = { ...own, Ver: 3, State: "Cancelled" };
  assertProblem(await day.post("/v1/reports?mapping=oms", gone), 422);
  assertProblem(await day.put("/v1/reports/B?mapping=oms", gone), 422);
  assertProblem(await day.put("/v1/reports/A?mapping=oms", { ...own, State: "Working" }), 422);
  await trf.upsert(gone, { ...options, id: "A" });
  assert.deepEqual(day.tape(), []);
});

Deno.test("a mapping is deleted by a key that could store it", async () => {
  await using service = await runningService({
    sessions: [{ parties: ["ABCD", "WXYZ"] }],
    apiKeys: [keyEntry("all"), keyEntry("oms", ["report"]), keyEntry("one", undefined, ["WXYZ"])],
  });
  const as = (key: string) => new Client({ url: service.url, apiKey: secret(key) });
  const trf = as("all");
  await trf.putMapping("oms", MAPPING);
  for (const key of ["oms", "one"]) {
    await assert.rejects(as(key).deleteMapping("oms"), { kind: "forbidden" });
  }
  assert.deepEqual(await trf.deleteMapping("oms"), MAPPING);
  assert.deepEqual(await trf.mappings(), []);
  await assert.rejects(trf.deleteMapping("oms"), { code: "mapping-not-found" });
  await assert.rejects(trf.submitFile("Ref\nA", { mapping: "oms" }), { kind: "invalid" });
});

const FIRST = ["A", "B", "C", "D"].map((id, i) => `${id},Filled,2,${i + 1},190,NOW`);
const secondAfter = (time: string) => new Date(Date.parse(time) + 1000).toISOString();
const nextOf = ({ executedAt }) => [
  "W,Working,1,0,,",
  "A,Filled,1,1,1,NOW",
  "B,Filled,3,2,191,NOW",
  `C,Filled,3,3,190,${secondAfter(executedAt)}`,
  "D,Cancelled,3,4,190,NOW",
  "E,Filled,1,5,190,NOW",
];

Deno.test("submit reads a blotter's dry run out as a plan, and then carries it out", async () => {
  await using day = await firmWithMapping();
  await day.sendRows(...FIRST);
  const path = join(day.folder, "blotter.csv");
  Deno.writeTextFileSync(path, day.file(...nextOf(day)));
  const submit = (...args: string[]) =>
    runTrf(["submit", path, "--mapping", "oms", "--url", day.url, ...args]);
  const [plan, tooMany] = await Promise.all([submit("--dry-run"), submit("--max-changes", "2")]);
  assert.deepEqual([plan.code, plan.stderr.replace(/20\S+Z/g, "TIME").trimEnd().split("\n")], [0, [
    'line 3: "A" is stale: the trade has a higher version',
    'line 4: amend "B": price 190 -> 191',
    'line 5: correct "C" as "C~2": executedAt TIME -> TIME',
    'line 6: cancel "D"',
    'line 7: create "E"',
    'Skipped by State: 1 "Working".',
    "Plan: 1 to create, 1 to amend, 1 to correct, 1 to cancel.",
    "Dry run, so nothing is stored: 1 created, 3 applied, 0 duplicate, 1 stale, 0 refused, 1 skipped.",
  ]]);
  assert.deepEqual([tooMany.code, day.applied()], [1, 4]);
  assert.match(tooMany.stderr, /--max-changes\) as 3/);
  const sent = await submit("--max-changes", "3", "--wait");
  assert.deepEqual([sent.code, day.tape().sort()], [0, ["1@190", "2@191", "3@190", "5@190"]]);
});

Deno.test("--upsert states every row, and a change that the venue refuses exits 1", async () => {
  await using day = await firm();
  await day.state();
  const path = join(day.folder, "trades.json");
  Deno.writeTextFileSync(path, `${JSON.stringify([day.row({ price: "190", version: 2 })])}\n`);
  const checked = await runTrf(["check", path, "--upsert"]);
  assertHas(JSON.parse(checked.stdout), { action: "upsert", version: 2, price: "190" });
  day.venue.provoke("reject-H");
  const sent = await runTrf(["submit", path, "--upsert", "--wait", "--url", day.url]);
  assert.match(sent.stderr, /amend "T-1": price 189.64 -> 190\n.*the venue rejected/);
  assert.equal(sent.code, 1);
});

Deno.test("a wait that ends before an amendment is answered says so", async () => {
  await using day = await firm();
  await day.state();
  await day.post("/v1/sessions/uk/logout?wait=30");
  const { body } = await day.post("/v1/reports/batch?action=upsert&wait=0.01", [
    day.row({ price: "190" }),
  ]);
  assertHas(body.results, [{ outcome: "applied", status: "confirmed", unsettled: true }]);
});

Deno.test("the console previews a blotter as a plan", async () => {
  await using day = await firmWithMapping();
  await day.sendRows(...FIRST);
  assertShows(
    await consoleAt(day.url).upload(day.file(...nextOf(day)), { mapping: "oms" }),
    "Stale 1",
    'Skipped by State: 1 "Working"',
    "Plan: 1 to create, 1 to amend, 1 to correct, 1 to cancel.",
    "B amend Price: 190.00 → 191.00",
    "1 of 1 new report",
  );
});

Deno.test("the console asks for a limit once a blotter would change too much", async () => {
  await using day = await firm();
  const rows = Array.from({ length: 11 }, (_, i) => day.row({ id: `T-${i}`, quantity: i + 1 }));
  await day.send(rows);
  const executedAt = secondAfter(day.executedAt);
  const file = JSON.stringify(rows.map((row) => ({ ...row, executedAt })));
  const upload = (fields) => consoleAt(day.url).upload(file, { action: "upsert", ...fields });
  const refused = await upload({});
  assertShows(refused, "executedAt (11)", "set Max changes to 11");
  assert.deepEqual([refused.fields.maxChanges, refused.fields.revision], [[""], undefined]);
  const { file: _, ...fields } = (await upload({ maxChanges: "11" })).fields;
  assertShows(await upload({ ...fields, step: "confirm" }), "11 actions applied");
});
