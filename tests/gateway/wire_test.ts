// The venue's bytes, in every shape that is legal and some that are not.
import assert from "node:assert/strict";
import { bytesOf, withChecksum } from "../fix/wire.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { confirming, sent } from "./support.ts";

const MIB = 1024 * 1024;

async function assertConfirmed(day: Day, id: string) {
  const { status, attention, venuePrice } = await day.report(id);
  assert.deepEqual([status, attention, venuePrice ?? null], ["confirmed", [], null]);
  assert.deepEqual(await day.events("session.anomaly"), []);
}

/** The confirmation of `a`, padded to this BodyLength. */
function padded(day: Day, length: number) {
  const lengthOf = (text: string) => Number(/\|9=(\d+)/.exec(text)![1]);
  const compose = (padding: number) =>
    day.compose(`${confirming("a")}|34=2|9999=${"x".repeat(padding)}`);
  return compose(length - lengthOf(compose(1)) + 1);
}

Deno.test("lengths and checksums count bytes, also when each byte comes alone", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  const text = "Zürich € 株 😀";
  for (const byte of bytesOf(day.compose(`35=AR|571=$a|939=1|58=Y: ${text}`))) {
    await day.venueSendsRaw(Uint8Array.of(byte));
  }
  assert.deepEqual((await day.report("a")).reason, { code: "Y", text });

  await day.venueSends(`35=1|112=${text}`);
  await day.weSend(`35=0|112=${text}`);
});

for (
  const [what, fields] of [
    ["text that looks like a trailer", "58=see 10=123|110=200|1010=000"],
    ["a price echoed with other zeros", "31=0189.6400000|32=5500.00"],
    ["unknown tags, also inside a group", "9882=F|552=1|54=2|7772=NONE|453=1|20001=x|448=ABCD"],
  ]
) {
  Deno.test(`a confirmation is read in spite of ${what}`, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await sent(day, "a");
    await day.venueSends(`${confirming("a")}|${fields}`);
    await assertConfirmed(day, "a");
    const { messages } = (await day.get("/v1/reports/a/messages")).body;
    assert.ok(messages.at(-1).raw.replaceAll("\x01", "|").includes(`|${fields}|`));
  });
}

Deno.test("a BodyLength that is padded with zeros is read", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  const withoutTrailer = day.compose(confirming("a")).slice(0, -"10=000|".length);
  await day.venueSendsRaw(withChecksum(withoutTrailer.replace("|9=", "|9=0000")));
  await assertConfirmed(day, "a");
});

Deno.test("times are read with 0, 3, 6 or 9 decimals", async () => {
  await using day = await tradingDay({ loggedOn: true });
  for (const [i, decimals] of ["", ".123", ".123456", ".123456789"].entries()) {
    await day.submit({ id: `r${i}`, publication: "deferred" });
    await day.weSend(`35=AE|571=$r${i}`);
    await day.venueSends(
      `${confirming(`r${i}`, `X${i}`)}|52=20261223-09:30:00${decimals}|1390=2|` +
        `60=20261223-09:30:00${decimals.replace(/\d/g, "0")}|7570=20261223-11:30:00${decimals}`,
    );
    await assertConfirmed(day, `r${i}`);
    const { state, dueAt } = (await day.report(`r${i}`)).publication;
    assert.equal(state, "deferred");
    assert.match(dueAt, new RegExp(`^2026-12-23T11:30:00${decimals || "\\.?"}0*Z$`));
  }
});

Deno.test("a message with a wrong checksum is passed over, and asked for again", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await day.venueSendsRaw(day.compose(confirming("a", "X1")).replace("1003=X1", "1003=X2"));
  await day.venueSends("35=0");
  await day.weSend("35=2|7=2");
  await day.venueSends(`${confirming("a", "X1")}|34=2|43=Y`);
  assert.equal((await day.report("a")).tradeId, "X1");
});

Deno.test("a frame of 1 MiB is taken", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await day.venueSendsRaw(padded(day, MIB));
  await assertConfirmed(day, "a");
});

Deno.test("our answer to a frame of 1 MiB may be longer, and can be read back", async () => {
  await using day = await tradingDay({ loggedOn: true });
  // Without its sub-IDs, the venue's header is shorter than ours.
  const id = "x".repeat(MIB - 64);
  await day.venueSends(`35=1|50=-|57=-|112=${id}`);
  assert.ok(Number((await day.weSend("35=0")).get(9)) > MIB);
  const lines = (await day.get("/v1/sessions/uk/messages")).body.trimEnd().split("\n");
  assert.deepEqual(lines.map((line: string) => line.includes(id)), [false, false, true, true]);
});

Deno.test("a frame that claims more ends the connection at once, and nothing is lost", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await day.venueSendsRaw(padded(day, MIB + 1).slice(0, 100));
  await day.weHangUp();
  assert.match((await day.session()).lastError, /more than 1048576 bytes/);

  await day.weConnect();
  await day.logOn();
  await day.weSend("35=2|7=2");
  await day.venueSends(`${confirming("a")}|34=2|43=Y`);
  assert.equal((await day.report("a")).status, "confirmed");
});
