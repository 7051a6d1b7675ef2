import assert from "node:assert/strict";
import { keyEntry, secret } from "../routes/keys.ts";
import { eventually, trade } from "../support/api.ts";
import { tradingDay } from "../support/day.ts";
import { runningService } from "../support/service.ts";
import { assertShows, consoleAt, csvOf } from "./support.ts";

async function withTrade(changes = {}) {
  const service = await runningService();
  await service.post("/v1/reports?wait=30", trade(changes));
  const report = async (id = "T-1") => (await service.get(`/v1/reports/${id}?wait=30`)).body;
  return { ...service, client: consoleAt(service.url), report };
}

Deno.test("a confirmation that is sent twice at once, and again later, acts once", async () => {
  await using service = await withTrade();
  const review = await (await service.client.get("/console/amend?id=T-1")).submit({ price: "190" });
  const answers = await Promise.all([review.confirm(), review.confirm()]);
  await service.post("/v1/reports/T-1/amend?wait=30", { price: "191" });
  answers.push(await review.confirm());

  assert.deepEqual(answers.map(({ status }) => status), [303, 303, 303]);
  const { terms, requests } = await service.report();
  assert.deepEqual([terms.price, requests.length], ["191", 3]);
});

Deno.test("a review outlives the process that made it", async () => {
  await using service = await withTrade();
  const review = await service.client.get("/console/cancel?id=T-1");
  await service.restart();
  assert.equal((await review.confirm()).status, 303);
  assert.equal((await service.report()).status, "cancelled");
});

Deno.test("an amendment leaves alone what a colleague changed while the form was open", async () => {
  await using service = await withTrade({ flags: ["ALGO", "SDIV"], account: "A1" });
  const form = await service.client.get("/console/amend?id=T-1");
  await service.post("/v1/reports/T-1/amend?wait=30", {
    quantity: "7",
    flags: ["ALGO", "BENC", "SDIV"],
  });
  const review = await form.submit({ price: "190", account: "", flags: ["SDIV", "TNCP"] });
  assertShows(review, "Price 189.64 190.00", "Account A1 none", "Sell 7");
  await review.confirm();

  const { price, quantity, flags, account } = (await service.report()).terms;
  assert.deepEqual([price, quantity, flags, account], [
    "190",
    "7",
    ["BENC", "SDIV", "TNCP"],
    undefined,
  ]);
});

Deno.test("a report that changed after its review is reviewed again", async () => {
  await using service = await withTrade();
  const review = await service.client.get("/console/cancel?id=T-1");
  await service.post("/v1/reports/T-1/amend?wait=30", { quantity: "7" });
  const again = await review.confirm();
  assert.equal(again.status, 409);
  assertShows(again, "nothing was done", "Sell 7");
  assert.equal((await service.report()).requests.length, 2);
  await again.confirm();
  assert.equal((await service.report()).status, "cancelled");
});

Deno.test("a review says when there is nothing to send, or the id is taken", async () => {
  await using service = await withTrade({ executedAt: "2026-06-15T09:30:00Z" });
  const { client } = service, same = trade({ executedAt: "2026-06-15T09:30:00Z" });
  assertShows(await (await client.get("/console/amend?id=T-1")).submit(), "Nothing is changed");
  assertShows(await client.post("/console/new", same), "nothing more would be sent");
  assertShows(await client.post("/console/new", { ...same, price: "1" }), "has other terms");
  assertShows(
    await (await client.get("/console/correct?id=T-1")).submit({ id: "T-1" }),
    "a new id for the new report",
  );
  assertShows(
    await client.post("/console/new", { ...same, step: "confirm", revision: "" }),
    "Review this",
  );
});

Deno.test("a time without an offset is read in the zone given, and never guessed", async () => {
  await using service = await runningService();
  const local = trade({ executedAt: "2026-06-15 10:30:00" });
  const form = await consoleAt(service.url).post("/console/new", local);
  assertShows(form, "has no offset");
  assertShows(await form.submit({ timeZone: "Londn" }), "is not a time zone");
  const review = await form.submit({ timeZone: "Europe/London" });
  assertShows(review, "2026-06-15 09:30:00 UTC", "Late.");
  await review.confirm();
  assert.equal(
    (await service.get("/v1/reports/T-1")).body.terms.executedAt,
    "2026-06-15T09:30:00Z",
  );
});

