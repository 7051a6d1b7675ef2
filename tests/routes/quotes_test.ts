import assert from "node:assert/strict";
import { assertHas, assertProblem, CSV, faultsOf } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";

const BID = { bidPrice: "189.5", bidSize: "100" }, OFFER = { offerPrice: "190", offerSize: "200" };
const ZEROS = { bidPrice: "0", bidSize: "0", offerPrice: "0", offerSize: "0" };
const VOD = { symbol: "VODl", ...BID, ...OFFER };
const BOTH = "132=189.5|133=190|134=100|135=200", NONE = "132=0|133=0|134=0|135=0";

const quote = (day: Day, body: unknown = VOD, query = "") => day.post(`/v1/quotes${query}`, body);
const cancel = (day: Day, body: unknown, query = "") => day.post(`/v1/quotes/cancel${query}`, body);
const book = async (day: Day) => (await day.get("/v1/quotes")).body.quotes;

/** Our next message fits `pattern`, and the venue answers it with a QuoteStatusReport. */
async function answer(day: Day, pattern: string, status: string) {
  const sent = await day.weSend(pattern);
  await day.venueSends(`35=AI|117=${sent.get(117)}|55=${sent.get(55) ?? "-"}|${status}`);
  return sent;
}

async function live(day: Day, symbol = "VODl") {
  await quote(day, { ...VOD, symbol });
  return await answer(day, `35=S|55=${symbol}`, `297=0|${BOTH}`);
}

async function answerProbe(day: Day) {
  await day.venueSends(`35=0|112=${(await day.weSend("35=1")).get(112)}`);
}

Deno.test("§4.3: a quote is pending until the venue confirms it", async () => {
  await using day = await tradingDay({ loggedOn: true });
  assertHas(await quote(day), { status: 202, body: { status: "pending", ...ZEROS } });
  await day.weSendExactly("S", `117=$id|55=VODl|${BOTH}`);
  assert.match(day.names.id, /^[^\s,;|]{1,18}$/);
  await day.venueSends(`35=AI|117=$id|55=VODl|297=0|${BOTH}`);
  assertHas(await book(day), [{ session: "uk", ...VOD, status: "live", reason: null }]);
});

Deno.test("§4.3: one side changes or goes alone, and the book is what the venue says", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const first = await live(day);
  const waiting = quote(day, { symbol: "VODl", bidPrice: 189.6, bidSize: 50 }, "?wait=5");
  const second = await answer(
    day,
    "35=S|132=189.6|134=50|133=-|135=-",
    "297=0|132=189.6|134=50|133=190.00|135=150",
  );
  assert.notEqual(second.get(117), first.get(117));
  assertHas(await waiting, {
    status: 200,
    body: { status: "live", bidPrice: "189.6", offerPrice: "190", offerSize: "150" },
  });

  await quote(day, { symbol: "VODl", bidPrice: 0, bidSize: 0 });
  await answer(day, "35=S|132=0|134=0|133=-", "297=0|132=0|134=0|133=190|135=150");
  assertHas(await book(day), [{ status: "live", bidPrice: "0", offerPrice: "190" }]);
});

Deno.test("a quote may name its instrument by ISIN or RIC, and many may come at once", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const { status, body } = await quote(day, [
    { isin: "GB00BH4HKS39", currency: "GBp", exchange: "XLON", ...BID },
    { ric: "BP.L", ...OFFER },
  ]);
  assert.deepEqual([status, body.quotes.length], [202, 2]);
  await day.weSendExactly("S", "117=$a|48=GB00BH4HKS39|22=4|207=XLON|15=GBX|132=189.5|134=100");
  await day.weSendExactly("S", "117=$b|48=BP.L|22=5|133=190|135=200");
});

Deno.test("a rejected quote leaves the confirmed prices, and says why", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await quote(day, { ...VOD, bidPrice: "1" });
  await answer(day, "35=S", "297=5|58=H: Halted|132=1|134=100");
  const reason = { code: "H", text: "Halted" };
  assertHas(await book(day), [{ ...VOD, status: "rejected", reason }]);
  assertHas(await day.events("quote."), [{ type: "quote.rejected", data: { symbol: "VODl" } }]);

  await quote(day);
  await day.weSend("35=S|34=$number");
  await day.venueSends("35=3|45=$number|58=Mangled");
  assertHas(await book(day), [{ status: "rejected", reason: { code: null, text: "Mangled" } }]);
  await live(day);
  assertHas(await book(day), [{ status: "live", reason: null }]);
});

