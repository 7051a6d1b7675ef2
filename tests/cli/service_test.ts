import assert from "node:assert/strict";
import { join } from "node:path";
import { keyEntry, secret } from "../routes/keys.ts";
import { trade } from "../support/api.ts";
import { ROOT, runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const linesOf = (text: string) => text.split("\n").filter(Boolean);
const resultsOf = (text: string) => linesOf(text).map((line) => JSON.parse(line));

function fileIn({ folder }: { folder: string }, name: string, lines: string[]) {
  Deno.writeTextFileSync(join(folder, name), lines.join("\n"));
  return join(folder, name);
}

Deno.test("submit rehearses, sends and waits with the scope report alone", async () => {
  await using service = await runningService({ apiKeys: [keyEntry("oms", ["report"])] });
  const file = `${ROOT}examples/trades-spreadsheet.csv`, env = { TRF_API_KEY: secret("oms") };
  const args = ["submit", file, "--time-zone", "Europe/London", "--url", service.url];

  const dry = await runTrf([...args, "--dry-run"], { env });
  assert.match(dry.stderr, /nothing is stored: 4 created/);
  const sent = await runTrf([...args, "--wait"], { env });
  assert.deepEqual([sent.code, sent.stderr], [
    0,
    "4 created, 0 duplicate, 0 refused; 4 confirmed.\n",
  ]);
  assert.equal(service.venue.trades().length, 4);

  const keyless = await runTrf(args);
  assert.deepEqual([keyless.code, keyless.stdout], [1, ""]);
  assert.match(keyless.stderr, /TRF_API_KEY/);
});

Deno.test("submit in slices gives what the batch route gives for the whole file", async () => {
  await using sliced = await runningService();
  await using whole = await runningService();
  const row = (id: unknown, price = "189,64", time = "03/06/2026 10:30:00", side = "SELL") =>
    `${id};gb00bh4hks39;GBp;${side};1.500;${price};${time}`;
  const file = fileIn(sliced, "trades.csv", [
    "ID;ISIN;Currency;Side;Quantity;Price;Executed At",
    row("FIRST", "1,123456789", "15/06/2026 10:30:00"),
    ...Array.from({ length: 1100 }, (_, i) => row(i)),
    row(0),
    row(1, "190"),
    row("1,2E+11"),
    row("TWO-FAULTS", "1,2E+3", undefined, "up"),
    row("NO-SECONDS", undefined, "03/06/2026 10:30"),
    row("NO-SUCH-DAY", undefined, "31/06/2026 10:30:00"),
    `${row("TOO-LONG")};extra`,
  ]);
  const { code, stdout, stderr } = await runTrf(
    ["submit", file, "--time-zone", "Europe/London", "--wait", "--url", sliced.url],
  );
  const { body } = await whole.post(
    "/v1/reports/batch?timeZone=Europe/London&wait=60",
    Deno.readFileSync(file),
    { "content-type": "text/csv" },
  );
  assert.deepEqual(resultsOf(stdout), body.results);
  assert.equal(code, 1);
  assert.match(stderr, /^line 1106, column 4, side: .*"up"/m);
  assert.match(stderr, /^1101 created, 1 duplicate, 6 refused; 1102 confirmed\.$/m);
  const termsAt = async (api: typeof whole) => (await api.get("/v1/reports/1099")).body.terms;
  assert.deepEqual(await termsAt(sliced), await termsAt(whole));
});

Deno.test("submit keeps every digit, sends nothing of a broken file, and tells of a reject", async () => {
  await using service = await runningService({
    sessions: [{ controls: { allow: ["implausible"] } }],
  });
  const submit = (lines: string[]) =>
    runTrf(["submit", fileIn(service, "t.ndjson", lines), "--wait", "--url", service.url]);
  const many = Array.from({ length: 1001 }, (_, i) => JSON.stringify(trade({ id: `T-${i}` })));
  const broken = await submit([...many, "{"]);
  assert.equal(broken.code, 1);
  assert.match(broken.stderr, /line 1002/);
  assert.deepEqual((await service.get("/v1/reports")).body.reports, []);

  service.venue.provoke("reject-Y");
  const rejected = await submit([
    many[0].replace('"189.64"', "12345678901.1234567").replace('"5500"', "1"),
  ]);
  assert.equal(rejected.code, 1);
  assert.match(rejected.stderr, /line 1: "T-0" is rejected/);
  assert.equal((await service.get("/v1/reports/T-0")).body.terms.price, "12345678901.1234567");
});

Deno.test("status shows sessions, attention and a story, with no control character", async () => {
  await using service = await runningService();
  const status = (...args: string[]) => runTrf(["status", ...args, "--url", service.url]);
  await service.post("/v1/reports?wait=30", trade());
  await service.post("/v1/reports/T-1/amend?wait=30", { price: "190" });
  for (const id of ["BAD", "NOTED"]) {
    service.venue.provoke("reject-Y");
    await service.post("/v1/reports?wait=30", trade({ id }));
  }
  const note = "\x1b[2J\x9b1m\u202e\nStatus confirmed";
  await service.post("/v1/reports/NOTED/resolve", { outcome: "dismiss", note });

  const [all, amended, noted, json, none] = await Promise.all(
    [[], ["T-1"], ["NOTED"], ["NOTED", "--json"], ["NONE"]].map((args) => status(...args)),
  );
  assert.match(all.stdout, /^uk +active /m);
  assert.match(all.stdout, /^BAD +rejected +rejected +Y: Symbol not supported$/m);
  assert.doesNotMatch(all.stdout, /NOTED|T-1/);
  assert.match(amended.stdout, /amend +confirmed .* price 189.64 -> 190$/m);
  const [first, amendment] = (await service.get("/v1/reports/T-1")).body.requests;
  assert.match(amended.stdout, new RegExp(`new +confirmed +${first.tradeReportId} `));
  assert.match(amended.stdout, new RegExp(`amend +confirmed +${amendment.tradeReportId} `));
  assert.ok(noted.stdout.includes(String.raw`\u001b[2J\u009b1m\u202e\u000aStatus confirmed`));
  assert.match(json.stdout, /^[ -~]+\n$/);
  assert.equal(JSON.parse(json.stdout).resolutions[0].note, note);
  assert.deepEqual([none.code, none.stderr], [1, 'There is no report "NONE".\n']);
});

Deno.test("a service that cannot be reached is one sentence", async () => {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const url = `http://127.0.0.1:${listener.addr.port}`;
  listener.close();
  for (const args of [["status"], ["submit", `${ROOT}examples/trades.csv`]]) {
    assert.deepEqual(await runTrf([...args, "--url", url]), {
      code: 1,
      stdout: "",
      stderr: `The service at ${url} cannot be reached: the connection was refused.\n`,
    });
  }
});

Deno.test("a key that trf key makes opens what its entry says, and no more", async () => {
  const make = async () =>
    linesOf((await runTrf(["key", "oms", "--scopes", "read", "--parties", "ABCD"])).stdout);
  const [[key, entry], [other]] = await Promise.all([make(), make()]);
  assert.deepEqual(JSON.parse(entry).parties, ["ABCD"]);
  await using service = await runningService({ apiKeys: [JSON.parse(entry)] });
  assert.equal((await service.as(key).get("/v1/reports")).status, 200);
  assert.equal((await service.as(key).post("/v1/reports", trade())).status, 403);
  assert.equal((await service.as(other).get("/v1/reports")).status, 401);
});
