import assert from "node:assert/strict";
import project from "../../deno.json" with { type: "json" };
import { eventually, trade } from "../support/api.ts";
import { runTrf, spawnScript } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const trfAt = ({ url }: { url: string }) => (line: string) =>
  runTrf(line.split(" "), { env: { TRF_URL: url } });

Deno.test("export prints what the route gives for the same filters", async () => {
  await using service = await runningService();
  const trf = trfAt(service);
  await service.post("/v1/reports?wait=5", trade({ id: "GOOD" }));
  await service.post("/v1/reports?wait=5", trade({ id: "BAD", account: "new:reject-Y" }));
  const { code, stdout } = await trf("export --filter status=rejected --filter party=ABCD");
  const route = await fetch(`${service.url}/v1/reports?status=rejected`, {
    headers: { accept: "text/csv" },
  });
  assert.deepEqual([code, stdout], [0, await route.text()]);
  assert.deepEqual(stdout.match(/GOOD|BAD/g), ["BAD"]);

  const misspelt = await trf("export --filter staus=rejected");
  assert.deepEqual([misspelt.code, misspelt.stdout], [1, ""]);
  assert.match(misspelt.stderr, /did you mean "status"/);
  assert.equal((await trf("export --filter rejected")).code, 2);
});

Deno.test("events prints every page after a cursor, and follows", async () => {
  await using service = await runningService();
  const trades = Array.from({ length: 600 }, (_, i) => trade({ id: `T-${i}` }));
  await service.post("/v1/reports/batch?wait=60", trades);
  const { next } = (await service.get("/v1/events?after=now")).body;
  assert.ok(next > 1002);
  const { stdout } = await trfAt(service)("events --after 2");
  assert.deepEqual(
    stdout.trimEnd().split("\n").map((line) => JSON.parse(line).cursor),
    Array.from({ length: next - 2 }, (_, i) => i + 3),
  );

  const args = ["events", "--after", `${next - 1}`, "--follow", "--url", service.url];
  await using follower = await spawnScript("main.ts", args, /"cursor"/);
  await service.post("/v1/reports", trade({ id: "LATER" }));
  await eventually(() => follower.output().includes('"id":"LATER"'));
});

Deno.test("session logs out, sets numbers only then, and logs on", async () => {
  await using service = await runningService();
  const trf = trfAt(service);
  assert.equal((await trf("session sequence uk --next-out 50")).code, 1);
  assert.match((await trf("session logout uk")).stdout, /^uk +stopped /m);
  assert.equal((await trf("session sequence uk")).code, 2);
  assert.match((await trf("session sequence uk --next-out 50")).stdout, /^uk +stopped +\d+ +50$/m);
  const logon = await trf("session logon uk");
  assert.deepEqual([logon.code, /^uk +active /m.test(logon.stdout)], [0, true]);
});

Deno.test("status --check exits 1 for a session that is down or a report that needs attention", async () => {
  await using service = await runningService();
  const check = async () => {
    const { code, stdout, stderr } = await trfAt(service)("status --check");
    assert.doesNotMatch(stdout, /Reports need attention/, "a terminal would show it twice");
    return [code, stderr];
  };
  assert.deepEqual(await check(), [0, ""]);
  await service.post("/v1/reports?wait=5", trade({ account: "new:reject-Y" }));
  assert.deepEqual(await check(), [1, "Reports need attention.\n"]);
  await service.post("/v1/sessions/uk/logout?wait=5");
  assert.deepEqual(await check(), [1, "Session uk is stopped.\nReports need attention.\n"]);
  assert.equal((await trfAt(service)("status")).code, 0);
});

Deno.test("--version prints the package's version", async () => {
  const expected = { code: 0, stdout: `trf ${project.version}\n`, stderr: "" };
  assert.deepEqual(await runTrf(["--version"]), expected);
});