Deno.test("a wrong quote is 422, and one wrong quote refuses its whole array", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const cases: [unknown, string[]][] = [
    [{ symbol: "VODl", bidPrice: "1" }, ["bidSize"]],
    [{ symbol: "VODl", offerSize: "0" }, ["offerPrice"]],
    [{ symbol: "VODl", bidPrice: "0", bidSize: "5" }, ["bidSize"]],
    [{ symbol: "VODl", offerPrice: "5", offerSize: "0" }, ["offerSize"]],
    [{ symbol: "VODl" }, ["bidPrice"]],
    [{ ...BID, bidPrice: "-1", askPrice: "1" }, ["askPrice", "bidPrice", "symbol"]],
    [{ ...VOD, symbol: "V\x01132=1" }, ["symbol"]],
    [[VOD, { isin: "GB00BH4HKS39", ...BID }], ["1.currency"]],
    [[{ symbol: "VODl", bidPrice: "1" }], ["0.bidSize"]],
  ];
  for (const [body, paths] of cases) assert.deepEqual(faultsOf(await quote(day, body)), paths);
  assert.deepEqual(faultsOf(await cancel(day, {})), ["symbol"]);
  assert.deepEqual(faultsOf(await cancel(day, { all: true, symbol: "VODl" })), ["all"]);
  await day.weSendNothing();
  assert.deepEqual(await book(day), []);
});

for (
  const [how, ask] of Object.entries({
    "by instrument": (day: Day) => cancel(day, { symbol: "VODl" }, "?wait=5"),
    "by four zeros": (day: Day) => quote(day, { symbol: "VODl", ...ZEROS }, "?wait=5"),
  })
) {
  Deno.test(`§4.4: a quote is cancelled ${how}`, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await live(day);
    const waiting = ask(day);
    await day.weSendExactly("Z", "117=$id|298=1|295=1|55=VODl");
    await day.venueSends(`35=AI|117=$id|55=VODl|297=1|${NONE}`);
    assertHas(await waiting, { status: 200, body: { status: "cancelled", ...ZEROS } });
    assert.deepEqual(await day.events("quote."), []);
  });
}

Deno.test("§4.4: a cancel of all settles once each quote is answered for", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await live(day, "BPl");
  const waiting = cancel(day, { all: true }, "?wait=5");
  await day.weSendExactly("Z", "117=$id|298=4|295=0");
  await day.venueSends(`35=AI|117=$id|55=BPl|297=1|${NONE}`);
  assertHas(await book(day), [{ symbol: "BPl", status: "cancelled" }, { status: "pending" }]);
  await day.venueSends(`35=AI|117=$id|55=VODl|297=1|${NONE}`);
  assertHas(await waiting, { status: 200, body: { status: "cancelled" } });
});

Deno.test("§4.4: cancelling all of an empty book gets no answer and still settles", async () => {
  await using day = await tradingDay({ loggedOn: true });
  assertHas(await cancel(day, { all: true }, "?wait=5"), { status: 200 });
  await day.weSend("35=Z|298=4");
});

Deno.test("§5.3: a quote that the venue pulls is cancelled, with an event", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await live(day, "BPl");
  await day.venueSends(`35=AI|55=VODl|297=1|${NONE}|58=H: Halted`);
  assertHas(await book(day), [{ status: "live" }, { status: "cancelled", ...ZEROS }]);
  assertHas(await day.events("quote."), [
    { type: "quote.withdrawn", data: { symbol: "VODl", reason: { code: "H" } } },
  ]);
});

