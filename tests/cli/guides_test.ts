/**
 * Types each `sh` block of a guide into one shell. Every command must exit 0, or 1 where its comment
 * says so. A `text` or `json` block straight after it is what it must print.
 */

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { delimiter, join } from "node:path";
import project from "../../deno.json" with { type: "json" };
import { rowsOf } from "../reconciliation/tape.ts";
import { eventually } from "../support/api.ts";
import { findProgram } from "../support/needs.ts";
import { freePort } from "../support/postgres.ts";
import { ROOT } from "../support/process.ts";

const BASH = findProgram("bash");
const CURL = findProgram("curl");
const hasTools = BASH && CURL && new Deno.Command(CURL, { args: ["--json", "{}", "--version"] })
  .outputSync().success;
const ANY = "…";

/** Each trade once, by ISIN and quantity. An amendment is the old terms' CANC and the new ones' AMND. */
const PUBLISHED = {
  integrating: [
    "DE0007164600 1200",
    "DE0007164600 1200 CANC",
    "GB0005405286 2000",
    "GB0007980591 800",
    "GB00BH4HKS39 5000 AMND",
    "GB00BH4HKS39 5500",
    "GB00BH4HKS39 5500 CANC",
    "NL0010273215 300",
    "NL0010273215 300 AMND",
    "NL0010273215 300 CANC",
  ],
  operating: [
    "GB0005405286 2000",
    "GB0007980591 800",
    "GB00BH4HKS39 5500",
    "GB00BH4HKS39 5500 AMND",
    "GB00BH4HKS39 5500 CANC",
  ],
};

function blocksOf(page: string) {
  return [...page.matchAll(/^```(\w+)\n(.*?)^```\n/gms)].map((match) => ({
    language: match[1],
    text: match[2],
    isAnswer: page.slice(0, match.index).endsWith("```\n\n"),
  }));
}

/** A shell in a folder that has the guides' files, with `trf` on its path. */
function openShell(folder: string, env: Record<string, string>) {
  const trf = project.tasks.trf.replace("deno", `"${Deno.execPath()}"`)
    .replace("main.ts", `--quiet --config "${ROOT}deno.json" "${ROOT}main.ts"`);
  Deno.writeTextFileSync(join(folder, "trf"), `#!/bin/sh\nexec ${trf} "$@"\n`, { mode: 0o755 });
  const shell = new Deno.Command(BASH!, {
    cwd: folder,
    env: { NO_COLOR: "1", no_proxy: "*", PATH: folder + delimiter + Deno.env.get("PATH") },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  let output = "";
  const collected = shell.stdout.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (output += text) }));
  const writer = shell.stdin.getWriter();
  const type = (text: string) => writer.write(new TextEncoder().encode(`${text}\n`));
  void type(`exec 2>&1; unset \${!TRF_*} DATABASE_URL; trap 'echo "FAILED with $?"' ERR`);
  for (const [name, value] of Object.entries(env)) void type(`export ${name}=${value}`);
  return {
    async run(commands: string) {
      output = "";
      await type(`${commands.replaceAll("# exits 1", "&& echo FAILED || test $? = 1")}\necho END`);
      await eventually(() => output.includes("END\n"));
      assert.doesNotMatch(output, /FAILED/, `${commands}\n${output}`);
      return output.replace("END\n", "");
    },
    async [Symbol.asyncDispose]() {
      await type("kill $(jobs -p); wait");
      await writer.close();
      await Promise.all([shell.status, collected]);
    },
  };
}

/** Whether `actual` has all that is shown. An empty list stands for itself. */
function has(actual: unknown, shown: unknown): boolean {
  if (shown === ANY) return actual !== undefined && actual !== null;
  if (Array.isArray(shown)) {
    if (!Array.isArray(actual)) return false;
    if (shown.length === 0) return actual.length === 0;
    return shown.every((item) => actual.some((found) => has(found, item)));
  }
  if (typeof shown !== "object") return actual === shown;
  return Object.entries(shown!).every(([key, value]) => has(Object(actual)[key], value));
}

