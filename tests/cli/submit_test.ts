import assert from "node:assert/strict";
import { join } from "node:path";
import { within } from "../../src/host/clock.ts";
import { CONTENT_TYPES } from "../../src/intake/batch.ts";
import { sample } from "../intake/support.ts";
import { trade } from "../support/api.ts";
import { runTrf, spawnService } from "../support/process.ts";
import { runningService } from "../support/service.ts";

Deno.test("submit passes an id on as it was written, and the service tidies it", async () => {
  await using service = await runningService();
  const bodies: string[] = [];
  await using relay = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const { pathname, search } = new URL(request.url);
      const body = request.body ? await request.text() : undefined;
      bodies.push(body ?? "");
      const headers = { "content-type": request.headers.get("content-type") ?? "" };
      return fetch(service.url + pathname + search, { method: request.method, headers, body });
    },
  );
  const file = join(service.folder, "trades.ndjson");
  Deno.writeTextFileSync(file, JSON.stringify(trade({ id: "T-1  " })));
  const sent = await runTrf(["submit", file, "--url", `http://127.0.0.1:${relay.addr.port}`]);
  assert.match(bodies.join(), /"id":"T-1 {2}"/);
  assert.deepEqual([sent.code, JSON.parse(sent.stdout).id], [0, "T-1"], sent.stderr);
});

Deno.test("submit and reconcile wait for a file that stops inside its last cell", async () => {
  await using service = await runningService();
  const { quantity: _, ...rest } = trade();
  const file = join(service.folder, "trades.csv");
  const run = async (...args) => {
    Deno.writeTextFileSync(file, `${Object.keys(rest)},quantity\n${Object.values(rest)},55`);
    const running = runTrf([...args, file, "--url", service.url]);
    // The writer is slower than the command's start.
    await within(1000, running);
    Deno.writeTextFileSync(file, "00\n", { append: true });
    return await running;
  };
  const sent = await run("submit", "--wait");
  assert.equal(sent.code, 0, sent.stderr);
  assert.equal((await service.get("/v1/reports/T-1")).body.terms.quantity, "5500");
  const compared = await run(
    "reconcile",
    "--against",
    "books",
    "--date",
    rest.executedAt.slice(0, 10),
  );
  assert.match(compared.stderr, /1 matched; no breaks/);
});

Deno.test("a workbook from LibreOffice is confirmed with the values that it shows", async () => {
  const cwd = Deno.makeTempDirSync();
  using _folder = { [Symbol.dispose]: () => Deno.removeSync(cwd, { recursive: true }) };
  await using service = await spawnService(undefined, { cwd });
  // Saved from the .fods beside it, by soffice --headless --convert-to xlsx.
  const file = sample("merged-and-computed.xlsx");
  const path = "/v1/reports/batch?timeZone=Europe/London&wait=60";
  const { status } = await service.post(path, file, { "content-type": CONTENT_TYPES.xlsx });
  assert.equal(status, 200);
  const stored = await Promise.all(["B-1", "B-2", "B-3"].map(async (id) => {
    const { status, terms } = (await service.get(`/v1/reports/${id}`)).body;
    const { isin, side, quantity, price, executedAt, publication } = terms;
    return [status, isin, side, quantity, price, executedAt, publication].join(" ");
  }));
  assert.deepEqual(stored, [
    "confirmed GB00BH4HKS39 sell 5700000 189.64 2026-06-15T09:30:00Z deferred",
    "confirmed GB00BH4HKS39 sell 5500000 189.64 2026-06-15T09:31:12Z deferred",
    "confirmed GB00BH4HKS39 buy 57 189.7 2026-06-15T10:00:00Z immediate",
  ]);
});

Deno.test("reconcile stops at a file that changes before all of it is sent", async () => {
  const file = Deno.makeTempFileSync();
  using _file = { [Symbol.dispose]: () => Deno.removeSync(file) };
  Deno.writeTextFileSync(file, "id,quantity\nT-1,1200\n");
  // The mapping is fetched after the file has been looked at.
  await using service = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      if (request.method === "GET") Deno.writeTextFileSync(file, "T-2,55", { append: true });
      await request.text().catch(() => {});
      return Response.json({ columns: { id: "id" } });
    },
  );
  const url = `http://127.0.0.1:${service.addr.port}`;
  const { code, stderr } = await runTrf([
    "reconcile",
    file,
    "--against",
    "books",
    "--mapping",
    "oms",
    "--url",
    url,
  ]);
  assert.deepEqual([code, stderr], [
    1,
    `${file} is still being written; send it when it is complete.\n`,
  ]);
});
