// Implausible prices, the close, and a quote's history.
import assert from "node:assert/strict";
import { assertHas, assertProblem, CSV, faultsOf } from "../desk/support.ts";
import type { Api } from "../support/api.ts";
import { runningService } from "../support/service.ts";
import { at, quoted, quotingDay, sized, SYMBOLS, VODAFONE } from "./support.ts";

const VOD = { symbol: "VODl" };
const bid = (bidPrice: string) => ({ bidPrice, bidSize: "1" });

async function history(api: Pick<Api, "get">, query = "instrument=VODl") {
  const { status, body } = await api.get(`/v1/quotes/history?${query}`);
  assert.equal(status, 200, JSON.stringify(body));
  return body.quotes;
}

Deno.test("a price over ten times the reference price, or under a tenth, is refused", async () => {
  await using day = await quotingDay();
  const pounds = { isin: VODAFONE, currency: "GBP" };
  assertProblem(
    await day.post("/v1/quotes", { ...VOD, ...bid("2000.01") }),
    422,
    /implausible: The price of 2000.01 GBX is over ten times the reference price of 200/,
  );
  const array = [{ ...VOD, ...sized(1) }, { ...pounds, offerPrice: 200, offerSize: 1 }, {
    ...VOD,
    ...bid("19.99"),
  }];
  assert.deepEqual(faultsOf(await day.post("/v1/quotes", array)), ["1.offerPrice", "2.bidPrice"]);
  await day.weSendNothing();
  for (const price of ["2000", "20"]) {
    assertHas(await quoted(day, VOD, bid(price)), { warnings: [] });
  }
  await quoted(day, pounds, bid("2"));
});

Deno.test("a quote whose prices have become implausible is withdrawn and cancelled", async () => {
  await using day = await quotingDay();
  await quoted(day, VOD, sized(1));
  await day.put("/v1/instruments", SYMBOLS.replace("L,200", "L,2"), CSV);
  assertHas(await day.post("/v1/quotes", { ...VOD, bidPrice: 0, bidSize: 0 }), { status: 202 });
  await day.weSend("35=S|132=0");
  assertHas(await day.post("/v1/quotes/cancel", VOD), { status: 202, body: { warnings: [] } });
  await day.weSend("35=Z");
});

Deno.test("a session that allows an implausible price sends it with a warning", async () => {
  await using day = await quotingDay({ session: { controls: { allow: ["implausible"] } } });
  assertHas(await quoted(day, VOD, bid("2001")), { warnings: [{ code: "implausible" }] });
});

Deno.test("§4.4: at the close, the quotes that stand are cancelled before the Logout", async () => {
  await using day = await quotingDay({ at: at("17:14:55") });
  await quoted(day, VOD, sized(1));
  await day.passInSilence(5000);
  await day.weSendExactly("Z", "117=$all|298=4|295=0");
  await day.weSend("35=1|112=$probe");
  await day.weSend("35=5|58=End of day");
  await day.venueSends("35=AI|117=$all|55=VODl|297=1", "35=0|112=$probe", "35=5");
  await day.weHangUp();
  assertHas((await day.get("/v1/quotes")).body.quotes, [{ status: "cancelled" }]);

  await day.passInSilence(Date.parse(at("17:14:55", "24")) - day.clock.now());
  await day.logOn();
  await day.passInSilence(5000);
  await day.weSend("35=5");
});

Deno.test("a cancel that the close left unanswered goes first on the next day", async () => {
  await using day = await quotingDay({ at: at("17:14:55") });
  await quoted(day, VOD, sized(1));
  await day.passInSilence(5000);
  await day.weSend("35=Z");
  await day.venueHangsUp();
  await day.passInSilence(Date.parse(at("07:15:00", "24")) - day.clock.now());
  await day.logOn();
  await day.weSend("35=Z|298=4");
});

Deno.test("an operator's Logout cancels nothing", async () => {
  await using day = await quotingDay();
  await quoted(day, VOD, sized(1));
  await day.post("/v1/sessions/uk/logout?wait=0");
  await day.weSend("35=5");
});

