import assert from "node:assert/strict";
import {
  assertHas,
  assertProblem,
  booked,
  faultsOf,
  GRANTED,
  story,
  venueConfirms,
  venueDeclines,
  venueRejects,
} from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";

const keyed = (key: string) => ({ "idempotency-key": key });

async function assertNothingHappened(day: Day) {
  await day.weSendNothing();
  assert.deepEqual((await day.get("/v1/reports")).body.reports, []);
}

Deno.test("the same id with the same terms, however spelt, changes nothing", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const answers = await Promise.all(Array.from({ length: 8 }, () => day.submit()));
  assert.deepEqual(new Set(answers.map(({ status }) => status)), new Set([202]));
  await venueConfirms(day);
  const respelt = {
    price: "189.640",
    quantity: 5.5e3,
    currency: "GBp",
    executedAt: "2026-12-23T10:30:00+01:00",
    party: "ABCD",
    flags: [],
  };
  assertHas(await day.submit(respelt), { status: 200, body: await day.report() });
  assertProblem(await day.submit({ price: "189.65" }), 409, /id-taken.*amend or correct/);

  await day.act("T-1", "cancel");
  await venueConfirms(day, "487=1");
  assertHas(await day.submit(), { status: 200, body: { status: "cancelled" } });
  await day.weSendNothing();
});

Deno.test("a rejected report takes other terms as a new attempt, but not its old ones", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ exchange: "XXXX" });
  await venueRejects(day, "207=XXXX", "Y: Unknown");
  assertHas(await day.submit({ exchange: "XXXX" }), { status: 200, body: { status: "rejected" } });
  await day.weSendNothing();

  await booked(day);
  assertHas(await day.submit({ exchange: "XXXX" }), {
    status: 200,
    body: { status: "confirmed", attention: [], reason: null, terms: { exchange: undefined } },
  });
  assert.deepEqual(story(await day.report()), ["new rejected", "new confirmed"]);
});

Deno.test("an Idempotency-Key makes each POST on a report act once, across a restart", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const calls: [string, object?][] = [
    ["/v1/reports", day.trade({ publication: "deferred" })],
    ["/v1/reports/T-1/amend", { price: "1" }],
    ["/v1/reports/T-1/amend", { price: "2" }],
    ["/v1/reports/T-1/release"],
    ["/v1/reports/T-1/cancel"],
    ["/v1/reports/T-1/resolve", { outcome: "resend" }],
    ["/v1/reports/T-1/correct", { id: "T-2" }],
  ];
  for (const [i, [path, body]] of calls.entries()) {
    assert.equal((await day.post(path, body, keyed(`k${i}`))).status, 202, path);
    await (i < 3 ? venueConfirms(day, "", GRANTED) : venueDeclines(day));
  }
  const before = await day.report();
  await day.crashAndRestart();
  await day.logOn();
  for (const [i, [path, body]] of [...calls.entries()].reverse()) {
    assert.equal((await day.post(path, body, keyed(`k${i}`))).status, 200, path);
    assertProblem(await day.post(path, body, keyed(`k${(i + 1) % 7}`)), 409, /key-reused/);
  }
  await day.weSendNothing();
  assert.deepEqual(await day.report(), before);
});

Deno.test("a refused call does not use up its Idempotency-Key", async () => {
  await using day = await tradingDay({ loggedOn: true });
  assertProblem(await day.act("T-1", "cancel", undefined, keyed("k")), 404);
  assertProblem(await day.submit({ side: "up" }, "", keyed("k")), 422);
  assert.equal((await day.submit({}, "?dryRun=true", keyed("k"))).status, 200);
  assert.equal((await day.submit({ price: 1 }, "", keyed("k"))).status, 202);
});

Deno.test("a dry run stores nothing, and shows the message that a real call then sends", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const { status, body } = await day.submit({ flags: ["BENC"] }, "?dryRun=true");
  assert.deepEqual([status, body.mmt], [200, "46----B--P----"]);
  await assertNothingHappened(day);

  await day.submit({ flags: ["BENC"] });
  const lasting = (fix: string) => fix.replace(/\|(?:34|571|10)=[^|]+/g, "");
  assert.equal(lasting(body.fix), lasting((await day.weSend("35=AE")).text));
  assertProblem(await day.submit({}, "?dryRun=true"), 409);
});

