import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Framer, parse } from "../../src/fix/framer.ts";
import { Message } from "../../src/fix/message.ts";
import { Session, type SessionSettings } from "../../src/fix/session.ts";
import { Dialogue, DUPLICATE, SETTINGS, START } from "./dialogue.ts";
import { textOf } from "./wire.ts";

Deno.test("a gap is asked for once, and early messages wait their turn", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends("35=AR|34=4");
  fix.peerSends("35=AR|34=5");
  fix.weSend("35=2|7=2|16=0");
  assert.deepEqual([fix.session.state, fix.delivered], ["recovering", []]);
  for (const n of [2, 3, 4, 5]) fix.peerSends(`35=AR|34=${n}|${DUPLICATE}`);
  fix.weAreSilent();
  assert.deepEqual([fix.session.state, fix.delivered], ["active", [2, 3, 4, 5]]);
});

Deno.test("a second gap behind a closed range is asked for in its turn", () => {
  const fix = Dialogue.loggedOn({ closedResends: true });
  fix.peerSends("35=AR|34=3");
  fix.weSend("35=2|7=2|16=3");
  fix.peerSends("35=AR|34=6");
  fix.weAreSilent();
  fix.peerSends(`35=AR|34=2|${DUPLICATE}`);
  fix.weSend("35=2|7=4|16=6");
});

Deno.test("with gaps on both sides we resend first and then ask", () => {
  const fix = Dialogue.loggedOn();
  fix.report();
  fix.peerSends("35=2|34=3|7=2|16=2");
  fix.weAreSilent();
  fix.replay();
  fix.weSend("35=AE|34=2|43=Y");
  fix.weSend("35=2|34=3|7=2|16=0");
  fix.peerSends(`35=AR|34=2|${DUPLICATE}`);
  fix.peerSends(`35=4|34=3|123=Y|36=4|${DUPLICATE}`);
  fix.weAreSilent();
  assert.equal(fix.session.replayWanted, undefined);
  assert.equal(fix.session.state, "active");
});

Deno.test("a gap that stays open for three heartbeats ends the connection", () => {
  const fix = Dialogue.loggedOn();
  for (const n of [3, 4, 5]) {
    assert.equal(fix.ending, undefined);
    fix.peerSends(`35=0|34=${n}`);
    fix.wait(10_000);
  }
  assert.equal(fix.ending, "timeout");
});

Deno.test("a gap that keeps shrinking, or that waits for our own replay, is given time", () => {
  const fix = Dialogue.loggedOn();
  for (let n = 0; n < 6; n++) fix.report();
  fix.peerSends("35=2|34=20|7=2|16=0");
  for (let n = 2; n <= 7; n++) {
    fix.wait(9_000);
    fix.peerSends(`35=0|34=${20 + n}`);
    fix.replay(n);
  }
  for (let n = 2; n <= 7; n++) {
    fix.wait(9_000);
    fix.peerSends(`35=AR|34=${n}|${DUPLICATE}`);
  }
  assert.equal(fix.ending, undefined);
});