Deno.test("the history has what the venue confirmed, under any of the instrument's names", async () => {
  await using day = await quotingDay();
  for (const naming of [VOD, { symbol: "SAPd" }, { symbol: "XVODl" }, { ric: "VOD.L" }]) {
    await quoted(day, naming, sized(5));
    await day.pass(1000);
  }
  await day.post("/v1/quotes", { ...VOD, ...sized(6) });
  await day.venueSends(`35=AI|${(await day.weSend("35=S")).body}|297=5`);
  await quoted(day, { isin: VODAFONE, currency: "GBX" }, sized(7, 0));
  await day.pass(1000);
  await day.venueSends("35=AI|55=SAPd|297=1", "35=AI|55=VODl|297=1");

  const prices = { bidPrice: "200", bidSize: "5", offerPrice: "201", offerSize: "5" };
  const all = await history(day);
  assert.deepEqual(all[0], {
    at: at("09:30:00"),
    ...VOD,
    ...prices,
    status: "live",
    resent: false,
  });
  assertHas(all.slice(1), [
    { at: at("09:30:03"), ric: "VOD.L", ...prices },
    { at: at("09:30:04"), isin: VODAFONE, bidSize: "7", offerPrice: "0", status: "live" },
    { at: at("09:30:05"), ...VOD, bidPrice: "0", status: "cancelled" },
  ]);
  for (const name of [VODAFONE, "VOD.L", VODAFONE.toLowerCase(), "vodl"]) {
    assert.deepEqual(await history(day, `instrument=${name}&from=2026-12-23`), all);
  }
  const span = `instrument=VODl&from=${at("09:30:03")}&to=${at("09:30:04")}`;
  assert.deepEqual(await history(day, span), [all[1]]);
  assertHas(await history(day, "instrument=XVODl"), [{ at: at("09:30:02") }]);
  assert.equal(
    (await day.get(`/v1/quotes/history?${span}`, { accept: "text/csv" })).body,
    "at,symbol,isin,ric,currency,exchange,bidPrice,bidSize,offerPrice,offerSize,status,resent\r\n" +
      `${at("09:30:03")},,,VOD.L,,,200,5,201,5,live,false\r\n`,
  );
});

Deno.test("§5.3: the history has a cancel that names no instrument, and no message twice", async () => {
  await using day = await quotingDay();
  await quoted(day, VOD, sized(1));
  await day.venueSends("35=AI|117=another|297=1");
  await day.post("/v1/quotes/cancel", { all: true });
  await day.weSend("35=Z|117=$all");
  await day.weSend("35=1");
  assertHas(await history(day), [{ status: "live" }]);
  await day.venueSends("35=AI|117=$all|297=1", "35=AI|117=$all|297=1");

  const { next } = day.numbers;
  const accepted = "35=AI|55=VODl|297=0|132=200|133=201|135=1";
  await day.venueSends(`${accepted}|134=2`, `${accepted}|134=2|34=${next}|43=Y`);
  await day.venueSends(`${accepted}|134=3|43=Y`, "35=AI|297=1");
  assertHas(await history(day), [
    { bidSize: "1" },
    { status: "cancelled", symbol: undefined },
    { bidSize: "2", resent: false },
    { bidSize: "3", resent: true },
    { status: "cancelled" },
  ]);
});

Deno.test("the history misses nothing of a journal that is read in several stretches", async () => {
  await using service = await runningService({ sessions: [{}, { name: "eu" }] });
  const quote = (session: string, size: number) =>
    service.post("/v1/quotes?wait=30", { session, ...VOD, ...sized(size) });
  // A quote and its answer are a row each.
  const sizes = Array.from({ length: 520 }, (_, i) => i + 1);
  for (const size of sizes) await quote("uk", size);
  await quote("eu", 1);
  const changes = await history(service, "instrument=VODl&session=uk");
  assert.deepEqual(changes.map(({ bidSize }) => Number(bidSize)), sizes);
});

Deno.test("a history needs an instrument, and spans at most a day", async () => {
  await using day = await quotingDay();
  const faults = async (query: string) => faultsOf(await day.get(`/v1/quotes/history?${query}`));
  assert.deepEqual(await faults("from=2026-12-23"), ["instrument"]);
  for (const to of ["2026-12-24T00:00:01Z", "2026-12-22"]) {
    assert.deepEqual(await faults(`instrument=VODl&from=2026-12-23&to=${to}`), ["to"]);
  }
  assert.deepEqual(await history(day, "instrument=VODl&from=2026-12-23&to=2026-12-24"), []);
});
