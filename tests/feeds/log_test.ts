// A FIX log as a file.
import assert from "node:assert/strict";
import { join } from "node:path";
import { assertShows, consoleAt } from "../console/support.ts";
import { assertHas, assertProblem } from "../desk/support.ts";
import { linesOf } from "../reconciliation/support.ts";
import { runTrf } from "../support/process.ts";
import { bust, correction, enveloped, fill, idOf, NOW, withDropCopy } from "./support.ts";

const FIX = { "content-type": "application/fix" };
const logOf = (...bodies: string[]) =>
  bodies.map((body, i) => `${NOW} : ${enveloped(body, i + 1)}\n`).join("");
const rowsOf = ({ body }) => body.results.map(({ line, outcome }) => `${line} ${outcome}`);

Deno.test("a log makes up what its feed has missed, with no duplicate either way", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  const live = [fill(), correction("31=190")];
  const missed = [
    correction("17=E4|19=E2|31=191"),
    fill("17=F|32=1"),
    bust("19=F"),
    fill("17=G|32=2"),
  ];
  await oms.delivers(...live);
  const filler = Array.from({ length: 300 }, (_, i) => fill(`17=V${i}|30=XLON`));
  const log = logOf(
    "35=0",
    ...live,
    ...missed,
    ...filler,
    correction("17=E5|19=E4|32=3|31=-"),
    fill("17=X|49=BROKER"),
  );
  const send = (query: string) => day.post(`/v1/reports/batch?${query}`, log, FIX);

  const plan = await send("feed=oms&dryRun");
  assert.deepEqual(await day.tape(), ["5500@190"]);
  const answer = await send("feed=oms");
  assert.deepEqual(rowsOf(plan), rowsOf(answer));
  assert.deepEqual(
    rowsOf(answer),
    [
      "2 duplicate",
      "3 duplicate",
      "4 applied",
      "5 applied",
      "6 applied",
      "7 created",
      "308 applied",
    ],
  );
  assertHas(answer.body, { skipped: 301, skippedBy: { 30: { XLON: 300 }, 49: { BROKER: 1 } } });
  assert.deepEqual(answer.body.results[2].id, idOf("E1"));

  // Its sender's feed reads it, also where nobody says so.
  assertHas((await send("")).body, { duplicate: 7 });
  await oms.delivers(...missed);
  assert.deepEqual(await day.tape(), ["3@191", "2@189.64"]);
  const { messages } = (await day.get(`/v1/reports/${idOf("G")}/messages`)).body;
  assert.match(messages[0].raw, /\b17=G\b/);
});

Deno.test("a log's faults go to its sender, and it mends the feed's refusals", async () => {
  await using day = await withDropCopy();
  await (await day.loggedOn()).delivers(correction("31=190"));
  const damaged = logOf(fill("17=D")).replace("5500", "5600");
  const log = logOf(fill(), fill("17=B|32=x"), bust("19=none")) + damaged;
  const { status, body } = await day.post("/v1/reports/batch?feed=oms", log, FIX);
  assert.equal(status, 207);
  const faults = body.results.map(({ errors }) =>
    errors.map(({ line, message }) => `${line} ${message}`).join()
  );
  assert.match(faults.join("\n"), /^\n2 .*\(tag 32\)\n3 No fill .*\n4 CheckSum/);
  assert.deepEqual([await day.tape(), await day.refusals()], [["5500@190"], []]);
});

Deno.test("a change whose fill the log lacks is answered under the id of its trade", async () => {
  await using day = await withDropCopy();
  await (await day.loggedOn()).delivers(fill());
  for (const outcome of ["applied", "duplicate"]) {
    const { body } = await day.post("/v1/reports/batch", logOf(correction("31=190")), FIX);
    assertHas(body.results, [{ id: idOf("E1"), outcome, reportId: undefined }]);
  }
});

Deno.test("without a feed, a log's ids start with its sender, of which it must have one", async () => {
  await using day = await withDropCopy();
  const send = (log: string, query = "") => day.post(`/v1/reports/batch?${query}`, log, FIX);
  const { body } = await send(logOf(fill("49=DESK"), correction("49=DESK|31=1")));
  assert.deepEqual([body.results[0].id, await day.tape()], [`DESK-${NOW.slice(0, 8)}-E1`, [
    "5500@1",
  ]]);
  assertProblem(await send(logOf(fill("49=A"), fill("49=B"))), 422, /those of ..A.. and ..B/);
  assertProblem(await send(logOf(fill()), "feed=omss"), 422, /no drop copy/);
  assertProblem(await send("id,side\n"), 400, /8=FIX/);
  assertProblem(await day.post("/v1/reports/batch?feed=oms", []), 422, /only with a FIX log/);
});

Deno.test("the console and the command line take a log", async () => {
  await using day = await withDropCopy({ sideIs: "client" });
  const [log, config] = ["day.txt", "trf.json"].map((name) => join(day.folder, name));
  await Deno.writeTextFile(
    log,
    logOf(fill(), correction("31=190"), fill("17=V|30=XLON")).replaceAll("|", "\x01"),
  );
  await Deno.writeTextFile(config, JSON.stringify(day.config));
  const preview = await consoleAt(day.url).upload(Deno.readTextFileSync(log), { feed: "oms" });
  assertShows(preview, idOf("E1"), "XLON");
  const checked = await runTrf(["check", log, "--feed", "oms", "--config", config]);
  assertHas(JSON.parse(checked.stdout.split("\n")[0]), { id: idOf("E1"), side: "buy" });
  assert.match(checked.stderr, /2 valid, 0 refused, 1 skipped/);
  assert.equal(
    (await runTrf(["submit", log, "--feed", "oms", "--wait", "--url", day.url])).code,
    0,
  );
  assert.deepEqual(await day.tape(), ["5500@190"]);
});

Deno.test("a log is the books of a reconciliation, with each trade as its messages leave it", async () => {
  await using day = await withDropCopy({ ownMics: ["SIAB"] });
  const oms = await day.loggedOn();
  const longId = "L".repeat(100);
  const earlier = [fill("17=OLD|32=7")];
  const messages = [
    fill(),
    correction("31=190"),
    fill("17=F|32=1"),
    bust("19=F"),
    fill(`17=${longId}|30=SIAB`),
    correction(`17=E6|19=${longId}|32=9|30=SIAB`),
    fill("17=V|30=XLON"),
    correction("17=E7|19=OLD|32=8"),
  ];
  await oms.delivers(...earlier, ...messages);
  assert.deepEqual((await day.tape()).sort(), ["5500@190", "8@189.64", "9@189.64"]);
  const run = async (...bodies: string[]) => {
    const query = "against=books&from=2020-01-01&to=2099-01-01";
    return (await day.post(`/v1/reconciliations?${query}`, logOf(...bodies), FIX)).body;
  };

  // A replay of the day must undo neither the correction nor the bust.
  const replayed = await run(...messages, fill(), fill("17=F|32=1"));
  assertHas(replayed, { clean: true, reports: 4, matched: 4 });
  assertHas(replayed.rows, { read: 4, skipped: 6 });

  const further = await run(...messages, correction("17=E8|19=E2|31=191"), fill("17=NEW"));
  assert.deepEqual(linesOf(further), [
    `different ${idOf("E1")} price:190/191`,
    `not-reported ${idOf("NEW")} status:null/booked`,
  ]);
  assert.match(
    (await run(...messages, fill("48=GB0007980591"))).errors[0].message,
    /another trade/,
  );
});
