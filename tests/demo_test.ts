import assert from "node:assert/strict";
import project from "../deno.json" with { type: "json" };
import { apiAt } from "./support/api.ts";
import { ROOT, runScript, spawnScript } from "./support/process.ts";

const [, ...words] = project.tasks.demo.split(" ");
const SCRIPT = words.pop()!;
const program = [Deno.execPath(), ...words, "--quiet", "-c", `${ROOT}deno.json`, ROOT + SCRIPT];

Deno.test("the demo has a day to work through, and touches no store of the user's", async () => {
  const cwd = await Deno.makeTempDir();
  try {
    const env = { TRF_PORT: "0", TRF_DATABASE: "real.db", TRF_CONFIG: "real.json" };
    await using demo = await spawnScript(SCRIPT, [], /is at (\S+) /, { program, cwd, env });
    const url = demo.match[1];
    const api = apiAt(url);
    const statusOf = async (id: string) => (await api.get(`/v1/reports/${id}`)).body.status;
    const needingAttention = async () =>
      (await api.get("/v1/reports?attention=true")).body.reports
        .map(({ id, status }: Record<string, string>) => `${id} ${status}`).sort();
    const breaksOf = async (run: number) =>
      (await api.get(`/v1/reconciliations/${run}`)).body.breaks
        .map(({ id, kind }: Record<string, string>) => `${id} ${kind}`).sort();

    assert.deepEqual(await needingAttention(), [
      "BLOCK-1 awaiting-approval",
      "DOUBT-1 in-doubt",
      "DOUBT-2 in-doubt",
      "TYPO-1 rejected",
    ]);
    assert.equal(await statusOf("THEIRS-1"), "not-reportable");
    const { entitlement, publication } = (await api.get("/v1/reports/DEFERRED-1")).body;
    assert.deepEqual([entitlement.delay, publication.state], ["120m", "deferred"]);
    assert.equal(Date.parse(publication.dueAt), Date.parse(entitlement.until));
    assert.deepEqual(await breaksOf(1), ["DOUBT-1 found"]);
    assert.deepEqual(await breaksOf(2), [
      "BLOCK-1 not-reported",
      "DOUBT-1 not-reported",
      "DOUBT-2 not-reported",
      "MISSED-1 not-reported",
      "T-1002 different",
      "TYPO-1 not-reported",
    ]);
    const { obligations } = (await api.get("/v1/obligations")).body;
    assert.deepEqual(obligations.map(({ state }) => state), ["met", "too-small", "unquoted"]);
    const overview = await (await fetch(url)).text();
    for (const text of [/simulated/i, /DOUBT-1/, /Approvals/]) assert.match(overview, text);

    // What it suggests can be done.
    const { terms } = (await api.get("/v1/reports/TYPO-1")).body;
    for (
      const [path, body] of [
        ["reconciliations/1/apply", undefined],
        ["reports/DOUBT-2/resolve?wait=30", { outcome: "resend" }],
        ["reports/BLOCK-1/resolve?wait=30", { outcome: "approve" }],
        ["reports?wait=30", { ...terms, id: "TYPO-1", symbol: "VODl" }],
        ["reports/PENDING-1/amend?wait=30", { price: "655", flags: [] }],
        ["reports/DEFERRED-1/release?wait=30", undefined],
      ] as const
    ) assert.equal((await api.post(`/v1/${path}`, body)).status, 200, path);
    assert.deepEqual(await needingAttention(), []);

    const second = await runScript(SCRIPT, [], {
      program,
      cwd,
      env: { TRF_PORT: new URL(url).port },
    });
    assert.equal(second.code, 1);
    assert.match(second.stderr, /^[^\n]*in use[^\n]*\n$/);

    assert.equal((await demo.stop("SIGINT")).code, 0);
    assert.deepEqual([...Deno.readDirSync(cwd)], []);
  } finally {
    await Deno.remove(cwd, { recursive: true });
  }
});
