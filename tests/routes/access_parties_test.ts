import assert from "node:assert/strict";
import { trade } from "../support/api.ts";
import { runningService } from "../support/service.ts";
import { ALL_SCOPES, keyEntry, secret } from "./keys.ts";
import { rawRequest } from "./raw.ts";

const QUOTE = { isin: "GB00BH4HKS39", currency: "GBX", bidPrice: "189", bidSize: "100" };

/** WXYZ is a client of ABCD on `uk`, and has nothing to do with `eu`. */
async function twoFirms() {
  const service = await runningService({
    sessions: [{ parties: ["ABCD", "WXYZ"] }, { name: "eu", parties: ["EFGH"] }],
    apiKeys: [keyEntry("firm"), keyEntry("client", ALL_SCOPES, ["WXYZ"])],
  });
  const firm = service.as(secret("firm")), client = service.as(secret("client"));
  for (const [id, party] of [["THEIRS-1", "ABCD"], ["THEIRS-2", "EFGH"], ["OURS", "WXYZ"]]) {
    const { body } = await firm.post("/v1/reports?wait=30", trade({ id, party }));
    assert.equal(body.status, "confirmed");
  }
  await firm.post("/v1/quotes?wait=30", { ...QUOTE, session: "uk" });
  service.venue.rejectNextQuote();
  await firm.post("/v1/quotes?wait=30", { ...QUOTE, session: "uk" });
  return { ...service, firm, client };
}

Deno.test("a key with parties reads nothing of another party, in any form", async () => {
  await using service = await twoFirms();
  const { firm, client } = service, FOREIGN = /THEIRS|ABCD|EFGH|"eu"|quote\.|bidPrice/;
  const date = (await firm.get("/v1/reports/OURS")).body.terms.executedAt.slice(0, 10);
  const readings: [path: string, own: RegExp, accept?: string][] = [
    ["/v1/reports", /OURS/],
    ["/v1/reports", /OURS/, "text/csv"],
    ["/v1/reports?status=confirmed&isin=GB00BH4HKS39", /OURS/],
    ["/v1/events?limit=1000", /OURS/],
    [`/v1/summary?date=${date}`, /"totals":\{"total":1,/],
    ["/v1/statistics?by=party", /WXYZ/],
    ["/v1/statistics?by=party,label:desk", /WXYZ/, "text/csv"],
    ["/v1/sessions", /"uk"/],
    ["/v1/quotes", /"quotes":\[\]/],
    ["/metrics", /party="WXYZ",status="confirmed"\} 1/],
  ];
  for (const [path, own, accept = "*/*"] of readings) {
    const read = async (api: typeof firm) => {
      const { body } = await api.get(path, { accept });
      return typeof body === "string" ? body : JSON.stringify(body);
    };
    assert.match(await read(firm), FOREIGN, path);
    assert.match(await read(client), own, path);
    assert.doesNotMatch(await read(client), FOREIGN, path);
  }

  const { tradeId } = (await firm.get("/v1/reports/THEIRS-1")).body;
  for (const query of [`tradeId=${tradeId}`, "session=eu"]) {
    assert.deepEqual((await client.get(`/v1/reports?${query}`)).body.reports, []);
  }
  assert.doesNotMatch((await client.get("/metrics")).body, /^trf_queue_depth/m);

  const headers = { accept: "text/event-stream", authorization: `Bearer ${secret("client")}` };
  using stream = await rawRequest(service.url, "GET /v1/events", headers);
  assert.doesNotMatch((await stream.until(/report.settled.*OURS/)).input, FOREIGN);
});