function linePattern(line: string) {
  const parts = line.split(ANY).map((part) =>
    part.trim().split(/ +/).map(RegExp.escape).join(" +")
  );
  return new RegExp(`^${parts.join(".*")}$`, "m");
}

/** Gives what the simulator has published by the end. */
async function follow(guide: string) {
  await using stack = new AsyncDisposableStack();
  const folder = await Deno.makeTempDir();
  stack.defer(() => Deno.remove(folder, { recursive: true }));
  const [port, venuePort] = [`${freePort()}`, `${freePort()}`];
  const withPorts = (text: string) =>
    text.replace(
      /(?<=localhost:)8080|(?<=--port |127\.0\.0\.1:)9000/g,
      (usual) => usual === "8080" ? port : venuePort,
    );
  const read = (name: string) => Deno.readTextFileSync(join(folder, "data", guide, name));
  const files = join(folder, "examples/guides");
  cpSync(`${ROOT}examples/guides`, files, { recursive: true });
  const config = withPorts(Deno.readTextFileSync(join(files, "trf.json")));
  Deno.writeTextFileSync(join(files, "trf.json"), config);
  const shell = stack.use(
    openShell(folder, { TRF_PORT: port, TRF_URL: `http://localhost:${port}` }),
  );

  const count = (text: string) => read("trf.log").split(text).length - 1;
  const sha256 = (file: string) => JSON.parse(read(file).split("\n")[1]).sha256;
  const areSessionsActive = async () => {
    const call =
      `curl -s localhost:${port}/v1/sessions \${TRF_API_KEY:+--oauth2-bearer $TRF_API_KEY}`;
    return (await shell.run(call)).match(/"state":"active"/g)?.length === 2;
  };
  let output = "";
  let digest = "";
  let reloads = 0;
  for (
    const { language, text, isAnswer } of blocksOf(Deno.readTextFileSync(`${ROOT}docs/${guide}.md`))
  ) {
    if (language === "sh") {
      // A failed call is a failed command, except where the page shows the refusal.
      const commands = text.includes("old.key)")
        ? text
        : text.replaceAll("curl -s", "curl -s --fail-with-body");
      output = await shell.run(withPorts(commands).replace("DIGEST", digest));
      digest = output.match(/"digest":"(\w+)"/)?.[1] ?? digest;
      // What a reader gives time to, or looks for in the log.
      if (text.includes("/readyz")) await eventually(areSessionsActive);
      if (text.includes("-HUP")) {
        reloads++;
        await eventually(() => count("The configuration is reloaded") === reloads);
      }
    } else if (language === "jsonc") {
      const keys = text.replace("OLD", sha256("old.key")).replace("NEW", sha256("new.key"));
      Deno.writeTextFileSync(
        join(folder, "data", guide, "trf.json"),
        config.replace("{", `{${keys},`),
      );
    } else if (!isAnswer) {
      const file = language === "csv" ? "export.csv" : "mapping.json";
      assert.equal(text, read(file));
    } else if (language === "json") {
      assert.ok(has(JSON.parse(output), JSON.parse(text)), `${text} is not in ${output}`);
    } else {
      for (const line of text.trimEnd().split("\n")) assert.match(output, linePattern(line));
    }
  }

  await shell.run("wait");

  const tape = await shell.run("trf simulate --tape --database venue.db");
  return rowsOf(tape).map(({ InstrumentID, Quantity, Flags }) =>
    `${InstrumentID} ${Quantity} ${/CANC|AMND/.exec(Flags) ?? ""}`.trim()
  ).sort();
}

Deno.test("the guides", { ignore: !hasTools }, async (t) => {
  const runs = Object.entries(PUBLISHED).map(([guide, published]) => ({
    guide,
    published,
    run: follow(guide),
  }));
  await Promise.allSettled(runs.map(({ run }) => run));
  for (const { guide, published, run } of runs) {
    await t.step(
      `${guide}.md works as written`,
      async () => assert.deepEqual(await run, published),
    );
  }
});