Deno.test("a story offers only what the report's state allows", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const offers = async (id: string) =>
    (await consoleAt(day.url).get(`/console/report?id=${id}`)).links
      .flatMap((link) => /^\/console\/(\w+)\?id=/.exec(link)?.[1] ?? [])
      // Labels can change in any state.
      .filter((action) => action !== "labels");
  await day.submit({ id: "held", holdUntil: "2026-12-23T12:00:00Z" });
  assert.deepEqual(await offers("held"), ["resolve", "release", "amend", "correct", "cancel"]);
  await day.act("held", "cancel");
  assert.deepEqual(await offers("held"), []);
  assert.equal((await consoleAt(day.url).get("/console/amend?id=held")).status, 409);

  await day.submit();
  await day.weSend("35=AE|571=$ref");
  assert.deepEqual(await offers("T-1"), ["resolve", "amend", "correct", "cancel"]);
  await day.venueSends("35=AR|571=$ref|939=1|58=Y: No");
  assert.deepEqual(await offers("T-1"), ["resolve", "retry"]);
});

Deno.test("after new sequence numbers, resending a doubtful report warns of publishing twice", async () => {
  await using service = await runningService();
  const client = consoleAt(service.url);
  const state = async () => (await service.get("/v1/sessions")).body.sessions[0].state;
  service.venue.provoke("silence");
  await service.post("/v1/reports", trade());
  await eventually(async () => (await service.get("/v1/reports/T-1")).body.status === "sent");
  assert.equal((await client.get("/console/session/sequence?session=uk")).status, 409);
  await (await client.get("/console/session/logout?session=uk")).confirm();
  await eventually(async () => await state() === "stopped");
  const form = await client.get("/console/session/sequence?session=uk");
  assertShows(await form.submit({ nextOut: "0" }), "Must be a whole number");
  await (await form.submit({ nextOut: "50" })).confirm();
  assert.equal((await service.get("/v1/sessions")).body.sessions[0].nextOut, 50);

  const resolve = await client.get("/console/resolve?id=T-1");
  assertShows(await resolve.submit({ outcome: "resend" }), "publishes the trade twice");
  assertShows(await resolve.submit({ outcome: "confirmed" }), "Required: the TradeID");
  await (await resolve.submit({ outcome: "confirmed", tradeId: "BYHAND" })).confirm();
  const { status, tradeId } = (await service.get("/v1/reports/T-1")).body;
  assert.deepEqual([status, tradeId], ["confirmed", "BYHAND"]);
});

Deno.test("only the file that was reviewed, read the same way, can be confirmed", async () => {
  await using service = await runningService();
  const client = consoleAt(service.url), file = csvOf("F-1,VODl,buy,10,72.5,2026-06-15 10:30:00");
  assertShows(await client.upload(file), "set Time zone");
  const { fields } = await client.upload(file, { timeZone: "Europe/London" });
  const confirmed = { revision: fields.revision, nonce: fields.nonce, step: "confirm" };
  for (
    const [content, timeZone] of [[file.replace("10,", "99,"), "Europe/London"], [file, "UTC"]]
  ) {
    assertShows(await client.upload(content, { ...confirmed, timeZone }), "nothing was done");
  }
  assert.deepEqual((await service.get("/v1/reports")).body.reports, []);
  assertShows(
    await client.upload(file, { ...confirmed, timeZone: "Europe/London" }),
    "1 report stored",
  );
  assertShows(
    await client.upload(file, { ...confirmed, timeZone: "Europe/London" }),
    "Reported before 1",
  );
});

Deno.test("upserts that are confirmed twice are not said to have been left undone", async () => {
  await using service = await runningService();
  const client = consoleAt(service.url);
  const file = csvOf("F-1,VODl,buy,10,72.5,2026-06-15T10:30:00Z");
  const { fields } = await client.upload(file, { action: "upsert" });
  const confirm = () => client.upload(file, { ...fields, step: "confirm" });
  assertShows(await confirm(), "1 report stored");
  assertShows(await confirm(), "Reported before 1");
});

