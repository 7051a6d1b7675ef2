import assert from "node:assert/strict";
import { trade } from "../support/api.ts";
import { runTrf } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";

Deno.test("check --config applies the sessions' dialects, parties and defaults", async () => {
  const cwd = await Deno.makeTempDir();
  const save = (name: string, value: unknown) =>
    Deno.writeTextFileSync(`${cwd}/${name}`, JSON.stringify(value));
  const check = (...args: string[]) => runTrf(["check", "trades.json", ...args], { cwd });
  try {
    save("trades.json", [
      trade({ id: "PLAIN" }),
      trade({ id: "NEWER-FLAG", flags: ["PORT"] }),
      trade({ id: "STRANGER", party: "WXYZ" }),
    ]);
    const session = { dialect: "1.32", defaults: { account: "DESK-1" }, tls: { ca: "away.pem" } };
    save("trf.json", { sessions: [sessionTo("127.0.0.1:9000", session)] });
    assert.equal((await check()).code, 0);

    const { code, stdout, stderr } = await check("--config", "trf.json");
    const { id, party, account } = JSON.parse(stdout);
    assert.deepEqual([code, id, party, account], [1, "PLAIN", "ABCD", "DESK-1"]);
    assert.match(stderr, /PORT.*1\.55/);
    assert.match(stderr, /WXYZ is not a party of session uk/);

    save("simulator.json", { simulator: true });
    const passed = (await check("--config", "simulator.json")).stdout.trim().split("\n");
    assert.deepEqual(
      passed.map((line) => JSON.parse(line)).map(({ id, session }) => `${id} ${session}`),
      ["PLAIN simulator", "NEWER-FLAG simulator"],
    );
  } finally {
    await Deno.remove(cwd, { recursive: true });
  }
});
