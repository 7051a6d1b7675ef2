import assert from "node:assert/strict";
import { run } from "../../src/cli/run.ts";
import { trade } from "../support/api.ts";
import { findProgram } from "../support/needs.ts";
import { ROOT, runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const COMMANDS =
  "serve simulate check submit load status export reconcile events session key backup restored verify evidence archive copy decode encode"
    .split(" ");
const TRF = `"${Deno.execPath()}" run --quiet --allow-all main.ts`;

async function shell(program: string, args: string[]) {
  const env = { TRF_API_KEY: "" }, decoder = new TextDecoder();
  const { stdout, stderr } = await new Deno.Command(program, { args, cwd: ROOT, env }).output();
  return { stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

Deno.test("every command is listed, and its help has an example", async () => {
  const { stdout } = await runTrf(["--help"]);
  assert.deepEqual(stdout.match(/(?<=^ {2})\w+/gm), COMMANDS);
  const groups = {
    session: ["session logon", "session logout", "session sequence"],
    load: ["load instruments", "load counterparties"],
  };
  for (const name of COMMANDS.flatMap((name) => groups[name] ?? name)) {
    const { code, stdout } = await runTrf([...name.split(" "), "--help"]);
    assert.equal(code, 0);
    assert.match(stdout, new RegExp(`^Example: .*trf ${name}`, "m"));
  }
});

Deno.test("a wrong call exits with 2 and says what is wrong", async () => {
  const cases = {
    "sumbit": /did you mean "submit"/,
    "status --url": /--url takes URL/,
    "submit": /FILE is missing/,
    "submit none.csv": /There is no file none.csv/,
    "submit a.csv --dryrun": /did you mean "--dry-run"/,
    "submit a.csv --dry-run=false": /takes no value/,
    "status --url a --url b": /more than once/,
    "status --url 8080": /URL must be like/,
    "status a \x1b[2J": /too many: \\u001b\[2J/,
    "key oms --scopes raed": /did you mean "read"/,
  };
  for (const [line, message] of Object.entries(cases)) {
    const { code, stdout, stderr } = await runTrf(line.split(" "));
    assert.deepEqual([code, stdout], [2, ""], line);
    assert.match(stderr, message);
  }
});

Deno.test("output piped to head ends quietly, and the whole file is still sent", {
  ignore: !findProgram("sh"),
}, async () => {
  await using service = await runningService();
  const file = `${service.folder}/t.json`;
  const trades = Array.from({ length: 1500 }, (_, i) => trade({ id: `T-${i}` }));
  Deno.writeTextFileSync(file, JSON.stringify(trades));
  const summaries = {
    [`check "${file}"`]: "1500 valid, 0 refused.",
    [`submit "${file}" --url ${service.url}`]: "1500 created, 0 duplicate, 0 refused.",
  };
  for (const [args, summary] of Object.entries(summaries)) {
    const { stdout, stderr } = await shell("sh", ["-c", `(${TRF} ${args}; echo $? >&2) | head -1`]);
    assert.deepEqual([JSON.parse(stdout).id, stderr], ["T-0", `${summary}\n0\n`]);
  }
});

Deno.test({
  name: "on a terminal, the bar counts the rows that are stored",
  ignore: Deno.build.os !== "linux" || !findProgram("script"),
  async fn() {
    await using service = await runningService();
    const file = `${service.folder}/t.json`;
    const trades = Array.from({ length: 1200 }, (_, i) => trade({ id: `T-${i}` }));
    Deno.writeTextFileSync(file, JSON.stringify(trades));
    const line = `${TRF} submit "${file}" --url ${service.url} >/dev/null`;
    const { stdout: screen } = await shell("script", ["-qec", line, "/dev/null"]);
    assert.deepEqual(screen.match(/(?<=Storing \[[#-]+\] )[\d,]+/g), ["0", "1,000", "1,200"]);
    assert.ok(screen.endsWith("\r\x1b[K1200 created, 0 duplicate, 0 refused.\r\n"));
  },
});

Deno.test("a subcommand gets its operands and options, and gives the exit code", async () => {
  const calls = [];
  const logon = {
    summary: "Log on",
    operands: ["NAME"],
    options: { "next-in": { value: "N", help: "" }, "wait": { help: "" } },
    example: "",
    run: (call) => Promise.resolve(calls.push(call)),
  };
  const commands = { session: { summary: "Sessions", commands: { logon } } };
  assert.equal(await run(commands, ["session", "logon", "--wait", "a", "--next-in=7"]), 1);
  assert.deepEqual(calls, [{ operands: ["a"], options: { "wait": true, "next-in": "7" } }]);
});
