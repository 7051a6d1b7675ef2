import assert from "node:assert/strict";
import { Framer } from "../../src/fix/framer.ts";
import type { Message } from "../../src/fix/message.ts";
import type { SocketEvents } from "../../src/host/socket.ts";
import { Venue } from "../../src/simulator/venue.ts";
import { bytesOf, frame, override } from "../fix/wire.ts";
import { ManualClock, until } from "../host/support.ts";
import { Client, HEADER, rehearsal, REPORT, SIDE } from "./client.ts";

Deno.test("§2.2: any sender logs on, in either version and environment, with a clamped heartbeat", async () => {
  await using day = await rehearsal();
  for (
    const [version, environment, asked, granted] of [["4.2", "PROD", 1, 5], [
      "4.4",
      "TEST",
      999,
      300,
    ]]
  ) {
    using firm = new Client(day.venue.endpoint, `49=WXYZ|57=${environment}`, `FIX.${version}`);
    await firm.connect();
    firm.send(`35=A|98=0|108=${asked}`);
    await firm.hears(`8=FIX.${version}|35=A|34=1|50=${environment}|56=WXYZ|108=${granted}`);
    await firm.confirmed();
  }
});

Deno.test("§2.2: a wrong or second Logon is dropped unanswered, and disturbs nobody", async () => {
  await using day = await rehearsal();
  for (const wrong of ["49=ABCD", "56=CBOE", "57=UAT", "57=-", "50=-", "52=-", "35=0"]) {
    using firm = new Client(day.venue.endpoint, `${wrong}|49=WXYZ`);
    await firm.connect();
    firm.send("35=A|98=0|108=30");
    await firm.isDropped();
  }
  await day.firm.confirmed("", SIDE, "34=3");
});

Deno.test("a connection that stays mute, or claims a frame over 1 MiB, is ended", async () => {
  await using day = await rehearsal();
  using mute = new Client(day.venue.endpoint);
  await mute.connect();
  await until(() => day.clock.pending === 2);
  day.clock.advance(10_000);
  await mute.isDropped();
  day.firm.write("8=FIX.4.4|9=1048577|");
  await day.firm.isDropped();
});

Deno.test("§2.3, §2.4: the venue beats, probes, and then gives up", async () => {
  await using day = await rehearsal();
  day.clock.advance(602_000);
  for (const type of ["0", "1", "0"]) await day.firm.hears(`35=${type}`);
  await day.firm.isDropped();
  assert.equal(day.clock.pending, 0);
});

Deno.test("§2.5: a gap is asked for as a closed range, and a resent report is booked once", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day, again = "43=Y|122=20261223-09:29:00";
  firm.nextOut = 3;
  firm.report("571=SECOND");
  await firm.hears("35=2|7=2|16=3");
  firm.send(`${override(REPORT, "571=FIRST")}|${SIDE}`, `34=2|${again}`);
  firm.send(`${override(REPORT, "571=SECOND")}|${SIDE}`, `34=3|${again}`);
  for (const answer of ["571=FIRST", "572=FIRST", "571=SECOND", "572=SECOND"]) {
    await firm.hears(answer);
  }
  firm.nextOut = 4;
  await firm.hearsNothing();
  assert.deepEqual(venue.trades().map((trade) => trade.reportIds), [["FIRST"], ["SECOND"]]);
});

Deno.test("§2.5: the venue replays its answers and fills over the rest", async () => {
  await using day = await rehearsal();
  const { firm, clock } = day, first = await firm.confirmed();
  await firm.hearsNothing();
  await firm.confirmed();
  clock.advance(1_000);
  firm.send("35=2|7=3|16=5");
  await firm.hears(`35=AE|34=3|43=Y|122=${first.get(52)}|1003=${first.get(1003)}`);
  await firm.hears("35=4|34=4|123=Y|36=5");
  await firm.hears("35=AR|34=5|43=Y|571=R2|52=20261223-09:30:02.000000");
  await firm.hearsNothing();
});

Deno.test("§2.1: a number that is too low gets a Logout that says so", async () => {
  await using day = await rehearsal();
  await day.firm.logOut();
  await day.firm.connect();
  day.firm.send("35=A|98=0|108=30", "34=1");
  await day.firm.hears("35=5|58=MsgSeqNum too low, expecting 3 but received 1");
  await day.firm.isDropped();
});

Deno.test("§2.1: at midnight in London numbers, IDs and quotes start afresh, and trades stay", async () => {
  await using day = await rehearsal("2026-07-01T22:59:00Z");
  const { firm, venue, clock } = day, tradeId = (await firm.confirmed("571=ONE")).get(1003);
  firm.send("35=S|117=Q|55=VODl|132=1|134=1");
  await firm.hears("35=AI|297=0");
  clock.advanceTo("2026-07-01T22:59:59.999Z");
  await firm.hearsNothing();
  clock.advance(1);
  await firm.hears("35=5");
  firm.send("35=5");
  await firm.isDropped();

  firm.nextOut = 1;
  await firm.logOn("34=1");
  assert.deepEqual(venue.quotes(), []);
  await firm.confirmed(`571=ONE|487=1|1003=${tradeId}`);
  firm.send("35=2|7=3|16=0");
  await firm.hears("35=AE|34=3|487=1");
  await firm.hearsNothing();
});

Deno.test("a peer that stops reading is not buffered for, and misses nothing", async () => {
  const venue = new Venue({ database: ":memory:", clock: new ManualClock("2026-12-23T09:30:00Z") });
  const framer = new Framer(), heard: Message[] = [];
  const socket = {
    backlog: 0,
    write(bytes: Uint8Array) {
      socket.backlog += bytes.length;
      heard.push(...framer.push(bytes) as Message[]);
    },
    close: assert.fail,
    abort() {},
  };
  let events!: SocketEvents;
  venue.accept((given) => (events = given, socket));

  const bodies = Array.from({ length: 4_000 }, (_, n) => `${override(REPORT, `571=${n}`)}|${SIDE}`);
  const stream = ["35=A|108=30", ...bodies, "35=2|7=2|16=0"]
    .map((body, n) => frame(body.replace("|", `|${HEADER.replace("34=1", `34=${n + 1}`)}|`)));
  const reading = events.data(bytesOf(stream.join("")));
  assert.ok(reading && venue.trades().length < 4_000);
  while (socket.backlog > 0) {
    assert.ok(socket.backlog < 2_200_000);
    socket.backlog = 0;
    events.drained();
  }
  await reading;
  const numbers = Array.from({ length: 8_000 }, (_, n) => n + 2);
  assert.deepEqual(heard.map((message) => message.sequence), [1, ...numbers, ...numbers]);
  venue.close();
});
