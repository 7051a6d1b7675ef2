// Values that no real trade has wait for a person, on a session with no controls at all.
import assert from "node:assert/strict";
import { keyEntry, secret } from "../routes/keys.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { assertHas, assertProblem, booked, CSV, LONDON_HOURS, venueConfirms } from "./support.ts";

const SYMBOLS = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));
const WAITING = { status: "awaiting-approval", attention: ["needs-approval"] };

/** Each case has the cause that it must name, or null if it is sent. */
async function assertCauses(day: Day, cases: [object, RegExp | null][]) {
  for (const [changes, cause] of cases) {
    const { body } = await day.submit({ isin: "GB00ZZALFA01", ...changes }, "?dryRun=true");
    const warning = body.warnings.find(({ code }: { code: string }) => code === "implausible");
    const what = JSON.stringify(changes);
    assert.equal(body.status, cause ? "awaiting-approval" : "queued", what);
    if (cause) assert.match(warning.message, cause, what);
    else assert.equal(warning, undefined, what);
  }
}

Deno.test("each cause of implausible, on and just past its limit", async () => {
  await using day = await tradingDay();
  await assertCauses(day, [
    [{ quantity: "99999999999", price: "1" }, null],
    [{ quantity: "99999999999.0000001", price: "1" }, /quantity .* is over 99,999,999,999/],
    [{ quantity: "999999999999999" }, /quantity of 999,999,999,999,999 .* value of/],
    [{ quantity: "0.000001" }, null],
    [{ quantity: "0.0000009" }, /quantity of 0.0000009 is under/],
    [{ currency: "EUR", quantity: "1000000000", price: "100" }, null],
    [{ currency: "EUR", quantity: "1000000000", price: "100.01" }, /100,010,000,000 EUR is over/],
    [{ quantity: "1000000000", price: "10000" }, null],
    [{ quantity: "1000000000", price: "10001" }, /100,010,000,000 GBP is over/],
    [{ executedAt: "2018-01-03T00:00:00Z" }, null],
    [{ executedAt: "2018-01-02T23:59:59Z" }, /2018-01-02, which is before 2018-01-03/],
    [{ executedAt: "1970-01-01T00:00:00Z" }, /1970-01-01/],
    [{ currency: "ZAC" }, null],
    [{ currency: "QQQ" }, /currency QQQ/],
  ]);

  // Its reference price is 189.64 pence.
  await day.put("/v1/instruments", SYMBOLS, CSV);
  await assertCauses(day, [
    [{ price: "1896.4" }, null],
    [{ price: "1896.41" }, /over ten times the reference price of 189.64/],
    [{ price: "18.964" }, null],
    [{ price: "18.963" }, /under a tenth/],
    [{ currency: "GBP", price: "1.8964" }, null],
    [{ currency: "GBP", price: "189.64" }, /18964 GBX is over ten times/],
    [{ price: "1.8964" }, /under a tenth/],
    [{ price: undefined, grossAmount: "10430.2" }, /under a tenth/],
    [{ price: undefined, flags: ["PNDG"] }, null],
  ]);
});

Deno.test("on PROD, so is a trade that is first reported after 30 days", async () => {
  const session = {
    environment: "PROD",
    apa: "uk",
    dialect: "1.55",
    schedule: LONDON_HOURS,
  } as const;
  const config = { apiKeys: [keyEntry("oms")] };
  await using day = await tradingDay({ session, config, key: secret("oms") });
  await assertCauses(day, [
    [{ executedAt: "2026-11-23T09:30:00Z" }, null],
    [{ executedAt: "2026-11-23T09:29:59Z" }, /2026-11-23, over 30 days ago/],
  ]);
});

Deno.test("it waits whether it comes alone, in a file or as an amendment, until it is approved", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  const amended = await day.act("T-1", "amend?wait=5", { quantity: "999999999999999" });
  assertHas(amended.body, { attention: ["needs-approval"], terms: { quantity: "5500" } });
  const rows = [day.trade({ id: "row", executedAt: "1970-01-01T00:00:00Z" })];
  assertHas((await day.post("/v1/reports/batch", rows)).body.results, [
    { status: "awaiting-approval", attention: ["overdue", "needs-approval"] },
  ]);
  const { status, body } = await day.submit({ id: "alone", currency: "QQQ" });
  assert.equal(status, 202);
  assertHas(body, WAITING);
  assert.match(body.reason.text, /QQQ/);
  await day.weSendNothing();

  await day.act("alone", "resolve", { outcome: "approve" });
  await venueConfirms(day, "15=QQQ");
});

Deno.test("controls can refuse it, or allow it as a plain warning", async () => {
  await using refusing = await tradingDay({ session: { controls: { refuse: ["implausible"] } } });
  assertProblem(await refusing.submit({ currency: "QQQ" }), 422, /refused-warning.*implausible/);

  await using allowing = await tradingDay({ session: { controls: { allow: ["implausible"] } } });
  const { body } = await allowing.submit({ quantity: "0.0000001" });
  assertHas(body, { status: "queued", warnings: [{ code: "implausible" }] });
});

Deno.test("strict counts every warning, with no controls too", async () => {
  await using day = await tradingDay();
  const held = { holdUntil: "2027-01-23T09:30:00Z" };
  assertProblem(await day.submit(held, "?strict=true"), 422, /hold-too-long/);
  assertProblem(await day.submit({ currency: "QQQ" }, "?strict=true"), 422, /unknown-currency/);
});
