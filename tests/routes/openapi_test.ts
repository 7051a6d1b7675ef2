// deno-lint-ignore-file no-explicit-any -- the document is checked by the validators
import assert from "node:assert/strict";
import { Validator } from "@seriousme/openapi-schema-validator";
import { Ajv2020 } from "ajv/dist/2020.js";
import { Client } from "../../mod.ts";
import { type Answer, trade } from "../support/api.ts";
import { dropCopyAt, fill, orderSystemOn } from "../feeds/support.ts";
import { freePort } from "../support/postgres.ts";
import { runningService } from "../support/service.ts";
import { keyEntry, secret } from "./keys.ts";

const VODAFONE = { isin: "GB00BH4HKS39", currency: "GBX" };
const QUOTE = { ...VODAFONE, bidPrice: "189.5", bidSize: 100 };

function operationsOf(document: any): any[] {
  return Object.entries<object>(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, ...operation }))
  );
}

/** Judges values by the document's schemas, with every object closed so that no key goes untold. */
function judgeBy(document: any) {
  const components = JSON.parse(
    JSON.stringify(document.components),
    (_, value) => value?.properties ? { ...value, additionalProperties: false } : value,
  );
  const formats = { "date-time": /^\d{4}-\d\d-\d\dT[\d:.]+Z$/, "date": /^\d{4}-\d\d-\d\d$/ };
  const ajv = new Ajv2020({ formats, allowUnionTypes: true, keywords: ["components"] });
  ajv.addSchema({ components }, "api");
  return ({ $ref }: any, value: unknown) =>
    ajv.validate(`api${$ref}`, value) ? "" : ajv.errorsText();
}

Deno.test("the document is valid OpenAPI 3.1, and the client has each operation", async () => {
  await using service = await runningService();
  const { body: document } = await service.get("/openapi.json");
  const validator = new Validator();
  assert.deepEqual(await validator.validate(document), { valid: true });
  assert.equal(validator.version, "3.1");

  const names = operationsOf(document).map(({ operationId }) => operationId);
  assert.equal(new Set(names).size, names.length);
  assert.deepEqual(names.filter((name) => !(name in Client.prototype)), []);
});