Deno.test("while the session is down a price is 503, and a cancel goes first when it is up", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await day.venueHangsUp();
  assertHas(await book(day), [{ ...VOD, status: "unknown" }]);
  const refused = await quote(day);
  assertProblem(refused, 503, /session-down/);
  assert.ok(refused.headers.has("retry-after"));

  await day.submit();
  assert.equal((await cancel(day, { symbol: "VODl" })).status, 202);
  await day.crashAndRestart();
  await day.logOn();
  await answer(day, "35=Z|55=VODl", `297=1|${NONE}`);
  assertHas(await book(day), [{ status: "cancelled" }]);
});

Deno.test("in a resend a price is gap-filled, and a cancel is replayed", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await quote(day);
  await day.weSend("35=S|34=2");
  await cancel(day, { symbol: "BPl" });
  await day.weSend("35=Z|34=3|117=$id");
  await day.venueSends("35=2|7=2|16=3");
  await day.weSend("35=4|34=2|123=Y|36=3");
  await day.weSend("35=Z|34=3|43=Y|117=$id|55=BPl");
  assertHas(await book(day), [{ symbol: "BPl", status: "pending" }, { status: "unknown" }]);
});

Deno.test("of the prices that wait only the merged latest is sent, and a cancel discards them", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await quote(day, [
    VOD,
    { symbol: "VODl", bidPrice: "189.7", bidSize: "1" },
    { ...VOD, symbol: "BPl" },
    { symbol: "BPl", ...ZEROS },
  ]);
  await day.weSend("35=Z|55=BPl");
  await day.weSend("35=S|55=VODl|132=189.7|134=1|133=190|135=200");
  await day.weSendNothing();
});

Deno.test("two withdrawn sides that merge to four zeros go as a cancel, which a resend replays", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await quote(day, [
    { symbol: "VODl", bidPrice: 0, bidSize: 0 },
    { symbol: "VODl", offerPrice: 0, offerSize: 0 },
  ]);
  await day.weSend("35=Z|55=VODl");
});

Deno.test("a price that waits for a recovery dies with the connection", async () => {
  await using day = await tradingDay();
  await day.weSend("35=A");
  await day.venueSends("35=A|34=5");
  await day.weSend("35=2|7=1");
  await quote(day);
  await day.weAreSilent();
  await day.venueHangsUp();
  await day.logOn();
  await day.weSend("35=2|7=1");
  await day.venueSends(`35=4|34=1|43=Y|123=Y|36=${day.numbers.next}`);
  await day.weSendNothing();
});

Deno.test("cancelQuotesOnLogon clears what the last connection left, before anything else", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { cancelQuotesOnLogon: true } });
  await day.weSend("35=Z|298=4");
  await live(day);
  await day.crashAndRestart();
  await day.submit();
  await day.logOn();
  await day.weSend("35=Z|298=4");
  await answerProbe(day);
  await day.weSend("35=AE");
  assertHas(await book(day), [{ status: "cancelled", ...ZEROS }]);
});

Deno.test("quotes may have a session of their own", async () => {
  await using day = await tradingDay({
    loggedOn: true,
    session: { carries: ["reports"] },
    others: [{ name: "sis", carries: ["quotes"] }],
  });
  await quote(day);
  await day.submit();
  await day.venues[1].weSend("35=S");
  await day.weSend("35=AE");
  assert.deepEqual(faultsOf(await quote(day, { ...VOD, session: "uk" })), ["session"]);
  assert.deepEqual(faultsOf(await day.submit({ session: "sis" })), ["session"]);
});

Deno.test("a price that is repeated under its Idempotency-Key cannot replace a newer one", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const calls = [["", VOD], ["/cancel", { symbol: "VODl" }], ["/cancel", { all: true }]] as const;
  const callAll = async () => {
    for (const [i, [path, body]] of calls.entries()) {
      await day.post(`/v1/quotes${path}`, body, { "idempotency-key": `key-${i}` });
    }
  };
  await callAll();
  assert.deepEqual((await day.barrier()).map((sent) => sent.get(35)), ["S", "Z", "Z", "1"]);
  await live(day);
  await callAll();
  await day.weSendNothing();
  assertHas(await book(day), [{ status: "live" }]);
});

