// The examples of §4.2 and the flows of §6, as they cross the wire.
import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";
import { assertHas, booked, GRANTED, story } from "./support.ts";

const VODAFONE = "48=GB00BH4HKS39|22=4|15=GBX";
const WHEN = "60=20261223-09:30:00.000000|75=20261223";
const PARTY = "453=1|448=ABCD|447=D|452=7";
const NEW = "571=$ref|487=0|856=0|1123=1|150=F";

Deno.test("§4.2.1: an OTC sale goes out tag for tag", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  await day.submit({ exchange: "L", price: "123" });
  const sent = await day.weSendExactly(
    "AE",
    `${NEW}|48=GB00BH4HKS39|22=4|207=L|15=GBX|32=5500|31=123|${WHEN}|` +
      `1430=O|574=1|1390=1|828=0|552=1|54=2|${PARTY}`,
  );
  assert.deepEqual(
    [8, 34, 49, 50, 56, 57, 52, 97].map((tag) => sent.get(tag)),
    ["FIX.4.4", "2", "ABCD", "0014", "BATS", "TEST", "20261223-09:30:00.000000", undefined],
  );
  assert.match(day.names.ref, /^[^\s,;|]{1,20}$/);
});

Deno.test("§4.2.2: a dark MTF's cross goes out tag for tag", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  await day.submit({ marketMechanism: "dark", tradingMode: "continuous", side: "cross" });
  await day.weSendExactly(
    "AE",
    `${NEW}|${VODAFONE}|32=5500|31=189.64|${WHEN}|1430=D|1390=1|828=62|552=1|54=8|${PARTY}|625=3`,
  );
});

Deno.test("§4.2.3: an SI's trade goes out tag for tag, over FIX 4.2 too", async () => {
  await using day = await tradingDay({
    loggedOn: true,
    session: { dialect: "1.32", fixVersion: "4.2" },
  });
  await day.submit({ tradingMode: "si", side: "cross" });
  const sent = await day.weSendExactly(
    "AE",
    `${NEW}|${VODAFONE}|32=5500|31=189.64|${WHEN}|1430=O|574=9|1390=1|828=0|552=1|54=8|${PARTY}`,
  );
  assert.equal(sent.get(8), "FIX.4.2");
});

Deno.test("§6.1: an ack is not a success; the confirmation is, and brings the TradeID", async () => {
  await using day = await tradingDay({ loggedOn: true });
  assert.equal((await day.submit()).status, 202);
  await day.weSend("35=AE|571=$ref|487=0|856=0|1003=-");
  assertHas(await day.report(), { status: "sent", tradeId: null });

  await day.venueSends("35=AR|939=0|571=$ref|572=WXYZ1234|487=0|856=0");
  assertHas(await day.report(), { status: "acknowledged", publication: { state: "pending" } });

  await day.passInSilence(250);
  await day.venueSends("35=AE|571=WXYZ1234|572=$ref|1003=ABCD1234|487=0|856=2|573=0|9999=new");
  const terms = {
    party: "ABCD",
    isin: "GB00BH4HKS39",
    currency: "GBX",
    side: "sell",
    quantity: "5500",
    price: "189.64",
    executedAt: "2026-12-23T09:30:00Z",
    marketMechanism: "off-book",
    tradingMode: "off-exchange",
    flags: [],
    publication: "immediate",
  };
  const { revision, ...report } = await day.report();
  assert.match(revision, /^\S+$/);
  assert.deepEqual(report, {
    allowedActions: ["amend", "cancel", "correct"],
    id: "T-1",
    session: "uk",
    status: "confirmed",
    tradeId: "ABCD1234",
    terms,
    mmt: "46-------P----",
    publication: { state: "published", dueAt: null },
    deadline: "2026-12-23T09:31:00Z",
    confirmedAt: "2026-12-23T09:30:00.250Z",
    late: false,
    labels: {},
    reason: null,
    attention: [],
    warnings: [],
    requests: [{
      action: "new",
      status: "confirmed",
      tradeReportId: day.names.ref,
      tradeId: "ABCD1234",
      reason: null,
      by: "local",
      note: null,
      receivedAt: "2026-12-23T09:30:00.000Z",
      sentAt: "2026-12-23T09:30:00.000Z",
      settledAt: "2026-12-23T09:30:00.250Z",
      terms,
    }],
  });
});

