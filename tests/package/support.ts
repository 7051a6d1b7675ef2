import assert from "node:assert/strict";
import { join } from "node:path";
import { Client } from "../../mod.ts";
import { emptyCluster, spawnEdge } from "../cluster/support.ts";
import { secret } from "../routes/keys.ts";
import { type Api, trade } from "../support/api.ts";
import { sharedPostgres } from "../support/postgres.ts";
import { ROOT, runScript } from "../support/process.ts";

export const DENO = Deno.execPath();

/** Runs a program, which must succeed, and gives its output. */
export async function run(cwd: string, ...program: string[]) {
  const { code, stdout, stderr } = await runScript("", [], { cwd, program });
  assert.equal(code, 0, `${program.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

export async function emptyFolder() {
  const path = await Deno.realPath(await Deno.makeTempDir({ prefix: "trf-package-" }));
  await Deno.writeTextFile(join(path, "package.json"), `{ "type": "module" }`);
  return { path, [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }) };
}

export function npmInstall(folder: string, what: string) {
  return run(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", what);
}

/** Gives another DENO_DIR the downloaded packages, but not the caches that are a version's own. */
export async function sharePackages(denoDir: string) {
  const { npmCache } = JSON.parse(await run(ROOT, DENO, "info", "--json"));
  await Deno.symlink(npmCache, join(denoDir, "npm"));
}

export async function doesTheMainJob(service: Api, id = "T-1") {
  assert.equal((await service.post("/v1/reports?wait=60", trade({ id }))).body.status, "confirmed");
  assert.ok((await service.get("/console/reports")).body.includes(id));
  assert.ok((await service.get("/openapi.json")).body.paths["/v1/reports"]);
}

export async function servesAtTheEdge(launch: Parameters<typeof spawnEdge>[2]) {
  await using server = await sharedPostgres();
  await using cluster = await emptyCluster(server.url);
  await cluster.add("gateway");
  await using edge = await spawnEdge({ sessions: cluster.sessions }, cluster.url, launch);
  await doesTheMainJob(edge);

  const row = trade({ id: "T-2", executedAt: "2026-07-01 09:30:00" });
  const csv = [Object.keys(row), Object.values(row)].join("\n");
  const path = "/v1/reports/batch?wait=60&timeZone=Europe/London";
  const { body } = await edge.post(path, csv, { "content-type": "text/csv" });
  assert.equal(body.results[0].status, "confirmed");
  using client = Deno.createHttpClient({ http1: false, http2: true });
  const overHttp2 = (to: string, init: RequestInit) => fetch(to, { ...init, client });
  const trf = new Client({ url: edge.url, apiKey: secret("edge"), fetch: overHttp2 });
  const day = { from: "2026-07-01", to: "2026-07-02", timeZone: "Europe/London" };
  assert.equal((await trf.reconcile(csv, { against: "books", ...day })).matched, 1);
  const headers = { "content-type": "text/csv", authorization: `Bearer ${secret("edge")}` };
  const stream = new Blob([csv]).stream();
  const undeclared = await overHttp2(edge.url + path, { method: "POST", headers, body: stream });
  assert.equal((await undeclared.json()).status, 411);

  const pages = ["/", "/console/new", "/console/report?id=T-1", "/console/quotes", "/metrics"];
  for (const path of [...pages, "/v1/summary", "/v1/events", "/v1/reports/T-1/messages"]) {
    assert.equal((await edge.get(path)).status, 200, path);
  }
}