Deno.test("a warning stops a report or an amendment only if the call is strict", async () => {
  await using day = await tradingDay({ loggedOn: true });
  assertProblem(await day.submit({ price: "1.23456785" }, "?strict=true"), 422, /price-rounded/);
  await assertNothingHappened(day);

  assertHas((await day.submit({ price: "1.23456785" })).body, {
    terms: { price: "1.2345679" },
    warnings: [{ code: "price-rounded" }],
  });
  assertProblem(await day.act("T-1", "amend?strict=true", { price: "2.00000001" }), 422);
  assert.equal((await day.submit({ id: "T-2" }, "?strict=true")).status, 202);
});

Deno.test("wait holds the answer for the venue's, be that a refusal", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const confirmed = day.submit({}, "?wait=60");
  await venueConfirms(day);
  assertHas(await confirmed, { status: 200, body: { status: "confirmed", tradeId: "ABCD1234" } });

  await day.act("T-1", "cancel");
  const watched = day.get("/v1/reports/T-1?wait=60");
  await venueDeclines(day);
  assertHas(await watched, { status: 200, body: { attention: ["change-refused"] } });
});

Deno.test("a wait that runs out answers 202 with the report as it stands", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const waiting = day.submit({}, "?wait=5");
  await day.weSend("35=AE|571=$ref");
  await day.venueSends("35=AR|571=$ref|939=0");
  await day.pass(5000);
  assertHas(await waiting, { status: 202, body: { status: "acknowledged" } });
  assert.deepEqual(faultsOf(await day.submit({}, "?wait=61&dryrun=true")), ["dryrun", "wait"]);
});

Deno.test("an invalid report names every fault at once, and the nearest key", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  const answer = await day.submit({
    id: "",
    party: "WXYZ",
    isin: "GB00BH4HKS38",
    currency: null,
    quantity: "0",
    grossAmount: "1",
    executedAt: "2026-12-23T09:31:00.001Z",
    flags: ["TNCP", "PNDG"],
    venueMic: "ABCS",
    publicaton: "deferred",
  });
  assert.deepEqual(
    faultsOf(answer).join(" "),
    "currency executedAt flags grossAmount id isin party publicaton quantity venueMic",
  );
  assertProblem(answer, 422, /"publicaton","message":"[^}]*publication/);
  await assertNothingHappened(day);
  assert.equal((await day.submit({ executedAt: "2026-12-23T09:31:00Z" })).status, 202);
});

Deno.test("a body that cannot be taken is 400, 413 or 415, and leaves no trace", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const valid = JSON.stringify(day.trade());
  const post = (body: string | Uint8Array, type = "application/json") =>
    day.post("/v1/reports", body, { "content-type": type });
  for (const body of ["", "{", `${valid}}`, `{"price":1,${valid.slice(1)}`, Uint8Array.of(0xff)]) {
    assertProblem(await post(body), 400);
  }
  assertProblem(await post(`${"[".repeat(17)}${"]".repeat(17)}`), 400, /16/);
  for (const body of ["null", "[]", "7", `{"__proto__":{},${valid.slice(1)}`]) {
    assertProblem(await post(body), 422);
  }
  assertProblem(await post(valid.padEnd(65_537)), 413);
  assertProblem(await post(valid, "text/plain"), 415);
  await assertNothingHappened(day);
  assert.equal((await post(valid.padEnd(65_536), "application/json; charset=utf-8")).status, 202);
});

Deno.test("a time at the edge of the calendar is taken or refused, and never a failure", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const changes = [
    ...["0000-01-01", "0001-01-01", "0099-12-31", "1847-12-01", "1969-12-31", "1970-01-01"]
      .map((date) => ({ executedAt: `${date}T00:00:00+14:00` })),
    { holdUntil: "9999-12-31T23:59:59Z" },
    { holdUntil: "9999-12-31T23:59:59-12:00" },
  ];
  for (const [i, change] of changes.entries()) {
    const { status, body } = await day.submit({ id: `T-${i}`, ...change });
    assert.ok(status === 202 || status === 422, JSON.stringify([change, body]));
    if (status === 202) assert.match(body.deadline, /^\d{4}-/);
  }
});

