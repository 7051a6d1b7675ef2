// What concerns several parties, or once concerned another, as a key for one of them sees it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { unzipSync } from "fflate";
import { consoleAt } from "../console/support.ts";
import { story } from "../desk/support.ts";
import { CSV, reconcile } from "../reconciliation/support.ts";
import { type Api, eventually, trade } from "../support/api.ts";
import { runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";
import { startReceiver } from "../webhooks/receiver.ts";
import { ALL_SCOPES, keyEntry, secret } from "./keys.ts";

/** In all that is not for the key `client`. */
const PRIVATE = /private/i;

async function twoParties() {
  const stack = new AsyncDisposableStack();
  const receiver = stack.use(startReceiver());
  const service = stack.use(
    await runningService({
      sessions: [{ parties: ["ABCD", "WXYZ"] }],
      apiKeys: [
        keyEntry("firm"),
        keyEntry("both", ALL_SCOPES, ["ABCD", "WXYZ"]),
        keyEntry("client", ALL_SCOPES, ["WXYZ"]),
      ],
      webhooks: [receiver.webhook("client", { parties: ["WXYZ"] })],
    }),
  );
  const [firm, both, client] = ["firm", "both", "client"].map((name) => service.as(secret(name)));

  async function read(api: Api, path: string) {
    const { body } = await api.get(path);
    return JSON.stringify(body, (key, value) => key === "base64" ? atob(value) : value);
  }
  return {
    ...service,
    firm,
    both,
    client,
    async assertHiddenIn(...paths: string[]) {
      for (const path of paths) {
        assert.match(await read(both, path), PRIVATE, path);
        assert.doesNotMatch(await read(client, path), PRIVATE, path);
      }
      // Every webhook is told of this, and after all that came before.
      await firm.put("/v1/counterparties", "lei,regime,designated\nZZZZ00ALFABANK000116,,", CSV);
      await eventually(() => JSON.stringify(receiver.taken).includes("counterparties"));
      assert.doesNotMatch(JSON.stringify(receiver.taken), PRIVATE);
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

Deno.test("a run's events are for those who see the run", async () => {
  await using site = await twoParties();
  const { both, client } = site;
  const books = `id,executedAt\nT-1,${new Date().toISOString()}`;
  for (const [api, note] of [[both, "Private to ABCD"], [client, "For WXYZ"]] as const) {
    const { id } = await reconcile(api, "books", books);
    assert.equal((await api.post(`/v1/reconciliations/${id}/sign-off`, { note })).status, 200);
  }
  await site.assertHiddenIn("/v1/events", "/v1/reconciliations", "/console/reconciliation?id=1");
  const { events } = (await client.get("/v1/events")).body;
  assert.deepEqual(
    events.filter(({ data }) => data.reconciliation).map(({ data }) => data.note ?? data.action),
    ["reconcile", "For WXYZ"],
  );
});

Deno.test("a mapping is shown only to a key that could store it, and any can use it", async () => {
  await using site = await twoParties();
  const { firm, client } = site;
  const { id: _, ...terms } = trade({ party: "WXYZ" });
  const account = { from: "Client", values: { "Own": "OWN-1", "Private Ltd": "PRIVATE-1" } };
  const fixed = Object.entries(terms).map(([key, value]) => [key, { value }]);
  const mapping = { columns: { id: "Ref", account, ...Object.fromEntries(fixed) } };
  for (const name of ["oms", "private"]) {
    assert.equal((await firm.put(`/v1/mappings/${name}`, mapping)).status, 200);
  }
  await site.assertHiddenIn(
    "/v1/mappings",
    "/v1/mappings/oms",
    "/v1/mappings/other",
    "/v1/events",
    "/console/upload",
    "/console/reconcile",
    "/console/mappings",
  );
  assert.equal((await client.get("/v1/mappings/oms")).status, 404);

  const submit = (name: string, row: string) =>
    client.post(`/v1/reports/batch?mapping=${name}`, `Ref,Client\n${row}`, CSV);
  assert.equal((await submit("oms", "T-1,Own")).body.created, 1);
  for (const { status, body } of [await submit("oms", "T-2,Else"), await submit("x", "T-2,Own")]) {
    assert.equal(status, 422);
    assert.doesNotMatch(JSON.stringify(body), PRIVATE);
  }

  const pages = consoleAt(site.url, { authorization: `Bearer ${secret("client")}` });
  assert.match((await pages.get("/console/upload")).html, /<input [^>]*name="mapping"/);
  assert.match((await pages.upload("Ref,Client\nT-3,Own", { mapping: "oms" })).text, /T-3/);

  const file = await Deno.makeTempFile({ suffix: ".csv" });
  await using _file = { [Symbol.asyncDispose]: () => Deno.remove(file) };
  await Deno.writeTextFile(file, "Ref,Client\nT-1,Own\nT-4,Own\n");
  const env = { TRF_URL: site.url, TRF_API_KEY: secret("client") };
  const trf = (...args: string[]) => runTrf([...args, file, "--mapping", "oms"], { env });
  assert.match((await trf("submit", "--wait")).stderr, /1 created, 1 duplicate.*2 confirmed/);
  const date = terms.executedAt.slice(0, 10);
  assert.match((await trf("reconcile", "--against", "books", "--date", date)).stderr, /2 matched/);
});

Deno.test("a report that was moved shows its new party nothing of the earlier one", async () => {
  await using site = await twoParties();
  const { firm, client } = site;
  const earlier = {
    party: "ABCD",
    account: "PRIVATE-1",
    note: "Private",
    labels: { a: "private" },
  };
  const moved = { party: "WXYZ", account: "OWN-1", labels: { a: "own" } };
  const holdUntil = new Date(Date.now() + 3_600_000).toISOString();
  await firm.post("/v1/reports", trade({ id: "HELD", holdUntil, ...earlier }));
  await firm.post("/v1/reports/HELD/amend", { labels: { a: "private too" }, note: "Private" });
  await firm.post("/v1/reports/HELD/amend", moved);
  site.venue.provoke("reject-Y");
  await firm.post("/v1/reports?wait=30", trade({ id: "SENT", ...earlier }));
  await firm.post("/v1/reports/SENT/resolve", { outcome: "dismiss", note: "Private" });

  const again = trade({ id: "SENT", ...moved });
  await firm.post("/v1/reports?wait=30", again);
  await site.assertHiddenIn(
    "/v1/reports",
    "/v1/reports/HELD",
    "/v1/reports/SENT",
    "/v1/reports/SENT/messages",
    "/v1/reports/HELD/evidence",
    "/v1/reports/SENT/evidence",
    "/v1/events",
    "/console/report?id=HELD",
    "/console/report?id=SENT",
  );
  const headers = { authorization: `Bearer ${secret("client")}` };
  const zip = await fetch(`${site.url}/console/evidence.zip?id=HELD&id=SENT`, { headers });
  const files = Buffer.concat(Object.values(unzipSync(await zip.bytes()))).toString();
  assert.match(files, /OWN-1/);
  assert.doesNotMatch(files, PRIVATE);

  const answers = [
    await client.post("/v1/reports", again),
    await client.post("/v1/reports?dryRun", again),
    await client.post("/v1/reports/HELD/cancel"),
  ];
  assert.doesNotMatch(JSON.stringify(answers), PRIVATE);
  assert.deepEqual(story(answers[0].body), ["new confirmed"]);
  const { messages } = (await client.get("/v1/reports/SENT/messages")).body;
  assert.deepEqual(messages.map(({ direction }) => direction), ["out", "in", "in"]);
  const exported = await client.get("/v1/reports?id=SENT", { accept: "text/csv" });
  assert.ok(exported.body.includes(`,firm,${answers[0].body.requests[0].receivedAt},`));
});
