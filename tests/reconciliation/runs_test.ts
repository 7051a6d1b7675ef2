import assert from "node:assert/strict";
import { Client } from "../../mod.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { rawRequest } from "../routes/raw.ts";
import { runTrf } from "../support/process.ts";
import { CSV, dateIn, linesOf, PERIOD, post, reconcile, reportingDay } from "./support.ts";
import { inOlderLayout, othersTrade, tapeOf } from "./tape.ts";

Deno.test("a wrong file is refused with its cause, and stores no run", async () => {
  await using day = await reportingDay();
  await day.report("A");
  const [ours, other] = day.rows();
  const many = Array(5000).fill(other);
  const cases: [string, string | Uint8Array, RegExp][] = [
    ["venue", "id,price,quantity\nA,1,1", /not the venue's trade file.*TransactionID/],
    ["venue", new Uint8Array([0x1f, 0x8b, 8, 0]), /gzip/],
    ["venue", "", /empty/],
    ["venue", tapeOf([othersTrade("2020-01-02T10:00:00Z")]), /no trade executed.*from 2020-01-02/],
    ["venue", tapeOf([other, ...many, { ...ours, Price: "lots" }, ...many]), /lots.*"line":5003/],
    ["venue", tapeOf([ours, { ...other, TransactionID: "" }]), /TransactionID.*Required/],
    ["venue", tapeOf([{ ...inOlderLayout(ours), "Modification Indicator": "X" }]), /CANC or AMND/],
    ["venue", tapeOf([{ ...ours, UpdateTime: "noon" }]), /noon/],
    ["venue", day.tape().slice(0, -40), /header has 12 cells/],
    ["books", day.tape(), /Unknown column/],
    ["books", "id,executedAt\nOLD,2020-01-02T10:00:00Z", /no trade executed.*from 2020-01-02/],
    ["books", "id,quantity\nA,1\nB,many", /many.*"line":3/],
    ["books", "quantity\n1", /"id".*Required/],
    ["ledger", "id\nA", /against/],
  ];
  for (const [against, file, cause] of cases) {
    const { status, body } = await post(day, against, file);
    assert.ok(status === 400 || status === 422, `${status} for ${cause}`);
    assert.match(JSON.stringify(body), cause);
  }
  assert.equal((await day.post("/v1/reconciliations", "id\nA", CSV)).body.errors.length, 3);
  const files = [{ name: "9.csv", content: day.tape() }, { name: "10.csv", content: "no" }];
  const client = new Client(day);
  await assert.rejects(
    client.reconcile(files, { against: "venue", ...PERIOD }),
    /10\.csv: No header/,
  );
  const form = { "content-type": "multipart/form-data; boundary=b" };
  const cut = `--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n${day.tape()}`;
  const path = `/v1/reconciliations?against=venue&${new URLSearchParams(PERIOD)}`;
  assert.equal((await day.post(path, cut, form)).body.code, "unreadable-form");
  using call = await rawRequest(day.url, `POST ${path}`, {
    ...CSV,
    "content-length": `${2 ** 30 + 1}`,
  });
  assert.equal(await call.status(), 413);
  assert.deepEqual((await client.reconciliations()).reconciliations, []);
});

Deno.test("a run lasts, has all its breaks as CSV, and is signed off once", async () => {
  await using day = await reportingDay();
  const client = new Client(day);
  const file = ["id", "=SUM(A1)", ...Array.from({ length: 1100 }, (_, i) => `B-${i}`)].join("\n");
  const options = { against: "books", ...PERIOD, idempotencyKey: "once" } as const;
  const run = await client.reconcile(file, options);
  assert.deepEqual([run.counts, run.breaks.length, run.signOff], [
    { "not-reported": 1101 },
    1000,
    null,
  ]);
  assert.deepEqual(await client.reconcile(file, options), run);
  await assert.rejects(client.reconcile("id\nA", options), { code: "idempotency-key-reused" });
  const second = await client.reconcile("id\nA", { against: "books", ...PERIOD });

  await assert.rejects(client.signOff(run.id, " "), { kind: "invalid" });
  const both = await Promise.allSettled(["One", "Two"].map((note) => client.signOff(run.id, note)));
  assert.deepEqual(both.map(({ status }) => status).sort(), ["fulfilled", "rejected"]);
  await day.restart();
  const { signOff, ...kept } = await client.reconciliation(run.id);
  assert.deepEqual([{ ...kept, signOff: null }, signOff?.by], [run, "local"]);
  const lines = (await new Response(await client.breaksCsv(run.id)).text()).trimEnd().split("\r\n");
  assert.deepEqual([lines.length, lines[1]], [
    1102,
    `not-reported,"'=SUM(A1)",,file,2,,status,,booked`,
  ]);
  const page = await client.reconciliations({ limit: 1 });
  const rest = await client.reconciliations({ cursor: page.next! });
  assert.deepEqual([page, rest].map((it) => it.reconciliations.map(({ id }) => id)), [[second.id], [
    run.id,
  ]]);
  await assert.rejects(client.reconciliation("99"), { kind: "not-found" });
});

Deno.test("a key with parties reconciles and sees its own only", async () => {
  await using day = await reportingDay({
    sessions: [{ parties: ["ABCD", "WXYZ"] }],
    apiKeys: [keyEntry("all"), keyEntry("client", undefined, ["WXYZ"])],
  }, secret("all"));
  await day.report("FIRM");
  await day.report("CLIENT", { party: "WXYZ" });
  const client = day.as(secret("client"));
  const tape = tapeOf(day.rows().slice(-1));
  const whole = await reconcile(day.api, "venue", tape);
  const own = await reconcile(client, "venue", tape);
  assert.deepEqual(linesOf(whole), ["not-published CLIENT", "not-published FIRM"]);
  assert.deepEqual(linesOf(own), ["not-published CLIENT"]);
  assert.deepEqual(linesOf(await reconcile(day.api, "venue", tape, "&party=ABCD")), [
    "not-published FIRM",
  ]);
  const books = await reconcile(client, "books", "id,party,price\nCLIENT,,\nFIRM,,1\nX,ABCD,1");
  assert.deepEqual(linesOf(books), ["not-reported FIRM status:null/booked"]);

  assert.equal((await post(client, "venue", tape, "&party=ABCD")).status, 403);
  const path = `/v1/reconciliations/${whole.id}`;
  const answers = [
    await client.get(path),
    await client.get(path, { accept: "text/csv" }),
    await client.post(`${path}/apply`),
    await client.post(`${path}/sign-off`, { note: "Mine" }),
  ];
  assert.deepEqual(answers.map(({ status }) => status), [404, 404, 404, 404]);
  const { reconciliations } = (await client.get("/v1/reconciliations")).body;
  assert.deepEqual(reconciliations.map(({ id }: { id: string }) => id), [books.id, own.id]);
  const { events } = (await client.get("/v1/events")).body;
  const told = events.flatMap(({ data }: { data: { reconciliation?: string } }) =>
    data.reconciliation ?? []
  );
  assert.deepEqual(told, [own.id, books.id]);
});

Deno.test("trf reconcile takes several files, prints the breaks and exits 1 for any", async () => {
  await using day = await reportingDay();
  const executedAt = `${dateIn(-1)}T10:00:00Z`;
  await day.report("A", { executedAt });
  await day.report("B", { executedAt });
  const [a, ...rest] = day.rows();
  const folder = Deno.makeTempDirSync();
  using _ = { [Symbol.dispose]: () => Deno.removeSync(folder, { recursive: true }) };
  const run = (first: typeof a) => {
    Deno.writeTextFileSync(`${folder}/09.csv`, tapeOf([first]).trimEnd());
    Deno.writeTextFileSync(`${folder}/10.csv`, tapeOf(rest));
    const options = ["--against", "venue", "--date", dateIn(-1), "--url", day.url];
    return runTrf(["reconcile", `${folder}/09.csv`, `${folder}/10.csv`, ...options]);
  };
  assert.deepEqual(await run(a), {
    code: 0,
    stdout: "",
    stderr: "Reconciliation 1: 2 matched; no breaks.\n" +
      "It is clean. It compared currency, executedAt, flags, isin, price, quantity, tradeId.\n",
  });
  const { code, stdout } = await run({ ...a, Price: "2" });
  assert.equal(code, 1);
  assert.match(stdout, /^different +A +\w+ +09\.csv:2 +price: ours 1\.8964, theirs 2\n$/);
});

Deno.test("a file that ends too soon does not pass for the whole day's", async () => {
  await using day = await reportingDay();
  const executedAt = `${dateIn(-1)}T10:00:00Z`;
  await day.report("A", { executedAt });
  const path = Deno.makeTempFileSync({ suffix: ".csv" });
  using _ = { [Symbol.dispose]: () => Deno.removeSync(path) };
  Deno.writeTextFileSync(path, day.venue.tape());
  await day.report("B", { executedAt });
  const options = ["--against", "venue", "--date", dateIn(-1), "--url", day.url];
  const { code, stderr } = await runTrf(["reconcile", path, ...options]);
  assert.match(stderr, /1 matched.*no breaks\.\nUnchecked: 1 of 2 reports/);
  assert.equal(code, 1);
  const overview = await consoleAt(day.url).get("/");
  assertShows(overview, "Yesterday is partly reconciled.", "no breaks, 1 unchecked");
});

Deno.test("a mistyped party is refused, and a party with no trades is not", async () => {
  await using day = await reportingDay({ sessions: [{ parties: ["ABCD", "WXYZ"] }] });
  await day.report("A");
  const { body } = await post(day, "venue", day.tape(), "&party=ABDC");
  assert.match(body.errors[0].message, /No session has the party "ABDC"/);
  assert.equal((await reconcile(day, "venue", day.tape(), "&party=WXYZ")).id, "1");
});

Deno.test("the console uploads, shows both values, applies and signs off", async () => {
  await using day = await reportingDay();
  const executedAt = `${dateIn(-1)}T10:00:00Z`;
  await day.report("<b>A", { executedAt });
  await day.unanswered("DOUBT", { executedAt });
  const browser = consoleAt(day.url);
  assertShows(await browser.get("/"), "Yesterday is not reconciled.");

  const fields = { date: dateIn(-1), step: "confirm", nonce: crypto.randomUUID() };
  const upload = (...files: string[]) => {
    const body = new FormData();
    for (const [name, value] of Object.entries({ ...fields, against: "venue" })) {
      body.set(name, value);
    }
    for (const file of files) body.append("file", new File([file], "tape.csv"));
    const init = {
      method: "POST",
      body,
      headers: { origin: day.url },
      redirect: "manual",
    } as const;
    return fetch(`${day.url}/console/reconcile`, init);
  };
  assert.match(await (await upload("id\nA")).text(), /tape\.csv: No header was found/);
  const [a, ...rest] = day.rows();
  const answer = await upload(tapeOf([{ ...a, Price: "1.8946" }]), tapeOf(rest));
  await answer.body?.cancel();
  const address = answer.headers.get("location")!;
  const shown = await browser.get(address);
  assertShows(shown, "2 breaks, not signed off", "<b>A", "Price 1.8964 GBP 1.8946 GBP", "Found: 1");

  const applied = await (await browser.get("/console/reconciliation/apply?id=1")).confirm();
  assertShows(applied, "1 of 1 report confirmed");
  assert.equal((await day.get("/v1/reports/DOUBT")).body.status, "confirmed");
  const form = await browser.get("/console/reconciliation/sign-off?id=1");
  assertShows(await form.submit(), "Required");
  await (await form.submit({ note: "Cboe has been told" })).confirm();
  assertShows(await browser.get(address), "Signed off by local", "Cboe has been told");
  assertShows(
    await browser.get("/"),
    "Yesterday has changed since it was reconciled.",
    "2 breaks, out of date",
  );
});
