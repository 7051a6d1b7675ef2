import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { startSimulator } from "../../src/simulator/server.ts";
import { rowsOf } from "../reconciliation/tape.ts";
import { runTrf } from "../support/process.ts";
import { Client, rehearsal, SIDE } from "./client.ts";

/** The named columns of each row, joined by spaces. */
function read(tape: string, ...names: string[]) {
  return rowsOf(tape).map((row) => names.map((name) => row[name] || "-").join(" "));
}

const story = (tape: string) =>
  read(tape, "PublicationTime", "Flags", "Price").map((row) =>
    row.replace(/^\S+ (\d\d:\d\d):\S+/, "$1")
  );

/** Worth enough for a deferral of an hour. */
const LARGE = "1390=2|32=10000000";

Deno.test("a row has the ISIN, the major unit and microseconds", async () => {
  await using day = await rehearsal("2026-12-23T09:15:02.104Z");
  await day.firm.confirmed("22=-|48=-|15=-|55=ALFAl|31=189.64|60=20261223-09:15:02.000000999");
  const [{ tradeId }] = day.venue.trades();
  assert.equal(
    day.venue.tape(),
    "UpdateTime,InstrumentID,Price,PriceCurrency,PriceNotation,Quantity,VenueOfExecution," +
      "TradingSystem,PublicationTime,VenueOfPublication,TransactionID,Flags\n" +
      "2026-12-23 09:15:02.000000,GB00ZZALFA01,1.8964,GBP,MONE,5500,XOFF,," +
      `2026-12-23 09:15:02.104000,CAPA,${tradeId},\n`,
  );
  await day.firm.confirmed("15=GBP|31=1.89635");
  await day.firm.confirmed("15=EUR|48=DE000ZZNONE0|31=41.2");
  assert.deepEqual(read(day.venue.tape(), "InstrumentID", "Price", "PriceCurrency").slice(1), [
    "GB00BH4HKS39 1.8964 GBP",
    "DE000ZZNONE0 41.2000 EUR",
  ]);
});

Deno.test("an amendment is CANC then AMND, and a cancel repeats the terms, whoever asks", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day;
  const id = (await firm.confirmed()).get(1003)!;
  await firm.confirmed(`487=2|1003=${id}|31=124`);
  venue.changeTrade(id, { price: "125" });
  venue.cancelTrade(id);
  assert.deepEqual(
    read(venue.tape(), "TransactionID", "Flags", "Price"),
    ["- 1.2300", "CANC 1.2300", "AMND 1.2400", "CANC 1.2400", "AMND 1.2500", "CANC 1.2500"]
      .map((row) => `${id} ${row}`),
  );
});

Deno.test("a deferred trade appears when it is due or released, and an unpublished one never", async () => {
  await using day = await rehearsal();
  const { firm, venue, clock } = day;
  const defer = async (price: number) =>
    `${LARGE}|31=${price}|1003=${(await firm.confirmed(`${LARGE}|31=${price}`)).get(1003)}`;
  const lapsing = await defer(101);
  const released = await defer(102);
  await firm.confirmed(`487=1|${await defer(103)}`);
  await firm.confirmed(`487=2|${lapsing.replace("31=101", "31=104")}`);
  await firm.confirmed(`487=1|1390=0|1003=${(await firm.confirmed("1390=0")).get(1003)}`);
  await firm.confirmed("1390=0");
  assert.deepEqual(story(venue.tape()), []);

  await firm.confirmed(`487=3|${released}`);
  assert.deepEqual(story(venue.tape()), ["09:30 LRGS 1.0200"]);
  await firm.logOut();
  clock.advance(2 * 3600_000);
  await firm.logOn();
  await firm.confirmed(`487=3|${lapsing}`);
  await firm.confirmed(`487=1|${lapsing}`);
  assert.deepEqual(story(venue.tape()), [
    "09:30 LRGS 1.0200",
    "10:30 LRGS 1.0400",
    "11:30 CANC,LRGS 1.0400",
  ]);
});

Deno.test("flags are one list, and waivers only as granted", async () => {
  await using day = await rehearsal();
  const cases = [
    ["574=9|8013=4 5", "SINT ILQD,SIZE"],
    ["574=9|8013=4", "SINT -", `${SIDE}|1=new:unwaived`],
    ["828=50|855=64|2896=65", "XOFF BENC,CONT,PORT"],
    ["828=65|2667=1", "XOFF ALGO,TPAC"],
    ["1838=1|1839=13", "XOFF SDIV"],
    ["30=XNYS", "XOFF -"],
  ];
  for (const [fields, cells, sides] of cases) {
    await day.firm.confirmed(fields, sides);
    assert.equal(read(day.venue.tape(), "VenueOfExecution", "Flags").at(-1), cells, fields);
  }
});

Deno.test("simulate --tape reads a running simulator's file, and trades without a history", async () => {
  const folder = await Deno.makeTempDir();
  const database = `${folder}/venue.db`;
  const printTape = () => runTrf(["simulate", "--tape", "--database", database]);
  try {
    const missing = await printTape();
    assert.deepEqual([missing.code, existsSync(database)], [1, false]);
    assert.match(missing.stderr, /no such file/);

    await using venue = await startSimulator({ database });
    using firm = new Client(
      venue.endpoint,
      `52=${new Date().toISOString().replaceAll("-", "").replace("T", "-").slice(0, -1)}`,
    );
    await firm.logOn();
    const id = (await firm.confirmed()).get(1003)!;
    assert.equal((await printTape()).stdout, venue.tape());

    // Release 1.0.0 wrote the same tables, and this key was not in a trade.
    const db = new DatabaseSync(database);
    db.exec("UPDATE trades SET json = json_remove(json, '$.bookedAt')");
    db.close();
    assert.deepEqual(story(venue.tape()), ["09:30 - 1.2300"]);
    venue.cancelTrade(id);
    assert.deepEqual(read(venue.tape(), "Flags"), ["-", "CANC"]);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});
