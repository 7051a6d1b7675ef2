import assert from "node:assert/strict";
import { LISTINGS } from "../../src/simulator/instruments.ts";
import { DEVIATIONS } from "../../src/simulator/provocations.ts";
import { until } from "../host/support.ts";
import { rehearsal, SIDE } from "./client.ts";

const account = (text: string) => `${SIDE}|1=${text}`;
const ACK = "35=AR|939=0", CONFIRMATION = "35=AE|856=2";

/** What the participant hears, and the state and price of what the venue then has. */
const OUTCOMES: Record<string, [string[], string?]> = {
  ...Object.fromEntries([..."ADHYZmo"].map((c) => [`reject-${c}`, [[`35=AR|939=1|58=${c}: *`]]])),
  "mangled": [["35=3|45=2|372=AE"]],
  "decline": [[ACK, "35=AE|856=3|573=1|572=R1|1003=-"]],
  "silence": [[]],
  "ack-only": [[ACK]],
  "unsaid": [[], "published 123"],
  "change": [[ACK, CONFIRMATION, "35=AE|856=0|487=2|572=-|31=124.23"], "published 124.23"],
  "bust": [[ACK, CONFIRMATION, "35=AE|856=0|487=1|572=-|1003=*"], "cancelled 123"],
  "stray": [[ACK, CONFIRMATION, "35=AE|856=0|487=1|1003=*"], "published 123"],
  "unwaived": [[`${ACK}|8013=4 5`, `${CONFIRMATION}|8013=-`], "published 123"],
};

for (const [name, [answers, truth]] of Object.entries(OUTCOMES)) {
  Deno.test(`the account new:${name} provokes its answer`, async () => {
    await using day = await rehearsal();
    day.firm.report("574=9|8013=4 5", account(`new:${name}`));
    for (const answer of answers) await day.firm.hears(answer);
    await day.firm.hearsNothing();
    assert.deepEqual(day.venue.trades().map((t) => `${t.state} ${t.price}`), truth ? [truth] : []);
  });
}

Deno.test("reason o relents for the retry", async () => {
  await using day = await rehearsal();
  day.firm.report("", account("new:reject-o"));
  await day.firm.hears("35=AR|939=1|58=o: *");
  await day.firm.confirmed("", account("new:reject-o"));
});

Deno.test("an account provokes only the action that it names", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day, sides = account("cancel:decline");
  const trade = `1003=${(await firm.confirmed("", sides)).get(1003)}`;
  firm.report(`487=1|${trade}`, sides);
  await firm.hears(ACK);
  await firm.hears("35=AE|487=1|856=3");

  const renamed = `1003=${
    (await firm.confirmed(`487=2|${trade}`, account("amend:new-id"))).get(1003)
  }`;
  firm.report(`487=1|${trade}`);
  await firm.hears("35=AR|939=1");
  await firm.confirmed(`487=1|${renamed}`);
  assert.deepEqual(venue.trades().map((t) => t.reportIds), [["R1", "R3", "R5"]]);
});

for (const fate of ["drop", "freeze"]) {
  Deno.test(`new:${fate} books the trade and keeps its answers for the resend`, async () => {
    await using day = await rehearsal();
    const { firm, venue, clock } = day;
    firm.report("", account(`new:${fate}`));
    await until(() => venue.trades().length === 1);
    clock.advance(3_600_000);
    if (fate === "freeze") {
      assert.ok(firm.isOpen);
      venue.dropConnections();
    }
    await firm.isDropped();
    await firm.logOn("34=4");
    firm.send("35=2|7=2|16=3");
    await firm.hears(`${ACK}|34=2|43=Y`);
    await firm.hears(`${CONFIRMATION}|34=3|43=Y`);
  });
}

Deno.test("a script's order is used once, by the next report of its kind", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day;
  venue.provoke("reject-m", "amend");
  const amendment = `487=2|1003=${(await firm.confirmed()).get(1003)}`;
  firm.report(amendment);
  await firm.hears("35=AR|939=1|58=m: *");
  await firm.confirmed(amendment);
  assert.throws(() => venue.provoke("declin" as "decline"), /did you mean "decline"/);
});

Deno.test("what the venue does unasked reaches a session that was away, by a resend", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day, tradeId = (await firm.confirmed()).get(1003)!;
  venue.changeTrade(tradeId, { quantity: "100" });
  await firm.hears(`35=AE|856=0|487=2|1003=${tradeId}|32=100|31=123`);
  assert.throws(() => venue.changeTrade(tradeId, { price: "0" }), /above zero/);

  await firm.logOut();
  venue.cancelTrade(tradeId);
  assert.throws(() => venue.cancelTrade(tradeId), /no live trade/);
  await firm.logOn("34=7");
  firm.send("35=2|7=6|16=6");
  await firm.hears(`35=AE|34=6|43=Y|856=0|487=1|1003=${tradeId}|32=100`);
  venue.logout("Maintenance");
  await firm.hears("35=5|58=Maintenance");
});

Deno.test("the manual names every answer and instrument, and each answer fits an account", () => {
  const manual = Deno.readTextFileSync(new URL("../../docs/simulator.md", import.meta.url));
  const names = LISTINGS.flatMap(({ symbol, isin, ric }) => [symbol, isin, ric]);
  for (const name of [...Object.keys(DEVIATIONS), ...names]) {
    assert.ok(manual.includes(`\`${name}\``), name);
  }
  for (const name of Object.keys(DEVIATIONS)) assert.ok(`release:${name}`.length <= 16, name);
});

Deno.test("once provokes the first attempt at each request", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day;
  const sides = account("once:reject-D");
  const secondTry = async (changes: string) => {
    firm.report(changes, sides);
    await firm.hears("35=AR|939=1|58=D: *");
    return (await firm.confirmed(changes, sides)).get(1003);
  };
  await secondTry(`487=1|1003=${await secondTry("")}`);
  assert.deepEqual(venue.trades().map(({ state }) => state), ["cancelled"]);
});
