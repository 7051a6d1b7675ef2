// The main job, from a caller that shares no code with the product.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { promisify } from "node:util";
import { apiAt, trade } from "../support/api.ts";
import { findProgram } from "../support/needs.ts";
import { ROOT } from "../support/process.ts";

/** Running a source file takes the compiler too. */
const java = findProgram("javac") && findProgram("java");

/** In Cboe's layout, with zero written as Cboe writes it. */
const SYMBOLS = `environment=PROD,created=2026-06-15,time=06:05Z,warning=
company_name,bats_name,isin,currency,mic,live,reference_price,asset_class,reference_adt_eur,supported_services
Vodafone Group PLC,VODl,GB00BH4HKS39,GBX,XLON,t,189.64000000,EQTY,264000000.5,MT
Made-up Test Line,TESTl,GB00ZZTEST09,GBX,XLON,t,0E-8,EQTY,25000,MT
New Listing AG,NEWd,DE000ZZNEW00,EUR,XETR,t,41.20000000,EQTY,0E-8,MT
`;

Deno.test("the JDK's HttpClient posts trades to deno task serve, and they are confirmed", {
  ignore: !java,
}, async () => {
  const folder = await Deno.makeTempDir({ prefix: "trf-test-" });
  const settings = { TRF_CONFIG: "", TRF_DATABASE: `${folder}/trf.db`, TRF_PORT: "0" };
  const task = spawn(Deno.execPath(), ["task", "serve"], {
    cwd: ROOT,
    env: { ...process.env, ...settings },
    stdio: ["ignore", "pipe", "ignore"],
  });
  const ended = once(task, "close");
  try {
    const [banner] = await Promise.race([once(task.stdout!, "data"), ended]);
    const service = apiAt(/listening on (\S+)/.exec(banner)![1]);
    const loaded = await service.put("/v1/instruments", SYMBOLS, { "content-type": "text/csv" });
    assert.deepEqual([loaded.status, loaded.body.instruments], [200, 3]);

    const { stdout } = await promisify(execFile)(java!, [
      `${ROOT}tests/cli/PostTrade.java`,
      `${service.url}/v1/reports?wait=30`,
      ...["J-1", "J-2"].map((id) => JSON.stringify(trade({ id }))),
    ]);
    const answers = stdout.trim().split("\n").map((line) => JSON.parse(line));
    assert.deepEqual(
      answers.map(({ status, body }) => [status, body.id, body.status, body.warnings]),
      [[200, "J-1", "confirmed", []], [200, "J-2", "confirmed", []]],
    );
  } finally {
    task.kill("SIGTERM");
    await ended;
    await Deno.remove(folder, { recursive: true });
  }
});
