// The simulator with the firm's own instruments. Its tables and the service's check each other.
import assert from "node:assert/strict";
import { join } from "node:path";
import * as fc from "fast-check";
import { startService } from "../../mod.ts";
import { assertHas, CSV } from "../desk/support.ts";
import { apiAt, trade } from "../support/api.ts";
import { runTrf, spawnScript } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { BETA, symbolFile, worth } from "./support.ts";

const MICS = ("XLON XLIS XDUB XMSM XPAR XAMS XBRU XETR MTAA ETFP XMAD XWBO XSWX XVTX XSTO XCSE " +
  "XWAR XHEL XOSL XPRA XBUD").split(" ");
const TURNOVERS = [42e3, 50e3, 100e3, 500e3, 1e6, 5e6, 25e6, 50e6, 100e6, 100e6 + 1];
const MINIMUMS = [
  ...[7.5, 15, 25, 30, 50, 60, 75, 80, 120, 150, 225, 450, 750].map((size) => size * 1e3),
  ...[1, 2.5, 4, 5, 7, 10, 12, 15, 20, 25, 35, 50].map((size) => size * 1e6),
];
const ROWS = MICS.flatMap((mic) =>
  ["EQTY", "DR", "ETF", "CERT"].flatMap((kind) =>
    TURNOVERS.map((turnover) => `${mic}${kind}${turnover},EUR,${mic},${kind},${turnover}`)
  )
);
const HOUR = 3_600_000;

/** The service with its built-in venue. */
async function rehearsal() {
  const config = { simulator: true, database: ":memory:", http: { port: 0 } };
  const service = await startService(config, { log() {} });
  return { ...service, ...apiAt(service.url) };
}

for (const apa of ["uk", "eu"]) {
  Deno.test(`the ${apa} venue grants what the entitlement says, and no hold outlasts it`, async () => {
    await using service = await rehearsal();
    await service.put(`/v1/instruments?apa=${apa}`, symbolFile(...ROWS), CSV);
    const value = fc.tuple(fc.constantFrom(...MINIMUMS), fc.constantFrom(-1, 0, 1))
      .map(([minimum, off]) => minimum + off);
    const block = fc.record({
      symbol: fc.constantFrom(...ROWS).map((row) => row.split(",")[0]),
      value,
      amended: value,
      capacity: fc.constantFrom(null, null, null, "principal", "agency", "riskless"),
      // Every five minutes, from before one change of the clocks until after the next.
      executed: fc.noBias(fc.integer({ min: 0, max: 230 * 288 }))
        .map((step) => Date.parse("2026-03-20") + step * 300_000),
      hold: fc.integer({ min: 1, max: 120 }).map((minutes) => minutes ** 2 * 30_000),
    });
    const delays = new Set();
    let count = 0;
    await fc.assert(
      fc.asyncProperty(block, async ({ symbol, value, amended, capacity, executed, hold }) => {
        const made = (time: number, more: object) =>
          trade({
            id: `T-${count++}`,
            ...worth(value, symbol),
            capacity,
            executedAt: new Date(time),
            ...more,
          });
        const asked = made(executed, { publication: "deferred" });
        const { body } = await service.post("/v1/reports?wait=30", asked);
        const { delay, until } = body.entitlement;
        delays.add(delay);
        assert.equal(body.status, "confirmed");
        assert.equal(Date.parse(body.publication.dueAt), Date.parse(until));

        const now = Date.now();
        const held = made(now, { holdUntil: new Date(now + HOUR / 2 + hold) });
        const { status, body: answer } = await service.post("/v1/reports", held);
        if (status === 422) return assert.equal(answer.code, "hold-too-long");
        const changed = await service.post(`/v1/reports/${held.id}/amend`, { quantity: amended });
        for (const { terms, entitlement } of [answer, changed.body]) {
          assert.ok(
            Date.parse(terms.holdUntil) <= Date.parse(entitlement.until ?? terms.executedAt),
          );
        }
      }),
      { seed: 24, numRuns: 150 },
    );
    assert.deepEqual(delays, new Set(["none", "60m", "120m", "end-of-day", "end-of-next-day"]));
  });
}

Deno.test("the built-in venue takes up a symbol file and its APA, and keeps what it booked", async () => {
  await using service = await rehearsal();
  const report = async (id: string, changes: object) =>
    (await service.post("/v1/reports?wait=30", trade({ id, ...worth(1, "OWNd"), ...changes })))
      .body;
  assertHas(await report("A", {}), { status: "rejected", reason: { code: "Y" } });
  assertHas(await report("B", { symbol: "SAPd", flags: ["TNCP", "ACTX"] }), {
    status: "confirmed",
  });

  await service.put("/v1/instruments", symbolFile("OWNd,EUR,XETR,EQTY,1"), CSV);
  assertHas(await report("C", {}), { status: "confirmed" });
  const quote = { symbol: "OWNd", bidPrice: 1, bidSize: 1 };
  assertHas((await service.post("/v1/quotes?wait=30", quote)).body, { status: "live" });
  assertHas(await report("D", { flags: ["TNCP"] }), {
    status: "rejected",
    reason: { text: "The EU APA does not take 1839=16" },
    warnings: [{ code: "flag-withdrawn" }],
  });
  assertHas((await service.post("/v1/reports/B/cancel?wait=30")).body, { status: "cancelled" });

  await service.put("/v1/instruments?apa=uk", symbolFile(BETA), CSV);
  const beta = (flag: string, executedAt?: string) =>
    report(flag + executedAt, { symbol: "BETd", flags: [flag], ...executedAt && { executedAt } });
  assertHas(await beta("TNCP"), { status: "confirmed" });
  assertHas(await beta("ACTX", "2024-04-28T12:00:00Z"), { status: "confirmed" });
  assertHas(await beta("ACTX", "2024-04-29T12:00:00Z"), { status: "rejected" });
  assert.match(service.simulator!.tape(), /XS1000000000,1\.0000,EUR,MONE/);
});

Deno.test("trf simulate takes --symbols and --apa", async () => {
  const folder = await Deno.makeTempDir();
  try {
    const [symbols, database] = ["symbols.csv", "venue.db"].map((name) => join(folder, name));
    await Deno.writeTextFile(symbols, symbolFile("FUNDa,EUR,XAMS,ETF,"));
    const args = ["simulate", "--port", "0", "--database", database, "--symbols", symbols];
    await using venue = await spawnScript("main.ts", [...args, "--apa", "eu"], /on (\S+), /);
    const sessions = [sessionTo(venue.match[1], { apa: "eu" })];
    const config = { sessions, database: ":memory:", http: { port: 0 } };
    await using service = await startService(config, { log() {} });
    for (const [value, state] of [[15e6, "deferred"], [15e6 - 1, "published"]]) {
      const block = trade({ id: state, ...worth(value, "FUNDa"), publication: "deferred" });
      const { body } = await apiAt(service.url).post("/v1/reports?wait=30", block);
      assert.equal(body.publication.state, state);
    }
    const tape = await runTrf(["simulate", "--tape", "--database", database]);
    assert.match(tape.stdout, /XS1000000000,1\.0000,EUR,MONE,14999999/);
    assertHas(await runTrf([...args, "--apa", "us"]), { code: 2 });
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});