Deno.test("JSON numbers keep every digit as written", async () => {
  const session = { controls: { allow: ["implausible" as const] } };
  await using day = await tradingDay({ loggedOn: true, session });
  const text = JSON.stringify(day.trade({ price: "P", quantity: "Q" }))
    .replace('"P"', "12345678901.1234567").replace('"Q"', "1e-7");
  const { terms } = (await day.post("/v1/reports", text)).body;
  assertHas(terms, { price: "12345678901.1234567", quantity: "0.0000001" });
  await day.weSend("35=AE|31=12345678901.1234567|32=0.0000001");
});

Deno.test("a time without an offset needs timeZone, and must not be in a repeated hour", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  const local = { executedAt: "2026-12-23T10:30:00" }, paris = "?timeZone=Europe/Paris";
  assertProblem(await day.submit(local), 422, /timeZone/);
  assertProblem(await day.submit(local, "?timeZone=Europe/Pariss"), 422, /time zone/);
  assertProblem(await day.submit({ executedAt: "2026-10-25T02:30:00" }, paris), 422, /twice/);
  await day.submit(local, paris);
  await day.weSend("35=AE|60=20261223-09:30:00.000000");
});

Deno.test("the party picks the session, which fills in its defaults", async () => {
  await using day = await tradingDay({
    loggedOn: true,
    session: { parties: ["ABCD", "CLNT"], defaults: { tradingMode: "si", flags: ["ALGO"] } },
    others: [{ name: "eu", parties: ["ABEU", "ABCD"] }],
  });
  await day.submit({ party: "CLNT" });
  await day.weSend("35=AE|49=ABCD|448=CLNT|574=9|2667=1");
  await day.submit({ id: "T-2", session: "uk", tradingMode: "on-exchange", flags: [] });
  await day.weSend("35=AE|448=ABCD|574=3|2667=-");
  await day.submit({ id: "T-3", session: "eu" });
  await day.venues[1].weSend("35=AE|448=ABEU|574=1");

  for (const vague of [{}, { party: "ABCD" }, { session: "us" }]) {
    assert.deepEqual(faultsOf(await day.submit({ id: "T-4", ...vague })), ["session"]);
  }
  assert.deepEqual(faultsOf(await day.submit({ session: "eu", party: "CLNT" })), ["party"]);
});

Deno.test("any printable id finds its report, and its messages as they crossed the wire", async () => {
  await using day = await tradingDay({ loggedOn: true });
  for (const id of ["a/b?c#d %2F", "batch", "'; DROP--", "Größe 🙂", "__proto__", "t-1", "T-1"]) {
    const sent = await booked(day, { id });
    assert.equal((await day.report(id)).id, id);
    const { messages } = (await day.get(`/v1/reports/${encodeURIComponent(id)}/messages`)).body;
    assertHas(messages, [
      { direction: "out", at: day.now(), raw: sent.text.replaceAll("|", "\x01") },
      { direction: "in" },
      { direction: "in" },
    ]);
  }
});

Deno.test("a TradeReportID repeats neither after a restart nor from another store", async () => {
  const references = new Set();
  for (const _store of [1, 2]) {
    await using day = await tradingDay({ loggedOn: true });
    references.add((await booked(day)).get(571));
    await day.crashAndRestart();
    await day.logOn();
    references.add((await booked(day, { id: "T-2" })).get(571));
  }
  assert.equal(references.size, 4);
});

Deno.test("no more than maxInFlight requests are at the venue at once", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { maxInFlight: 1 } });
  await day.submit();
  await day.submit({ id: "T-2", quantity: 2 });
  await day.weSend("35=AE|571=$ref");
  await day.venueSends("35=AR|571=$ref|939=0");
  await day.weSendNothing();
  assertHas(await day.session(), { queued: 1, inFlight: 1 });
  await day.venueSends("35=AE|572=$ref|856=2|1003=ABCD1234");
  await day.weSend("35=AE|32=2");
});
