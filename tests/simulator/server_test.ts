import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { command } from "../../src/cli/simulate.ts";
import { UsageError } from "../../src/cli/command.ts";
import { startSimulator } from "../../src/simulator/server.ts";
import { ManualClock, TLS } from "../host/support.ts";
import { Client } from "./client.ts";

function folder() {
  const path = Deno.makeTempDirSync();
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

async function simulate(database: string) {
  const call = JSON.stringify({ operands: [], options: { port: "0", database } });
  const script = `import { command } from "./src/cli/simulate.ts"; await command.run(${call});`;
  const child = new Deno.Command(Deno.execPath(), {
    args: ["eval", script],
    cwd: new URL("../..", import.meta.url),
    stdout: "piped",
  }).spawn();
  let banner = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    if ((banner += text).includes("\n")) break;
  }
  const endpoint = /127\.0\.0\.1:\d+/.exec(banner)![0];
  return { child, endpoint, [Symbol.asyncDispose]: () => child[Symbol.asyncDispose]() };
}

Deno.test("trf simulate keeps what it answered through kill -9, and stops cleanly", async () => {
  using temp = folder();
  const database = join(temp.path, "new", "venue.db");
  await using first = await simulate(database);
  using firm = new Client(first.endpoint);
  await firm.logOn();
  const tradeId = (await firm.confirmed("571=ONE")).get(1003);
  first.child.kill("SIGKILL");
  await first.child.status;

  await using second = await simulate(database);
  firm.endpoint = second.endpoint;
  await firm.logOn("34=4");
  firm.send("35=2|7=3|16=3");
  await firm.hears(`35=AE|34=3|43=Y|1003=${tradeId}`);
  firm.report("571=ONE");
  await firm.hears("35=AR|58=D: *");
  assert.notEqual((await firm.confirmed()).get(1003), tradeId);
  second.child.kill("SIGTERM");
  assert.equal((await second.child.status).code, 0);
});

Deno.test("a restart on another day starts at 1", async () => {
  using temp = folder();
  const database = join(temp.path, "venue.db");
  for (const [n, date] of ["2026-12-23", "2026-12-24"].entries()) {
    await using venue = await startSimulator({ database, clock: new ManualClock(date) });
    using firm = new Client(venue.endpoint);
    await firm.logOn("34=1");
    await firm.confirmed("571=ONE");
    assert.equal(venue.trades().length, n + 1);
  }
});

Deno.test("the simulator speaks TLS", async () => {
  await using venue = await startSimulator({ database: ":memory:", tls: TLS });
  using firm = new Client(`localhost:${venue.port}`);
  await firm.logOn("34=1", { ca: TLS.cert });
  await firm.confirmed();
});

Deno.test("what cannot be committed is not answered", async () => {
  using temp = folder();
  const database = join(temp.path, "venue.db"), levels: string[] = [];
  const clock = new ManualClock("2026-12-23");
  await using venue = await startSimulator({ database, clock, log: (e) => levels.push(e.level) });
  using firm = new Client(venue.endpoint);
  using db = new DatabaseSync(database);
  await firm.logOn();
  db.exec("CREATE TRIGGER fault BEFORE INSERT ON answers BEGIN SELECT raise(FAIL, 'full'); END");
  firm.report();
  await firm.isDropped();
  assert.deepEqual([venue.trades(), levels], [[], ["error"]]);

  db.exec("DROP TRIGGER fault");
  await firm.logOn("34=2");
  await firm.hears("35=2|7=2|16=3");
});

Deno.test("a port in use, a foreign file or a wrong option is refused in a sentence", async () => {
  using temp = folder();
  await using venue = await startSimulator({ database: ":memory:" });
  await assert.rejects(startSimulator({ database: ":memory:", port: venue.port }), {
    name: "Refusal",
    message: `The simulator cannot listen on port ${venue.port}, which is in use.`,
  });

  const foreign = join(temp.path, "foreign.db"), text = join(temp.path, "notes.txt");
  using db = new DatabaseSync(foreign);
  db.exec("CREATE TABLE reports (id)");
  Deno.writeTextFileSync(text, "This is not a database. ".repeat(20));
  for (const database of [foreign, text, join(text, "below.db"), temp.path]) {
    await assert.rejects(startSimulator({ database }), { code: "simulator-database" });
  }
  await assert.rejects(command.run({ operands: [], options: { port: "70000" } }), UsageError);
});
