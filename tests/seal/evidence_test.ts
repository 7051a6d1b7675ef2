import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { trade } from "../support/api.ts";
import { runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const ODD_ID = "../a b";
const sha256 = (data: string | Uint8Array) => createHash("sha256").update(data).digest("hex");

function filesIn(folder: string) {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => statSync(join(folder, path)).isFile());
  return Object.fromEntries(
    paths.map((path) => [path.replaceAll("\\", "/"), readFileSync(join(folder, path), "latin1")]),
  );
}

Deno.test("the command, the store and the console give the same checkable folder", async () => {
  await using service = await runningService();
  const url = `http://127.0.0.1:${service.config.http!.port}`;
  await service.post("/v1/reports?wait=10", trade({ id: "T-7", price: "101.5" }));
  await service.post("/v1/reports/T-7/amend?wait=10", { price: "102.5" });
  await service.post("/v1/reports?wait=10", trade({ id: ODD_ID }));
  const { digest } = (await service.post("/v1/seal")).body;
  const evidence = (out: string, ...args: string[]) =>
    runTrf(["evidence", "T-7", ODD_ID, ...args, "--out", join(service.folder, out)]);

  assert.equal((await evidence("asked", "T-7", "--url", url)).code, 0);
  const files = filesIn(join(service.folder, "asked"));
  const { SHA256SUMS, ...listed } = files;
  const sums = Object.keys(listed)
    .map((path) => `${sha256(readFileSync(join(service.folder, "asked", path)))}  ${path}`);
  assert.deepEqual(SHA256SUMS.trimEnd().split("\n").sort(), sums.sort());
  assert.equal(JSON.parse(files["2-___a_b/report.json"]).id, ODD_ID);
  assert.match(files["1-T-7/history.txt"], /Version 2: amend[^]*price: 102.5 \(was 101.5\)/);
  assert.ok(files["README.txt"].includes(digest));
  const { messages } = (await service.get("/v1/reports/T-7/messages")).body;
  assert.equal(messages.length, 6);
  assert.equal(files["1-T-7/messages.fix"], messages.map(({ raw }) => `${raw}\n`).join(""));
  const { events } = (await service.get("/v1/events")).body;
  assert.deepEqual(
    JSON.parse(files["1-T-7/events.json"]),
    events.filter(({ data }) => data.id === "T-7"),
  );

  assert.equal((await evidence("read", "--database", service.config.database!)).code, 0);
  assert.deepEqual(filesIn(join(service.folder, "read")), files);

  const query = new URLSearchParams([["id", "T-7"], ["id", ODD_ID]]);
  const archive = unzipSync(await (await fetch(`${url}/console/evidence.zip?${query}`)).bytes());
  const unpacked = Object.entries(archive).map(([path, b]) => [path, new TextDecoder().decode(b)]);
  assert.deepEqual(Object.fromEntries(unpacked), files);

  const unknown = await evidence("none", "T-9", "--url", url);
  assert.deepEqual([unknown.code, /T-9/.test(unknown.stderr)], [1, true]);
  assert.ok(!existsSync(join(service.folder, "none")));
  assert.match((await evidence("asked", "--url", url)).stderr, /is not empty/);
  for (const [ids, status] of [["", 422], ["id=T-7&id=T-9", 404]] as const) {
    const response = await fetch(`${url}/console/evidence.zip?${ids}`);
    await response.body?.cancel();
    assert.equal(response.status, status);
  }
});

Deno.test("a key has the evidence of its own parties only, and needs operate to seal", async () => {
  const key = (name: string, parties: string[]) =>
    ({ name, sha256: sha256(name), scopes: ["read", "report"], parties }) as const;
  await using service = await runningService({
    sessions: [{ parties: ["ABCD", "WXYZ"] }],
    apiKeys: [key("ours", ["ABCD"]), key("theirs", ["WXYZ"])],
  });
  const [ours, theirs] = [service.as("ours"), service.as("theirs")];
  await ours.post("/v1/reports?wait=10", trade({ id: "T-7", party: "ABCD" }));
  assert.equal((await ours.get("/v1/reports/T-7/evidence")).status, 200);
  assert.equal((await theirs.get("/v1/reports/T-7/evidence")).status, 404);
  assert.equal((await ours.post("/v1/seal")).status, 403);
});
