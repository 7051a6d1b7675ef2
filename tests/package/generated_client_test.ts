/** A client made from `/openapi.json` by others' tools. It needs npm and the npm registry. */

import assert from "node:assert/strict";
import { join } from "node:path";
import { trade } from "../support/api.ts";
import { runScript } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const ignore = !Deno.env.get("TRF_TEST_PACKAGES");
const TOOLS = ["openapi-typescript@7.13.0", "openapi-fetch@0.17.0", "typescript@5"];

const program = (baseUrl: string) => `
  import createClient from "openapi-fetch";
  import type { paths } from "./api.js";

  const api = createClient<paths>({ baseUrl: "${baseUrl}" });
  async function eventsAfter(after: number | "now") {
    const { data } = await api.GET("/v1/events", { params: { query: { after } } });
    if (typeof data !== "object") throw new Error("That is no page.");
    return data;
  }
  const { next } = await eventsAfter("now");
  await api.POST("/v1/reports", {
    params: { query: { wait: 30 } },
    body: ${JSON.stringify(trade({ side: undefined }))},
  });
  for (const event of (await eventsAfter(next)).events) {
    // @ts-expect-error Only a report's events have its status.
    event.data.status;
    if (event.type !== "report.settled") continue;
    const tradeId: string | null = event.data.tradeId;
    console.log(tradeId);
  }`;

Deno.test(
  "a client made by openapi-typescript compiles, and reads a tradeId",
  { ignore },
  async () => {
    await using service = await runningService({ sessions: [{ defaults: { side: "sell" } }] });
    const cwd = await Deno.makeTempDir({ prefix: "trf-openapi-" });
    await using _folder = { [Symbol.asyncDispose]: () => Deno.remove(cwd, { recursive: true }) };
    const write = (name: string, text: string) => Deno.writeTextFile(join(cwd, name), text);
    async function run(...program: string[]) {
      const { code, stdout, stderr } = await runScript("", [], { cwd, program });
      assert.equal(code, 0, `${program.join(" ")}\n${stdout}${stderr}`);
      return stdout;
    }

    const { body: document } = await service.get("/openapi.json");
    const server = new URL(document.servers[0].url, `${service.url}/openapi.json`);
    await write("package.json", `{ "type": "module" }`);
    await write("openapi.json", JSON.stringify(document));
    await write("main.ts", program(server.href));
    await run("npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...TOOLS);
    await run("npx", "openapi-typescript", "openapi.json", "--output", "api.d.ts");
    await run(
      "npx",
      "tsc",
      "--strict",
      "--skipLibCheck",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      "main.ts",
    );

    const printed = await run("node", "main.js");
    assert.equal(printed, `${(await service.get("/v1/reports/T-1")).body.tradeId}\n`);
  },
);