const NO_BID = { symbol: "VODl", bidPrice: "0", bidSize: "0" };
const ONLY_OFFER = "132=0|134=0|133=190|135=200";
const BY_ISIN = { isin: "GB00BH4HKS39", currency: "GBX" };
const bid = (bidPrice: string) => ({ symbol: "VODl", bidPrice, bidSize: "1" });
const offer = (offerPrice: string) => ({ symbol: "VODl", offerPrice, offerSize: "1" });

Deno.test("§4.3: a withdrawal is taken while the session is down, and outlives a restart", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await day.venueHangsUp();
  assertProblem(await quote(day, { ...NO_BID, ...OFFER }), 503, /session-down/);
  assertHas(await quote(day, NO_BID), { status: 202, body: { status: "pending" } });
  await day.crashAndRestart();
  await day.logOn();
  await answer(day, "35=S|55=VODl|132=0|134=0|133=-|135=-", `297=0|${ONLY_OFFER}`);
  assertHas(await book(day), [{ status: "live", bidPrice: "0", ...OFFER }]);
});

for (const [kind, body] of Object.entries({ alone: NO_BID, mixed: { ...NO_BID, ...OFFER } })) {
  Deno.test(`§4.3: a resend replays a withdrawal, and no price (${kind})`, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await live(day);
    await quote(day, body);
    await day.weSend(`35=S|34=3|117=$id|132=0|134=0|133=${kind === "mixed" ? 190 : "-"}`);
    await day.crashAndRestart();
    await day.logOn();
    await day.weSend("35=1");
    await day.venueSends("35=2|7=3|16=3");
    await day.weSend("35=S|34=3|43=Y|117=$id|55=VODl|132=0|134=0|133=-|135=-");
    assertHas(await book(day), [{ status: "pending" }]);
    await day.venueSends(`35=AI|117=$id|55=VODl|297=0|${ONLY_OFFER}`);
    assertHas(await book(day), [{ status: "live", bidPrice: "0", ...OFFER }]);
  });
}

Deno.test("when the line is lost a waiting withdrawal stays, and the prices beside and after it go", async () => {
  await using day = await tradingDay();
  await day.weSend("35=A");
  await day.venueSends("35=A|34=5");
  await day.weSend("35=2|7=1");
  await quote(day, [{ ...NO_BID, ...OFFER }, bid("189")]);
  await day.venueHangsUp();
  await day.logOn();
  await day.weSend("35=2|7=1");
  await day.venueSends(`35=4|34=1|43=Y|123=Y|36=${day.numbers.next}`);
  await day.weSend("35=S|132=0|134=0|133=-");
  await answerProbe(day);
  await day.weSendNothing();
  // The venue is past the withdrawal, and its answer never came.
  assertHas(await book(day), [{ status: "unknown" }]);
});

Deno.test("a withdrawal that is unanswered when the numbers start anew is sent again", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await quote(day, { ...NO_BID, ...OFFER });
  await day.weSend("35=S|132=0|133=190");
  await day.crashAndRestart(() => day.clock.advance(24 * 3_600_000));
  await day.logOn("34=1");
  await day.weSend("35=S|34=2|43=-|132=0|134=0|133=-");
});

Deno.test("a cancel of all that is unanswered when the numbers start anew goes again as one", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await cancel(day, { all: true });
  await day.weSend("35=Z|298=4");
  await day.crashAndRestart(() => day.clock.advance(24 * 3_600_000));
  await day.logOn("34=1");
  await day.weSend("35=Z|34=2|43=-|298=4");
  await answerProbe(day);
  assertHas(await book(day), [{ status: "cancelled" }]);
});

Deno.test("§5.3: status 1 leaves standing the prices that it carries", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const standing = [{ status: "live", bidPrice: "0", bidSize: "0", ...OFFER }];
  for (const status of [`297=1|${ONLY_OFFER}`, "297=1|132=0|134=0"]) {
    await live(day);
    await quote(day, NO_BID);
    await answer(day, "35=S|132=0", status);
    assertHas(await book(day), standing);
  }
  assert.deepEqual(await day.events("quote."), []);

  await live(day);
  await day.venueSends(`35=AI|55=VODl|297=1|${ONLY_OFFER}`);
  assertHas(await book(day), standing);
  assertHas(await day.events("quote."), [{ type: "quote.withdrawn" }]);
  await day.venueSends("35=AI|55=VODl|297=1");
  assertHas(await book(day), [{ status: "cancelled", ...ZEROS }]);
});