Deno.test("real calls to every operation, and their answers, are as the document says", async () => {
  const port = freePort();
  await using service = await runningService({
    apiKeys: [keyEntry("all"), keyEntry("reader", ["read"])],
    feeds: [dropCopyAt(port, { mapping: "tags" })],
  });
  const api = service.as(secret("all")), { body: document } = await api.get("/openapi.json");
  const operations = operationsOf(document), judge = judgeBy(document);
  const untried = new Set(operations.map(({ operationId }) => operationId));

  async function call(status: number, line: string, body?: unknown, headers = {}, by = api) {
    const [method, target] = line.split(" "),
      { pathname, searchParams } = new URL(api.url + target);
    const operation = operations.find((it) =>
      it.method === method && new RegExp(`^${it.path.replace(/\{\w+\}/g, "[^/]+")}$`).test(pathname)
    );
    const answer: Answer = method === "get"
      ? await by.get(target, headers)
      : await by[method as "post" | "put"](target, body, headers);
    assert.equal(answer.status, status, `${line}: ${JSON.stringify(answer.body)}`);

    const type = answer.headers.get("content-type")?.split(";")[0] as string;
    const { schema } = operation.responses[status]?.content[type] ?? assert.fail(`${line} ${type}`);
    if (schema.$ref) assert.equal(judge(schema, answer.body), "", line);
    if (status >= 400) return answer.body;

    untried.delete(operation.operationId);
    for (const name of searchParams.keys()) {
      assert.ok(operation.parameters.some((it: any) => it.name === name), `${line} ${name}`);
    }
    if (typeof body === "object" && status !== 207) {
      assert.equal(judge(operation.requestBody.content["application/json"].schema, body), "", line);
    }
    return answer.body;
  }
  const csv = { "content-type": "text/csv" }, inAnHour = new Date(Date.now() + 3_600_000);

  await call(200, "get /healthz");
  await call(200, "get /readyz");
  await call(200, "get /openapi.json");
  await call(200, "post /v1/reports?dryRun=true", trade({ price: "1.123456789", account: null }));
  await call(200, "post /v1/reports?wait=30", trade({ flags: ["BENC"], capacity: "agency" }));
  const pounds = trade({ id: "T-2", currency: "GBP", price: 1.8964 });
  assert.ok((await call(200, "post /v1/reports?wait=30", pounds)).venuePrice);
  await call(202, "post /v1/reports", trade({ id: "HELD", holdUntil: inAnHour.toISOString() }));
  await call(200, "post /v1/reports/HELD/release?wait=30");
  await call(200, "post /v1/reports/T-1/amend?wait=30", { price: 190, capacity: null });
  await call(200, "post /v1/reports/T-1/correct?wait=30", { id: "T-1b", side: "buy" });
  await call(200, "post /v1/reports/T-2/cancel?wait=30", {});
  service.venue.provoke("reject-Y");
  await call(200, "post /v1/reports?wait=30", trade({ id: "BAD" }));
  await call(200, "post /v1/reports/BAD/resolve", { outcome: "dismiss", note: "Not ours" });
  await call(200, "post /v1/reports/batch?wait=30", [trade({ id: "B-1" })]);
  await call(207, "post /v1/reports/batch?wait=30", [trade({ id: "B-2" }), {}]);
  await call(422, "post /v1/reports/batch", "id,side,quantity,executedAt\nB-3,up,1,\n", csv);
  await call(422, "post /v1/reports/batch?decimal=dot", []);
  await call(200, "get /v1/reports/T-1");
  const blotterRow = trade({ id: "U-1", version: 1 });
  await call(200, "put /v1/reports/U-1?wait=30", { ...blotterRow, cancelled: false });
  const restated = {
    ...blotterRow,
    version: 2,
    executedAt: new Date(Date.now() - 1).toISOString(),
  };
  await call(200, "post /v1/reports/batch?action=upsert&maxChanges=1&wait=30", [restated]);
  await call(200, "get /v1/reports/T-1/messages");
  await call(200, "post /v1/seal");
  await call(200, "get /v1/reports/T-1/evidence");
  await call(200, "get /v1/reports");
  await call(200, "get /v1/reports?limit=1&attention=false");
  await call(200, "get /v1/reports", undefined, { accept: "text/csv" });
  await call(200, "get /v1/summary");
  await call(200, "get /v1/statistics?by=day,month,session,party,label:desk");
  await call(200, "get /v1/statistics", undefined, { accept: "text/csv" });

  await call(200, "put /v1/obligations?session=uk", "symbol\nVODl", { "content-type": "text/csv" });
  await call(200, "post /v1/quotes?wait=30", QUOTE);
  await call(200, "get /v1/obligations");
  await call(200, `get /v1/quotes/history?instrument=${QUOTE.isin}`);
  await call(202, "post /v1/quotes", [QUOTE]);
  await call(200, "get /v1/quotes?session=uk");
  await call(200, "post /v1/quotes/cancel?wait=30", VODAFONE);
  await call(200, "post /v1/quotes/cancel?wait=30", { all: true });

  await call(200, "post /v1/sessions/uk/logout?wait=30");
  await call(503, "post /v1/quotes", QUOTE);
  const [{ nextOut }] = (await call(200, "get /v1/sessions")).sessions;
  await call(200, "post /v1/sessions/uk/sequence", { nextOut });
  await call(200, "post /v1/sessions/uk/logon?wait=30");
  const wire = await call(200, "get /v1/sessions/uk/messages?from=2020-01-01");
  for (const line of wire.trim().split("\n")) {
    assert.equal(judge({ $ref: "#/components/schemas/Message" }, JSON.parse(line)), "");
  }
  const symbols = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));
  await call(200, "put /v1/instruments", symbols, csv);
  await call(409, "put /v1/instruments", symbols.replace("=2026", "=2019"), csv);
  await call(200, "get /v1/instruments");
  await call(200, "get /v1/instruments/BETd");
  const columns = { id: "Ref", side: { from: "B/S", values: { BOT: "buy" } } };
  await call(200, "put /v1/mappings/oms", { columns, only: { Status: ["Filled"] } });
  await call(200, "get /v1/mappings/oms");
  await call(200, "get /v1/mappings");
  await call(200, "delete /v1/mappings/oms");
  await call(
    200,
    "put /v1/counterparties",
    "lei,regime,designated\nZZZZ00ALFABANK000116,uk,no",
    csv,
  );
  await call(200, "get /v1/counterparties");
  const period = "from=2020-01-01&to=2999-01-01";
  await call(200, `post /v1/reconciliations?against=books&${period}`, [{ id: "B-1", price: 1 }]);
  await call(200, `post /v1/reconciliations?against=venue&${period}`, service.venue.tape(), csv);
  await call(200, "post /v1/reconciliations/1/apply");
  await call(200, "post /v1/reconciliations/1/sign-off", { note: "Seen" });
  await call(200, "get /v1/reconciliations/1");
  await call(200, "get /v1/reconciliations/1", undefined, { accept: "text/csv" });
  await call(200, "get /v1/reconciliations?limit=1");
  await using oms = orderSystemOn(await Deno.connect({ hostname: "127.0.0.1", port }));
  await oms.logsOn();
  await oms.delivers(fill(), fill("17=F"));
  await call(200, "get /v1/feeds");
  const { refusals } = await call(200, "get /v1/feeds/oms/refusals");
  await call(200, "put /v1/mappings/tags", { columns: { "labels.order": "37" } });
  await call(200, `post /v1/feeds/oms/refusals/${refusals[0].id}/retry`, { maxChanges: 1 });
  await call(200, `post /v1/feeds/oms/refusals/${refusals[1].id}/dismiss`, { note: "By hand" });
  await call(200, "get /v1/events?limit=1000");
  await call(200, "get /metrics");
  await call(200, "get /v1/webhooks");
  const messages = [{ type: "ClientHeartbeat" }];
  const frames = await call(200, "post /v1/codecs/boe2-equities/encode", { messages });
  await call(200, "post /v1/codecs/boe2-equities/decode?explain=true", frames);

  await call(400, "post /v1/reports", "{");
  await call(401, "get /v1/reports", undefined, {}, service.as("wrong"));
  await call(403, "post /v1/reports", trade(), {}, service.as(secret("reader")));
  await call(404, "get /v1/reports/NONE");
  await call(409, "post /v1/reports", trade({ id: "B-1", price: "1" }));
  await call(413, "post /v1/reports", " ".repeat(65 * 1024));
  await call(415, "post /v1/reports", "", csv);
  await call(422, "post /v1/reports", {});
  assert.deepEqual([...untried], []);
});

Deno.test("the document takes a report that leaves to its session what may have a default", async () => {
  await using service = await runningService({
    sessions: [{ defaults: { side: "buy", quantity: 1 } }],
  });
  const judge = judgeBy((await service.get("/openapi.json")).body);
  const { side: _side, quantity: _quantity, ...report } = trade();
  assert.equal((await service.post("/v1/reports", report)).status, 202);
  assert.equal(judge({ $ref: "#/components/schemas/ReportInput" }, report), "");
});

Deno.test("the document refuses the reports whose keys the service refuses", async () => {
  await using service = await runningService();
  const judge = judgeBy((await service.get("/openapi.json")).body);
  const changes = [{ prise: 1 }, { side: "up" }, { id: null }, { flags: ["X"] }, { price: true }];
  for (const report of changes.map(trade)) {
    assert.equal((await service.post("/v1/reports", report)).status, 422);
    assert.notEqual(judge({ $ref: "#/components/schemas/ReportInput" }, report), "");
  }
});
