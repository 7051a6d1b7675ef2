// A session's default goes only on the trades that it suits.
import assert from "node:assert/strict";
import { assertHas, booked, venueConfirms } from "../desk/support.ts";
import { tradingDay } from "../support/day.ts";

const SI = { tradingMode: "si", venueMic: "ABCS", flags: ["ALGO", "SIZE"] };
const DARK = { marketMechanism: "dark", tradingMode: "continuous" };
const CONTRA = { contraParty: "WXYZ", contraAccount: "W1", contraCapacity: "agency" };
const OFF = { tradingMode: "off-exchange" };

// deno-fmt-ignore
const CASES: [defaults: Record<string, unknown>, stated: Record<string, unknown>, terms: object][] = [
  [SI, {}, SI],
  [SI, OFF, { venueMic: undefined, flags: ["ALGO"] }],
  [SI, { ...OFF, venueMic: "XSWX" }, { venueMic: "XSWX" }],
  [{ ...SI, flags: ["RPRI"] }, DARK, { venueMic: undefined, flags: ["DARK"] }],
  [{ ...OFF, venueMic: "XSWX", flags: ["RFPT"] }, { tradingMode: "si" }, { venueMic: undefined, flags: [] }],
  [{ ...DARK, flags: ["DARK"] }, OFF, { marketMechanism: "off-book", flags: [] }],
  [DARK, { marketMechanism: "off-book" }, OFF],
  [{ flags: ["LRGS"] }, { publication: "immediate" }, { flags: [] }],
  [{ publication: "immediate" }, { flags: ["LRGS"] }, { publication: "deferred" }],
  [CONTRA, {}, CONTRA],
  [CONTRA, { contraParty: "EFGH" }, { contraAccount: undefined, contraCapacity: undefined }],
  [{ symbol: "BARCl" }, {}, { symbol: undefined }],
  [{ price: "1" }, { price: null, flags: ["PNDG"] }, { price: undefined }],
];

Deno.test("a default is filled in only where it suits the trade", async () => {
  const others = CASES.map((
    [defaults],
    i,
  ) => ({ name: `s${i}`, dialect: "1.55", defaults } as const));
  await using day = await tradingDay({ others });
  for (const [i, [, stated, terms]] of CASES.entries()) {
    const { status, body } = await day.submit({ session: `s${i}`, ...stated }, "?dryRun");
    assert.equal(status, 200, JSON.stringify([CASES[i], body]));
    assertHas(body.terms, terms);
  }
});

Deno.test("the SI's MIC follows an amendment of the trading mode", async () => {
  await using day = await tradingDay({
    loggedOn: true,
    session: { dialect: "1.55", defaults: SI },
  });
  await booked(day);
  for (const away of [OFF, { tradingMode: null }]) {
    await day.act("T-1", "amend", away);
    await venueConfirms(day, "487=2|574=1|30=-|8013=-|2667=1");
    await day.act("T-1", "amend", { tradingMode: "si" });
    await venueConfirms(day, "487=2|574=9|30=ABCS|8013=5|2667=1");
  }
});

Deno.test("an amendment keeps the defaults that the report got, and those that were cleared", async () => {
  const session = { defaults: { capacity: "agency", account: "A1" } };
  await using day = await tradingDay({ session });
  await day.submit();
  await day.act("T-1", "amend", { account: null });
  day.config.sessions![0].defaults = { capacity: "principal", account: "A2", tradingMode: "si" };
  await day.crashAndRestart();
  assertHas((await day.act("T-1", "amend", { price: "1" })).body.terms, {
    ...OFF,
    capacity: "agency",
    account: undefined,
  });
});

Deno.test("a report that moves to another session takes its defaults, and keeps what was stated", async () => {
  await using day = await tradingDay({
    session: { dialect: "1.55", defaults: { ...SI, account: "UK", publication: "deferred" } },
    others: [{ name: "eu", parties: ["ABEU"], defaults: { account: "EU", capacity: "agency" } }],
  });
  const stated = { capacity: "principal", flags: ["BENC"] };
  for (const [id, action, newId] of [["A", "amend", "A"], ["B", "correct", "C"]]) {
    await day.submit({ id, session: "uk", ...stated });
    assertHas((await day.act(id, action, { id: newId, session: "eu" })).body, {
      session: "eu",
      terms: {
        ...stated,
        ...OFF,
        party: "ABEU",
        account: "EU",
        venueMic: undefined,
        publication: "immediate",
      },
    });
  }
});

Deno.test("a flag that is for non-equities only gives five minutes", async () => {
  await using day = await tradingDay({ session: { dialect: "1.55", apa: "eu" } });
  const deadline = async (flag: string) =>
    (await day.submit({ flags: [flag] }, "?dryRun")).body.deadline;
  for (const flag of ["XFPH", "TPAC", "DEFF", "ILQD_DEFERRAL", "SIZE_DEFERRAL"]) {
    assert.match(await deadline(flag), /T09:35:00/, flag);
  }
  assert.match(await deadline("LRGS"), /T09:31:00/);
});