Deno.test("§1.3, §4.4: a cancel by ISIN or RIC opens its group with Symbol (55)", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await cancel(day, { ...BY_ISIN, exchange: "XLON" });
  const isin = "55=GB00BH4HKS39|48=GB00BH4HKS39|22=4|207=XLON|15=GBX";
  await day.weSendExactly("Z", `117=$a|298=1|295=1|${isin}`);
  await cancel(day, { ric: "BP.L" });
  await day.weSendExactly("Z", "117=$b|298=1|295=1|55=BP.L|48=BP.L|22=5");
  await day.venueSends(`35=AI|117=$a|${isin}|297=1|${NONE}`);
  await day.venueSends(`35=AI|117=$b|55=BP.L|48=BP.L|22=5|297=1|${NONE}`);
  assertHas(await book(day), [{ status: "cancelled" }, { status: "cancelled" }]);
});

Deno.test("a call that leaves the bid above the offer is 422, and is judged as a whole", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  const cases: [unknown, string[]][] = [
    [{ ...VOD, symbol: "BPl", bidPrice: "1000" }, ["bidPrice"]],
    [bid("190.01"), ["bidPrice"]],
    [offer("99"), ["offerPrice"]],
    [[{ ...VOD, symbol: "BPl" }, offer("195"), bid("196")], ["2.bidPrice"]],
  ];
  for (const [body, paths] of cases) assert.deepEqual(faultsOf(await quote(day, body)), paths);
  await day.weSendNothing();
  assertHas(await book(day), [{ ...VOD, status: "live" }]);

  assert.equal((await quote(day, [bid("195"), offer("196")])).status, 202);
  await day.weSend("35=S|132=195|133=196");
  assert.equal((await quote(day, bid("196"))).status, 202);
});

Deno.test("a price is held against the latest sent, unless that was rejected or cancelled", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await quote(day, offer("200"));
  await day.weSend("35=S|117=$offer");
  assert.equal((await quote(day, bid("189"))).status, 202);
  assert.equal((await quote(day, bid("201"))).status, 422);
  assert.equal((await quote(day, bid("199"))).status, 202);
  await day.venueSends("35=AI|117=$offer|55=VODl|297=5|58=A: No");
  assert.equal((await quote(day, bid("198"))).status, 422);
  // The rejection left the quote crossed, and that does not stop a withdrawal.
  assert.equal((await quote(day, { ...offer("0"), offerSize: "0" })).status, 202);
  assert.equal((await quote(day, bid("300"))).status, 202);
  await cancel(day, { all: true });
  assert.equal((await quote(day, offer("1"))).status, 202);
  assert.equal((await quote(day, bid("2"))).status, 422);
});

Deno.test("a price is held against one that waits, and never against an unknown quote", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await day.venueHangsUp();
  assert.equal((await quote(day, bid("195"))).status, 503);
  // The gap keeps the session recovering, so prices wait.
  day.numbers.next += 5;
  await day.logOn();
  await day.weSend("35=2");
  assert.equal((await quote(day, bid("195"))).status, 202);
  await day.weAreSilent();
  assert.deepEqual(faultsOf(await quote(day, offer("194"))), ["offerPrice"]);
});

Deno.test("prices of one listing in pounds and in pence are compared and merged by value", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.put("/v1/instruments", "bats_name,isin,currency\nVODl,GB00BH4HKS39,GBX\n", CSV);
  await live(day);
  const pounds = { ...BY_ISIN, currency: "GBP" };
  assert.equal((await quote(day, { ...pounds, bidPrice: "1.91", bidSize: "1" })).status, 422);
  await quote(day, [bid("189.6"), { ...pounds, offerPrice: "1.897", offerSize: "1" }]);
  await day.weSend("35=S|15=GBP|132=1.896|133=1.897");
  assert.equal((await quote(day, bid("189.8"))).status, 422);
  assert.equal((await quote(day, bid("189.65"))).status, 202);
});

