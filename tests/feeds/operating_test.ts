// What an operator sees of the feeds, and how they are configured.
import assert from "node:assert/strict";
import { join } from "node:path";
import { settingsOf } from "../../src/service/config.ts";
import { serve } from "../../src/service/start.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import { apiAt, eventually } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { freePort } from "../support/postgres.ts";
import { ROOT, runTrf, spawnScript } from "../support/process.ts";
import { dropCopyAt, fill, orderSystemOn, withDropCopy } from "./support.ts";

Deno.test("a feed that is down or has a refusal shows, until a person has dealt with it", async () => {
  await using day = await withDropCopy();
  const pages = consoleAt(day.url);
  const check = () => runTrf(["status", "--check", "--url", day.url]);
  assertShows(await pages.get("/"), "Feed oms is down");
  assert.match((await check()).stderr, /Feed oms is down/);

  await (await day.loggedOn()).delivers(fill("32=<b>"));
  assertShows(await pages.get("/"), "Feed oms has 1 open refusal");
  const { code, stderr } = await check();
  assert.deepEqual([code, stderr.trim()], [1, "Feed oms has open refusals."]);
  const list = await pages.get("/console/feeds");
  assertShows(list, "|32=<b>|", "(tag 32)");
  const [retry, dismiss] = list.links.filter((link) => link.includes("/console/feeds/"));
  const review = await pages.get(retry);
  assertShows(await review.confirm(), "It is still refused");
  await (await (await pages.get(dismiss)).submit({ note: "A test fill" })).confirm();
  assert.equal((await check()).code, 0);
});

Deno.test("a reload adds, changes and removes feeds, and keeps a session that it can", async () => {
  await using database = await freshDatabase();
  const port = freePort();
  const settings = (...feeds: object[]) =>
    settingsOf({ http: { port: 0 }, database: database.location, simulator: true, feeds });
  await using service = await serve(settings(), { log() {} });
  const api = apiAt(service.url);
  const states = async () => (await api.get("/v1/feeds")).body.feeds.map(({ state }) => state);
  const folder = { name: "blotter", type: "folder", path: join(database.folder, "inbox") };

  await service.reload(() => settings(dropCopyAt(port), folder));
  await using oms = orderSystemOn(await Deno.connect({ hostname: "127.0.0.1", port }));
  await oms.logsOn();
  assert.deepEqual(await states(), ["active", "active"]);
  await service.reload(() => settings(dropCopyAt(port, { sideIs: "client" })));
  await oms.delivers(fill());
  assert.equal((await api.get("/v1/reports")).body.reports[0].terms.side, "buy");

  const removing = service.reload(() => settings());
  await oms.hears("35=5");
  await oms.send("35=5");
  await removing;
  assert.deepEqual(await states(), []);
  await eventually(() =>
    Deno.connect({ hostname: "127.0.0.1", port }).then((conn) => conn.close(), () => true)
  );
});

Deno.test("a wrong feed is refused at the start, with every fault", () => {
  const faultsOf = (...feeds: object[]) => {
    try {
      settingsOf({ simulator: true, feeds });
      return [];
    } catch (error) {
      return (error as { errors: { path: string }[] }).errors.map(({ path }) =>
        path.slice("feeds.".length)
      );
    }
  };
  const open = { listen: "0.0.0.0:9100" };
  const cases: [object, ...string[]][] = [
    [{ sideIs: undefined, listen: undefined }, "0.sideIs", "0.listen"],
    [{ endpoints: ["127.0.0.1:1"] }, "0.listen"],
    [open, "0.allowFrom"],
    [{ ...open, tls: { cert: "a", key: "b" } }, "0.allowFrom"],
    [{ ...open, tls: { ca: "c", cert: "a", key: "b" } }],
    [
      { ...open, allowFrom: ["10.0.0.0/8", "oms.example", "::1/129"] },
      "0.allowFrom.1",
      "0.allowFrom.2",
    ],
    [{ tls: true }, "0.tls"],
    [{ defaults: { session: "uk", tradingMode: "otc" } }, "0.defaults.tradingMode"],
    [{ mapping: { columns: { symbol: "Symbol" } } }, "0.mapping"],
    [{ type: "ftp" }, "0.type"],
  ];
  for (const [changes, ...paths] of cases) {
    assert.deepEqual(faultsOf(dropCopyAt(9100, changes)), paths);
  }
  assert.deepEqual(faultsOf(dropCopyAt(9100), dropCopyAt(9100)), ["1.name", "1.listen"]);
});

Deno.test("the made-up order system's fills flow through the example's feed", async () => {
  const [example] = JSON.parse(await Deno.readTextFile(`${ROOT}examples/feeds.json`)).feeds;
  const { listen: _, ...rest } = example;
  await using day = await withDropCopy(rest);
  const args = (port: number) => ["simulate", "--drop-copy", `127.0.0.1:${port}`];
  await using _oms = await spawnScript("main.ts", args(day.port), /Its correction/);
  await eventually(async () => (await day.feed()).taken >= 3);
  assert.deepEqual(await day.refusals(), []);
  const { code, stderr } = await runTrf(args(freePort()));
  assert.match(`${code} ${stderr}`, /^[12] .*does not take a drop copy/);
});
