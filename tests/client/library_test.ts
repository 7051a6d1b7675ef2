import assert from "node:assert/strict";
import { join, relative } from "node:path";
import { freshDatabase } from "../support/database.ts";
import { ROOT } from "../support/process.ts";

const manual = Deno.readTextFileSync(`${ROOT}docs/library.md`);
const blocks = (language: string) =>
  [...manual.matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, "g"))].map(([, code]) => code);

Deno.test("a project that links the clone runs the manual's examples, and the console", async () => {
  await using place = await freshDatabase("");
  const cwd = Deno.realPathSync(place.folder);
  const write = (name: string, text: string) => Deno.writeTextFileSync(join(cwd, name), text);
  write("deno.json", blocks("json")[0].replace('"../trf"', JSON.stringify(relative(cwd, ROOT))));
  blocks("ts").forEach((code, i) =>
    write(`${i}.ts`, code.replace('"http://127.0.0.1:8080"', "globalThis.url"))
  );
  write(
    "all.js",
    `import { startService } from "@trf/trf";
    const config = { simulator: true, database: ":memory:", http: { port: 0 } };
    await using service = await startService(config);
    globalThis.url = service.url;
    for (let i = 0; i < ${blocks("ts").length}; i++) await import("./" + i + ".ts");
    console.log("console", (await fetch(service.url, { method: "HEAD" })).status);`,
  );
  const args = ["run", "--quiet", "--allow-net", "--allow-env", "--allow-read", "all.js"];
  const env = { NO_COLOR: "1", TRF_API_KEY: "" };
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd, env })
    .output();
  const [output, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  assert.equal(code, 0, errors);
  for (
    const line of [
      /^confirmed \w+ \[\]$/m,
      /^rejected \{ code: "Y"/m,
      /\|35=AE\|/,
      /^console 200$/m,
    ]
  ) {
    assert.match(output, line);
  }
});

Deno.test("./client exports the Refusal that it throws", async () => {
  const { Client, Refusal } = await import("../../src/client/client.ts");
  assert.throws(() => new Client({ url: "nowhere" }), Refusal);
});
