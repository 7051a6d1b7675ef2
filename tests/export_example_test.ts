// The example export, against the service as it starts with no configuration.
import assert from "node:assert/strict";
import { type ReportView, startService } from "../mod.ts";
import { apiAt, trade } from "./support/api.ts";
import { ROOT, runTrf } from "./support/process.ts";

const start = () =>
  startService({ simulator: true, database: ":memory:", http: { port: 0 } }, { log: () => {} });

const OUTCOMES = [
  "X-101 confirmed not-a-firm us",
  "X-102 not-reportable designated counterparty",
  "X-103 confirmed designated us",
  "X-104 confirmed seller us",
  "X-105 not-reportable seller counterparty",
  "X-106 not-reportable exempt nobody",
];

for (const source of ["built-in", "example file's"]) {
  Deno.test(`the example export publishes only ours, by the ${source} counterparties`, async () => {
    await using service = await start();
    const api = apiAt(service.url);
    if (source !== "built-in") {
      const file = Deno.readFileSync(`${ROOT}examples/counterparties.csv`);
      const { status } = await api.put("/v1/counterparties", file, { "content-type": "text/csv" });
      assert.equal(status, 200);
    }
    const command = "submit examples/export.csv --mapping examples/export-mapping.json --wait";
    const { code, stdout, stderr } = await runTrf(
      [...command.split(" "), "--url", service.url],
      { cwd: ROOT },
    );
    assert.equal(code, 0, stdout + stderr);

    const reports: ReportView[] = (await api.get("/v1/reports")).body.reports.reverse();
    assert.deepEqual(
      reports.map(({ id, status, duty }) => `${id} ${status} ${duty?.rule} ${duty?.reporter}`),
      OUTCOMES,
    );
    assert.deepEqual(reports.flatMap(({ warnings }) => warnings), []);
    const published = service.simulator!.trades().map(({ terms }) => terms[32]);
    assert.deepEqual(published, ["1200", "900", "300"]);
  });
}

Deno.test("the default set-up leaves a report alone that does not ask who reports", async () => {
  await using service = await start();
  // An APA would warn of the flag, and a symbol file of the instrument.
  const input = trade({ isin: "US0378331005", currency: "USD", flags: ["TNCP", "ACTX"] });
  const { body } = await apiAt(service.url).post("/v1/reports?wait=5&strict=true", input);
  assert.deepEqual([body.status, body.duty, body.warnings], ["confirmed", undefined, []]);
});