Deno.test("the overview has the day's totals, and what needs attention of any date", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const trades = {
    OLD: "2026-12-01T10:00:00Z",
    QUICK: day.now(),
    SLOW: "2026-12-23T09:29:50Z",
    LATE: "2026-12-23T09:00:00Z",
  };
  for (const [id, executedAt] of Object.entries(trades)) {
    await day.submit({ id, executedAt });
    const reference = (await day.weSend("35=AE")).get(571);
    await day.venueSends(
      id === "OLD"
        ? `35=AR|571=${reference}|939=1|58=Y: No such symbol`
        : `35=AE|572=${reference}|856=2|1003=${id}1`,
    );
  }
  const client = consoleAt(day.url), page = await client.get("/");
  assertShows(
    page,
    "Reports 3",
    "Rejected 0",
    "On time 66.6%",
    "Need attention 1",
    "No such symbol",
  );
  assert.match(
    page.html,
    /≤ 1 s: 1, ≤ 5 s: 0, ≤ 15 s: 1, ≤ 30 s: 0, ≤ 60 s: 0, Allowed: 0, Late: 1/,
  );
  assertShows(await client.get("/?date=2026-12-01"), "Reports 1", "Rejected 1");
  assert.equal((await client.get("/?date=2026-02-30")).status, 422);
});

Deno.test("the blotter finds by id, TradeID, ISIN and symbol, pages, and names a bad filter", async () => {
  await using service = await withTrade({ id: " a/b?c=%2F " });
  const rows = Array.from(
    { length: 60 },
    (_, i) => trade({ id: `S-${i}`, isin: null, symbol: "VODl" }),
  );
  await service.post("/v1/reports/batch?wait=30", rows);
  const found = async (path: string) => {
    const { links } = await service.client.get(path);
    const ids = links.flatMap((link) => new URL(link, service.url).searchParams.getAll("id"));
    return { ids, older: links.find((link) => link.includes("cursor=")) };
  };
  const search = (q: string) => found(`/console/reports?${new URLSearchParams({ q })}`);
  for (const word of [" a/b?c=%2F ", service.venue.trades()[0].tradeId, "gb00bh4hks39"]) {
    assert.deepEqual((await search(word)).ids, [" a/b?c=%2F "], word);
  }
  for (const word of ["\0", "no such thing", "'"]) assert.deepEqual((await search(word)).ids, []);
  const first = await search("VODl"), second = await found(first.older!);
  assert.deepEqual([...first.ids, ...second.ids], rows.map(({ id }) => id).reverse());
  const { html } = await service.client.get("/console/reports.csv?q=VODl");
  assert.equal(html.trim().split("\r\n").length, 61);
  const refused = await service.client.get("/console/reports?status=confrmed");
  assert.equal(refused.status, 422);
  assertShows(refused, "confrmed");
});

Deno.test("a page and its review say so when they are PROD", async () => {
  const schedule = { timeZone: "Europe/London", open: "07:15", close: "17:15" };
  await using day = await tradingDay({
    session: { environment: "PROD", apa: "uk", dialect: "1.32", schedule },
    config: { apiKeys: [keyEntry("ops")] },
  });
  const client = consoleAt(day.url, { authorization: `Bearer ${secret("ops")}` });
  assertShows(
    await client.post("/console/new", day.trade()),
    "trf PROD",
    "Cboe's production system",
  );
  assertShows(await client.get("/console/report?id=none"), "trf PROD", "There is no report");
});

Deno.test("the review of a cancel lists the first of a large book, or the one quote", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const quote = (_: unknown, i: number) => ({ symbol: `S${100 + i}`, bidPrice: "1", bidSize: "1" });
  await day.post("/v1/quotes", Array.from({ length: 300 }, quote));
  const review = (query: string) => consoleAt(day.url).get(`/console/quotes/cancel?${query}`);
  assertShows(await review("session=uk&all=true"), "S100", "S299", "And 100 more.");
  assert.deepEqual([...new Set((await review("symbol=S399")).text.match(/S\d{3}/g))], ["S399"]);
});