Deno.test("a key with parties touches nothing of another party", async () => {
  await using service = await twoFirms();
  const { firm, client } = service;
  const state =
    async () => [(await firm.get("/v1/events?limit=1000")).body, service.venue.trades()];
  const before = await state();
  const symbols = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));

  const refusals = [
    [404, () => client.get("/v1/reports/THEIRS-1")],
    [404, () => client.get("/v1/reports/THEIRS-1/messages")],
    [404, () => client.post("/v1/reports/THEIRS-1/amend", { party: "WXYZ" })],
    [404, () => client.post("/v1/reports/THEIRS-1/cancel")],
    [404, () => client.post("/v1/reports/THEIRS-1/release")],
    [404, () => client.post("/v1/reports/THEIRS-1/correct", { id: "NEW", party: "WXYZ" })],
    [404, () => client.post("/v1/reports/THEIRS-1/resolve", { outcome: "dismiss" })],
    [404, () => client.post("/v1/sessions/eu/logout")],
    [403, () => client.get("/v1/reports?party=ABCD")],
    [403, () => client.get("/v1/reports?party=ABCD", { accept: "text/csv" })],
    [403, () => client.post("/v1/reports", trade({ party: "ABCD" }))],
    [403, () => client.post("/v1/reports", trade({ session: "uk" }))],
    [403, () => client.post("/v1/reports?dryRun", trade({ id: "THEIRS-1", party: "ABCD" }))],
    [403, () => client.post("/v1/reports/OURS/correct", { id: "NEW", party: "ABCD" })],
    [403, () => client.post("/v1/quotes", { ...QUOTE, session: "uk" })],
    [403, () => client.post("/v1/quotes/cancel", { all: true, session: "uk" })],
    [403, () => client.get("/v1/sessions/uk/messages")],
    [403, () => client.post("/v1/sessions/uk/logout")],
    [403, () => client.post("/v1/sessions/uk/logon")],
    [403, () => client.post("/v1/sessions/uk/sequence", { nextOut: 9 })],
    [403, () => client.put("/v1/instruments", symbols, { "content-type": "text/csv" })],
    [
      403,
      () =>
        client.put("/v1/counterparties", "lei,regime,designated\nZZZZ00ALFABANK000116,,", {
          "content-type": "text/csv",
        }),
    ],
    [409, () => client.post("/v1/reports", trade({ id: "THEIRS-1", party: "WXYZ" }))],
    [409, () => client.post("/v1/reports/OURS/correct", { id: "THEIRS-1" })],
    [422, () => client.post("/v1/reports/batch", [trade({ party: "EFGH" })])],
  ] as const;
  for (const [status, call] of refusals) assert.equal((await call()).status, status, String(call));
  assert.deepEqual(await state(), before);

  assert.equal((await client.post("/v1/reports/OURS/cancel?wait=30")).body.status, "cancelled");
});

Deno.test("a report that waits cannot be amended over to another party", async () => {
  await using service = await twoFirms();
  const holdUntil = new Date(Date.now() + 3_600_000).toISOString();
  const held = await service.client.post("/v1/reports", trade({ party: "WXYZ", holdUntil }));
  assert.equal(held.body.status, "held");
  assert.equal((await service.client.post("/v1/reports/T-1/amend", { party: "ABCD" })).status, 403);
});

Deno.test("one key's Idempotency-Key does not fetch another's answer", async () => {
  await using service = await twoFirms();
  const call = ["/v1/reports/THEIRS-1/cancel", undefined, { "idempotency-key": "k" }] as const;
  assert.equal((await service.firm.post(...call)).body.id, "THEIRS-1");
  assert.equal((await service.client.post(...call)).status, 404);
});

Deno.test("a repeated Idempotency-Key does not show a report that has moved to another party", async () => {
  await using service = await twoFirms();
  const { firm, client } = service;
  const holdUntil = new Date(Date.now() + 3_600_000).toISOString();
  const held = trade({ party: "WXYZ", holdUntil });
  const calls = [
    ["/v1/reports/batch", [held], 422],
    ["/v1/reports", held, 404],
    ["/v1/reports/T-1/amend", { price: "1" }, 404],
  ] as const;
  for (const [path, body] of calls) await client.post(path, body, { "idempotency-key": path });
  assert.equal((await firm.post("/v1/reports/T-1/amend", { party: "ABCD" })).body.status, "held");
  for (const [path, body, status] of calls) {
    const answer = await client.post(path, body, { "idempotency-key": path });
    assert.equal(answer.status, status, path);
    assert.doesNotMatch(JSON.stringify(answer.body), /ABCD|held/, path);
    assert.match(JSON.stringify(answer.body), /Do not send it again/, path);
  }
});

Deno.test("no refusal names a session or party that the key cannot see", async () => {
  await using service = await twoFirms();
  const { client } = service;
  const refusal = async (path: string, body: unknown) => {
    const answer = await client.post(path, body);
    assert.ok(answer.status >= 400, path);
    return JSON.stringify(answer.body);
  };
  for (const changes of [{}, { session: "ev" }, { session: "elsewhere" }, { party: "QQQQ" }]) {
    const texts = [
      await refusal("/v1/reports", trade(changes)),
      await refusal("/v1/reports?dryRun", trade(changes)),
      await refusal("/v1/reports/batch", [trade(changes)]),
      await refusal("/v1/reports/OURS/correct", { id: "NEW", party: null, ...changes }),
    ];
    assert.doesNotMatch(texts.join(), /ABCD|EFGH|\beu\b/);
  }
  // What exists is refused in the same words as what does not.
  for (const [key, real, unreal] of [["session", "eu", "zz"], ["party", "EFGH", "QQQQ"]]) {
    assert.equal(
      (await refusal("/v1/reports", trade({ [key]: real }))).replaceAll(real, unreal),
      await refusal("/v1/reports", trade({ [key]: unreal })),
    );
  }
});