const ACK = "35=AR|571=$ref|939=0";
const REFUSALS = [
  ["a reject", ["35=AR|571=$ref|939=1|58=H: Halted"], "rejected", "H"],
  ["a decline", [ACK, "35=AE|572=$ref|856=3|573=1|58=H: Halted"], "declined", "H"],
  ["a session Reject", ["35=3|45=$number|58=Halted"], "rejected", null],
] as const;

for (const [name, answers, status, code] of REFUSALS) {
  Deno.test(`§6.1, §6.4: ${name} leaves a new report rejected, with the reason`, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await day.submit({ publication: "deferred" });
    await day.weSend("35=AE|34=$number|571=$ref|487=0|1390=2");
    await day.venueSends(...answers);
    assertHas(await day.report(), {
      status: "rejected",
      tradeId: null,
      reason: { code, text: "Halted" },
      attention: ["rejected"],
      requests: [{ status }],
    });
    await day.weSendNothing();
  });
}

const CHANGES = [
  ["§6.2", "cancel", 1, "189.64", { status: "cancelled", mmt: "46---C---P-2--" }],
  ["§6.3", "amend", 2, "190", { terms: { price: "190" }, mmt: "46---A---P-2--" }],
  ["§6.4", "release", 3, "189.64", { publication: { state: "published", dueAt: null } }],
] as const;

for (const [section, action, type, price, outcome] of CHANGES) {
  const body = action === "amend" ? { price } : undefined;

  Deno.test(`${section}: ${action} carries the whole trade, and counts once confirmed`, async () => {
    await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
    const first = await booked(day, { publication: "deferred" }, GRANTED);
    const { requests: _, allowedActions: __, revision, ...before } = await day.report();
    await day.passInSilence(5000);

    assert.equal((await day.act("T-1", action, body)).status, 202);
    await day.weSendExactly(
      "AE",
      `571=$ref|487=${type}|856=0|1123=1|150=F|1003=ABCD1234|${VODAFONE}|32=5500|31=${price}|` +
        `${WHEN}|1430=O|574=1|1390=2|828=0|8013=6|552=1|54=2|${PARTY}`,
    );
    assert.notEqual(day.names.ref, first.get(571));
    await day.venueSends(ACK);
    assertHas(await day.report(), before);

    await day.venueSends(`35=AE|572=$ref|487=${type}|856=2|1003=ABCD1234|${GRANTED}`);
    const after = await day.report();
    assertHas(after, { status: "confirmed", attention: [], ...outcome });
    assert.notEqual(after.revision, revision);
    assert.deepEqual(story(after), ["new confirmed", `${action} confirmed`]);
  });

  for (const [name, answers, status, code] of REFUSALS) {
    Deno.test(`${section}: ${name} of ${action} leaves the trade as it stood`, async () => {
      await using day = await tradingDay({ loggedOn: true });
      await booked(day, { publication: "deferred" }, GRANTED);
      const { revision: _, ...before } = await day.report();

      await day.act("T-1", action, body);
      await day.weSend(`35=AE|34=$number|571=$ref|487=${type}|1003=ABCD1234`);
      await day.venueSends(...answers);
      assertHas(await day.report(), {
        ...before,
        allowedActions: [...before.allowedActions, "resolve"],
        attention: ["change-refused"],
        reason: { code, text: "Halted" },
        requests: [before.requests[0], { action, status }],
      });
      await day.weSendNothing();
    });
  }
}