Deno.test("a resend covers its range exactly, however it is paged", () => {
  const sent = fc.array(fc.boolean(), { minLength: 1, maxLength: 12 });
  const ranges = [fc.nat(), fc.nat(16), fc.integer({ min: 1, max: 5 })] as const;
  fc.assert(
    fc.property(sent, ...ranges, (areReports, start, length, page) => {
      const fix = Dialogue.loggedOn();
      let next = 2;
      for (const isReport of areReports) {
        if (isReport) fix.report();
        else fix.peerSends(`35=1|34=${next++}|112=x`), fix.weSend("35=0");
      }
      const last = areReports.length + 1, from = 1 + start % last;
      const end = length === 0 ? 0 : from + length - 1, to = Math.min(end || last, last);
      fix.peerSends(`35=2|34=${next}|7=${from}|16=${end}`);
      while (fix.session.replayWanted) fix.replay(fix.session.replayWanted.from + page - 1);

      let at = from;
      while (at <= to) {
        const isReport = areReports[at - 2];
        const message = fix.weSend(`35=${isReport ? "AE" : "4|123=Y"}|34=${at}|43=Y|122=*`);
        const reach = isReport ? at + 1 : message.integer(36)!;
        assert.ok(reach > at);
        for (at++; at < reach; at++) assert.ok(!areReports[at - 2], `${at} was filled over`);
      }
      assert.equal(at, to + 1);
      fix.weAreSilent();
      assert.equal(fix.session.position.nextOut, last + 1);
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("a run of session messages is filled by one message, as in §7.3", () => {
  const fix = new Dialogue({}, { nextOut: 15 });
  fix.weSend("35=A|34=15");
  fix.peerSends("35=A|34=1|108=10");
  fix.peerSends("35=2|34=2|7=9|16=0");
  fix.replay();
  fix.weSend("35=4|34=9|123=Y|36=16");
  fix.weAreSilent();
});

Deno.test("a replay keeps both sides of a report, their order, and its first time", () => {
  const body = "571=R|552=2|54=1|448=ABCD|9999=é|54=2|448=WXYZ|31=1.50";
  const fix = Dialogue.loggedOn();
  fix.report(body);
  fix.wait(1_500);
  fix.peerSends("35=2|34=2|7=2|16=2");
  fix.replay();
  const again = fix.weSend(
    "34=2|43=Y|97=-|52=20261223-09:30:01.500000|122=20261223-09:30:00.000000",
  );
  assert.ok(textOf(again.bytes).includes(`|${body}|10=`));
});

Deno.test("a replay is not dated before its original when the clock was set back", () => {
  const fix = Dialogue.loggedOn();
  fix.report();
  fix.now -= 5_000;
  fix.peerSends("35=2|34=2|7=2|16=2");
  fix.replay();
  fix.weSend("52=20261223-09:30:00.000000|122=20261223-09:30:00.000000");
});

Deno.test("new traffic waits for the replay, but heartbeats do not", () => {
  const fix = Dialogue.loggedOn();
  fix.report();
  fix.report();
  fix.peerSends("35=2|34=2|7=2|16=0");
  fix.replay(2);
  fix.weSend("34=2|43=Y");
  fix.peerSends("35=1|34=3|112=x");
  assert.equal(fix.session.state, "recovering");
  fix.wait(10_000);
  fix.weSend("35=0|34=4|112=-");
  fix.replay();
  fix.weSend("34=3|43=Y");
  fix.weSend("35=0|34=5|112=x");
  assert.equal(fix.session.state, "active");
});

Deno.test("a replay ends with its connection, even if a page was being read", () => {
  const fix = Dialogue.loggedOn();
  fix.report();
  fix.peerSends("35=2|34=2|7=2|16=0");
  fix.peerSends("35=0|34=1");
  fix.weSend("35=5");
  fix.replay();
  fix.weHangUp("sequence-too-low");
  assert.equal(fix.session.replayWanted, undefined);
});

Deno.test("a resend that is asked for during a logout is still served", () => {
  const fix = Dialogue.loggedOn();
  fix.report();
  fix.peerSends("35=2|34=2|7=2|16=0");
  fix.peerSends("35=5|34=3");
  fix.weAreSilent();
  fix.replay();
  fix.weSend("35=AE|34=2|43=Y");
  fix.weSend("35=5");
  fix.weHangUp("logout");
});

Deno.test("a resend of what was never sent is noted, and a senseless range rejected", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends("35=2|34=2|7=2|16=0");
  assert.equal(fix.session.replayWanted, undefined);
  assert.match(fix.anomalies[0], /last message sent is 1/);
  fix.peerSends("35=2|34=3|7=0|16=0");
  fix.weSend("35=3|45=3|371=7|373=5");
  fix.peerSends("35=2|34=4|7=2|16=1");
  fix.weSend("35=3|45=4|371=16|373=5");
});

Deno.test("a gap fill never lowers the number, and its duplicate is dropped", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends(`35=4|34=2|123=Y|36=8|${DUPLICATE}`);
  fix.peerSends(`35=4|34=2|123=Y|36=5|${DUPLICATE}`);
  fix.weAreSilent();
  fix.peerSends("35=4|34=8|123=Y|36=8");
  fix.weSend("35=3|45=8|371=36");
  assert.equal(fix.session.position.nextIn, 9);
});

Deno.test("a gap fill that reaches over messages that did arrive loses none of them", () => {
  const fix = Dialogue.loggedOn();
  for (const early of ["35=AE|34=6", "35=0|34=5", "35=3|34=4|45=1", "35=AE|34=9"]) {
    fix.peerSends(early);
  }
  fix.weSend("35=2|7=2");
  fix.peerSends(`35=4|34=2|123=Y|36=9|${DUPLICATE}`);
  assert.deepEqual([fix.delivered, fix.session.state], [[4, 6, 9], "active"]);
});

Deno.test("a reset ignores its own number, and says what it lost", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends("35=4|34=99|36=10");
  fix.peerSends("35=AR|34=10");
  fix.weAreSilent();
  assert.deepEqual(fix.delivered, [10]);
  assert.match(fix.anomalies[0], /from 2 to 10/);
});

Deno.test("early messages beyond what is held are asked for again", () => {
  const fix = Dialogue.loggedOn({ closedResends: true });
  for (let n = 3; n <= 12; n++) fix.peerSends(`35=AR|34=${n}|58=${"x".repeat(900_000)}`);
  fix.weSend("35=2|7=2|16=3");
  fix.peerSends(`35=AR|34=2|${DUPLICATE}`);
  const from = fix.weSend("35=2|16=12").integer(7)!;
  for (let n = from; n <= 12; n++) fix.peerSends(`35=AR|34=${n}|${DUPLICATE}`);
  assert.deepEqual(fix.delivered, [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
});

/** One end of a connection that may be cut. Only its position and its messages outlive that. */
class End {
  session!: Session;
  framer!: Framer;
  outbound: Uint8Array[] = [];
  kept: Message[] = [];
  received: string[] = [];

  constructor(readonly settings: SessionSettings) {}

  connect(now: number) {
    const position = this.session?.position ?? { nextIn: 1, nextOut: 1 };
    this.session = new Session(this.settings, position, now);
    this.framer = new Framer();
    this.outbound = [];
  }

  carryOut() {
    for (const effect of this.session.takeEffects()) {
      if (effect.kind === "send" || effect.kind === "resend") this.outbound.push(effect.bytes);
      if (effect.kind === "send" && effect.type === "AE") this.kept.push(parse(effect.bytes));
      if (effect.kind === "disconnect") assert.notEqual(effect.cause, "sequence-too-low");
      if (effect.kind !== "deliver" || effect.message.type === "0") continue;
      this.received.push(effect.message.get(571) ?? textOf(effect.message.bytes));
    }
  }

  hear(bytes: Uint8Array | undefined, now: number) {
    for (const frame of bytes ? this.framer.push(bytes) : []) {
      if (frame instanceof Message) this.session.receive(frame, now);
      else this.session.receiveGarbled(frame);
    }
  }
}

Deno.test("two sessions agree on every message, once and in order, whatever the line does", () => {
  const acts = [
    "send",
    "send",
    "pass",
    "pass",
    "pass",
    "page",
    "lose",
    "tear",
    "wait",
    "cut",
    "leave",
  ];
  const steps = fc.array(fc.tuple(fc.constantFrom(...acts), fc.nat(1)), { size: "large" });
  const venue = { senderCompId: "BATS", senderSubId: "TEST", targetCompId: "ABCD" };
  const settings = { ...SETTINGS, ...venue, targetSubId: "0014", closedResends: true };
  fc.assert(
    fc.property(steps, (steps) => {
      const ends = [new End(SETTINGS), new End({ ...settings, role: "acceptor" })];
      let now = START;
      const act = (what: string, side: number) => {
        const { session, outbound, kept } = ends[side], other = ends[1 - side];
        if (what === "send" && session.state === "active") {
          session.send({ type: "AE", fields: [[571, String(kept.length)]] }, now);
        }
        if (what === "pass") other.hear(outbound.shift(), now);
        if (what === "tear") other.hear(outbound.shift()?.slice(0, 40), now);
        if (what === "lose") outbound.shift();
        if (what === "page") session.replay(kept, (session.replayWanted?.from ?? 0) + 1, now);
        if (what === "wait") session.tick(now += 2_000);
        if (what === "leave") session.logout(undefined, now);
        ends[side].carryOut(), other.carryOut();
        const isOver = ends.some((end) => end.session.state === "ended" && !end.outbound.length);
        if (what === "cut" || isOver) ends.forEach((end) => end.connect(now));
      };
      ends.forEach((end) => end.connect(now));
      for (const side of [0, 0, 1]) act("pass", side);
      for (const [what, side] of steps) act(what, side);

      for (let round = 0; round < 80; round++) {
        act("wait", round % 2);
        while (ends.some((end) => end.outbound.length > 0 || end.session.replayWanted)) {
          for (const side of [0, 1]) act("page", side), act("pass", side);
        }
      }
      for (const side of [0, 1]) {
        assert.equal(ends[side].session.state, "active");
        assert.deepEqual(ends[side].received, ends[1 - side].kept.map((sent) => sent.get(571)));
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});
