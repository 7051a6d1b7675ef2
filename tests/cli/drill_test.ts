import assert from "node:assert/strict";
import { ROOT, runTrf, spawnService } from "../support/process.ts";

Deno.test("the manual's drill for doubts ends with each trade published once", async () => {
  const manual = Deno.readTextFileSync(`${ROOT}docs/simulator.md`);
  const drill = manual.split("## A drill for doubts")[1].split("\n## ")[0];
  const steps = [...drill.matchAll(/^curl 'localhost:8080(.*?)' --json '([^']*)'|^trf (.*)/gm)];
  const cwd = await Deno.makeTempDir();
  try {
    await using service = await spawnService(undefined, { cwd });
    const launch = { cwd, env: { TRF_URL: service.url } };
    const tapes: string[][] = [];
    let nextOut = "";
    for (const [, path, body, line] of steps) {
      if (path) {
        const input = JSON.parse(body.replace("TRADE_ID", tapes.at(-1)?.at(-1) ?? ""));
        assert.ok((await service.post(path, input)).status < 300, path);
        continue;
      }
      const args = line.split("#")[0].trim().replace("NEXT_OUT", nextOut).split(" ");
      const { code, stdout, stderr } = await runTrf(args, launch);
      assert.equal(code, 0, `${line}: ${stderr}`);
      if (args[0] === "status") assert.match(stdout, /^Status +in-doubt$/m);
      if (args[1] === "logout") nextOut = stdout.match(/(\d+)\n$/)![1];
      if (args[1] === "--tape") tapes.push(tradeIdsOn(stdout));
    }
    assert.deepEqual(tapes.map((ids) => ids.length), [0, 2]);

    const printTape = ["simulate", "--tape", "--database", "data/simulator-venue.db"];
    const published = tradeIdsOn((await runTrf(printTape, launch)).stdout);
    const { reports } = (await service.get("/v1/reports")).body;
    assert.deepEqual(
      reports.toReversed().map((r: Record<string, unknown>) => [r.status, r.tradeId, r.attention]),
      published.map((id) => ["confirmed", id, []]),
    );
  } finally {
    await Deno.remove(cwd, { recursive: true });
  }
});

function tradeIdsOn(tape: string) {
  return tape.trimEnd().split("\n").slice(1).map((row) => row.split(",")[10]);
}