Deno.test("§4.4: a cancel of all settles an instrument that was quoted under two names", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await quote(day, { ...BY_ISIN, ...BID, ...OFFER });
  await answer(day, "35=S|48=GB00BH4HKS39", `297=0|${BOTH}`);
  const waiting = cancel(day, { all: true }, "?wait=5");
  await day.weSend("35=Z|298=4|117=$id");
  await day.venueSends(`35=AI|117=$id|48=GB00BH4HKS39|22=4|15=GBX|297=1|${NONE}`);
  await answerProbe(day);
  assertHas(await waiting, { status: 200, body: { status: "cancelled" } });
  assertHas(await book(day), [{ status: "cancelled" }, { status: "cancelled", ...ZEROS }]);
});

Deno.test("a Heartbeat that overtakes the answers does not settle a cancel of all", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await live(day);
  await cancel(day, { all: true });
  await day.weSend("35=Z|117=$first");
  await answerProbe(day);
  assertHas(await book(day), [{ status: "pending" }]);
  await day.venueSends("35=AI|117=$first|297=5|58=A: No");
  await answerProbe(day);
  assertHas(await book(day), [{ ...VOD, status: "rejected" }]);

  // The venue stays silent, as it does once the quote was cancelled under another name.
  await quote(day);
  await day.weSend("35=S|117=$price");
  await cancel(day, { all: true });
  await day.weSend("35=Z");
  await answerProbe(day);
  await answerProbe(day);
  await day.weAreSilent();
  await day.venueSends(`35=AI|117=$price|55=VODl|297=0|${BOTH}`);
  assertHas(await book(day), [{ status: "pending" }]);
  await answerProbe(day);
  assertHas(await book(day), [{ status: "cancelled", ...ZEROS }]);
});

Deno.test("a withdrawal that is refused after a later cancel of all leaves its row cancelled", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const refused = "297=5|58=Y: Symbol not supported";
  const withdrawal = { symbol: "NONEl", bidPrice: "0", bidSize: "0" };
  await quote(day, withdrawal);
  await day.weSend("35=S|55=NONEl|117=$withdrawal");
  await cancel(day, { all: true });
  await day.weSend("35=Z|298=4");
  await answerProbe(day);
  await day.venueSends(`35=AI|117=$withdrawal|55=NONEl|${refused}`);
  assertHas(await book(day), [{ status: "cancelled", reason: null }]);

  await quote(day, withdrawal);
  await answer(day, "35=S", refused);
  assertHas(await book(day), [{ status: "rejected" }]);
});

Deno.test("a price that is accepted after a later cancel of all has settled is not live", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await quote(day);
  await day.weSend("35=S|34=2|117=$price");
  await cancel(day, { all: true });
  await day.weSend("35=Z|298=4");
  const probe = (await day.weSend("35=1")).get(112);
  await day.venueSends("35=2|7=2|16=2", `35=0|112=${probe}`);
  await day.venueSends(`35=0|112=${probe}`, `35=AI|117=$price|55=VODl|297=0|${BOTH}`);
  assertHas(await book(day), [{ status: "cancelled", ...ZEROS }]);
});

Deno.test("a rejected row is cleared by a cancel, unless prices stand and the venue refuses", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const refused = "297=5|58=Y: Symbol not supported";
  for (const how of [{ symbol: "NONEl" }, { all: true }]) {
    await quote(day, { ...VOD, symbol: "NONEl" });
    await answer(day, "35=S", refused);
    assertHas(await book(day), [{ status: "rejected" }]);
    await cancel(day, how);
    if (how.all) await day.weSend("35=Z|298=4");
    else await answer(day, "35=Z|55=NONEl", refused);
    assertHas(await book(day), [{ status: "cancelled", reason: null }]);
  }

  await live(day);
  await quote(day, { ...VOD, currency: "EUR" });
  await answer(day, "35=S|15=EUR", refused);
  await cancel(day, { symbol: "VODl" });
  await answer(day, "35=Z|55=VODl|15=-", "297=5|58=H: Halted");
  assertHas((await book(day))[1], { ...VOD, status: "rejected" });
});
