import assert from "node:assert/strict";
import { Dialogue, DUPLICATE } from "./dialogue.ts";

Deno.test("an initiator logs on with its identity, and is active once answered", () => {
  const fix = new Dialogue();
  fix.weSend("8=FIX.4.4|35=A|34=1|49=ABCD|50=0014|56=BATS|57=TEST|98=0|108=10|141=-");
  assert.equal(fix.session.state, "logging-on");
  fix.peerSends("35=A|34=1|108=10");
  assert.equal(fix.session.state, "active");
  assert.deepEqual(fix.session.position, { nextIn: 2, nextOut: 2 });
  fix.report();
  assert.equal(fix.kept[0].get(52), "20261223-09:30:00.000000");
});

Deno.test("the heartbeat that the acceptor grants is the one that holds, unless it is none", () => {
  for (const [granted, seconds] of [[5, 5], [30, 30], [0, 10]]) {
    const fix = new Dialogue();
    fix.weSend("35=A");
    fix.peerSends(`35=A|34=1|108=${granted}`);
    fix.wait(seconds * 1000 - 1);
    fix.weAreSilent();
    fix.wait(1);
    fix.weSend("35=0|34=2|112=-");
  }
});

Deno.test("an acceptor clamps the heartbeat", () => {
  for (const [asked, granted] of [[0, 5], [4, 5], [17, 17], [301, 300]]) {
    const fix = new Dialogue({ role: "acceptor", heartbeatRange: [5, 300] });
    fix.weAreSilent();
    fix.peerSends(`35=A|34=1|108=${asked}`);
    fix.weSend(`35=A|34=1|108=${granted}`);
  }
});

Deno.test("a wrong first message is dropped without an answer or a number", () => {
  for (const wrong of ["35=0", "49=ELSE", "49=-", "56=ELSE", "56=", "50=PROD", "108=-", "34=-"]) {
    const fix = new Dialogue({ role: "acceptor" });
    fix.peerSends(`${wrong}|35=A|34=1|108=10`);
    fix.weHangUp("violation");
    assert.deepEqual(fix.session.position, { nextIn: 1, nextOut: 1 });
  }
});

Deno.test("a Logon that is unanswered for 10 s ends the connection", () => {
  const fix = new Dialogue();
  fix.weSend("35=A");
  fix.wait(9_999);
  assert.equal(fix.ending, undefined);
  fix.wait(1);
  fix.weHangUp("timeout");
});

Deno.test("a Logout in place of the Logon keeps its text and takes its number", () => {
  const fix = new Dialogue({}, { nextIn: 7 });
  fix.weSend("35=A");
  fix.peerSends("35=5|34=7|58=Sequence number too low");
  fix.weHangUp("logout");
  assert.equal(fix.session.peerLogoutText, "Sequence number too low");
  assert.equal(fix.session.position.nextIn, 8);
});

Deno.test("silence brings a TestRequest after a heartbeat and a second, then the end", () => {
  const fix = Dialogue.loggedOn();
  fix.wait(10_999);
  fix.weSend("35=0");
  fix.weAreSilent();
  fix.wait(1);
  fix.weSend("35=1|112=*");
  fix.wait(10_999);
  fix.weSend("35=0");
  assert.equal(fix.ending, undefined);
  fix.wait(1);
  fix.weHangUp("timeout");
});

Deno.test("any message answers a TestRequest, and any message of ours saves a heartbeat", () => {
  const fix = Dialogue.loggedOn();
  fix.wait(9_000);
  fix.report();
  fix.wait(2_000);
  fix.weSend("35=1");
  fix.wait(9_000);
  fix.peerSends("35=AR|34=2");
  fix.report();
  fix.wait(9_000);
  fix.weAreSilent();
  assert.equal(fix.session.state, "active");
});

Deno.test("a TestRequest is answered with its ID", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends("35=1|34=2|112=größe");
  fix.weSend("35=0|34=2|112=größe");
});

Deno.test("a number that is too low ends the session, at the Logon or later", () => {
  const early = new Dialogue({}, { nextIn: 5 });
  early.weSend("35=A");
  early.peerSends("35=A|34=4|108=10");
  early.weSend("35=5|58=MsgSeqNum too low, expecting 5 but received 4");
  early.weHangUp("sequence-too-low");

  const late = Dialogue.loggedOn();
  late.peerSends("35=AR|34=1");
  late.weSend("35=5|58=MsgSeqNum too low*");
  late.weHangUp("sequence-too-low");
  assert.deepEqual(late.delivered, []);
});

Deno.test("a duplicate is delivered once", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends("35=AR|34=2");
  fix.peerSends(`35=AR|34=2|${DUPLICATE}`);
  fix.peerSends(`35=AR|34=3|${DUPLICATE}`);
  fix.weAreSilent();
  assert.deepEqual(fix.delivered, [2, 3]);
});

Deno.test("times with 0, 3, 6 or 9 decimals compare by value", () => {
  const fix = Dialogue.loggedOn();
  const spellings = ["", ".000", ".000000", ".000000000"].map((end) => `20261223-09:30:00${end}`);
  for (const sent of spellings) {
    for (const first of spellings) fix.peerSends(`35=AR|34=1|43=Y|52=${sent}|122=${first}`);
  }
  fix.weAreSilent();
  fix.peerSends("35=AR|34=1|43=Y|52=20261223-09:30:00|122=20261223-09:30:00.000000001");
  fix.weSend("35=3|373=10");
});

Deno.test("a rejected message takes its number, and the session goes on", () => {
  const fault = { reason: 13, tag: 55, text: "Twice" };
  const fix = Dialogue.loggedOn({ inspect: (message) => message.get(55) ? fault : undefined });
  fix.peerSends("35=AR|34=2|55=X");
  fix.weSend("35=3|45=2|371=55|372=AR|373=13|58=Twice");
  fix.peerSends("35=AR|34=3|56=-");
  fix.weSend("35=3|45=3|371=56|373=1");
  fix.peerSends("35=AR|34=4|99999=unknown");
  assert.deepEqual(fix.delivered, [4]);
  assert.equal(fix.anomalies.length, 2);
});

Deno.test("FIX 4.2 is not sent a reject reason that it lacks", () => {
  const fault = { reason: 13, text: "Twice" };
  const fix = Dialogue.loggedOn({
    beginString: "FIX.4.2",
    inspect: (message) => message.type === "AR" ? fault : undefined,
  });
  fix.peerSends("35=AR|34=2");
  fix.weSend("8=FIX.4.2|35=3|373=-");
});

Deno.test("a message for another session ends this one unread", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends("35=AR|34=2|57=0099");
  fix.weSend("35=3|373=9");
  fix.weSend("35=5");
  fix.weHangUp("violation");
  assert.deepEqual(fix.delivered, []);
});

Deno.test("garbled bytes are passed over, but an oversized frame ends the connection", () => {
  const fix = Dialogue.loggedOn();
  fix.session.receiveGarbled({ offset: 0, reason: "noise", fatal: false });
  fix.peerSends("35=AR|34=2");
  assert.deepEqual([fix.delivered, fix.anomalies], [[2], ["Unreadable input: noise"]]);
  fix.session.receiveGarbled({ offset: 0, reason: "too long", fatal: true });
  fix.peerSends("35=AR|34=3");
  fix.weHangUp("violation");
  assert.deepEqual(fix.delivered, [2]);
});

Deno.test("the peer's Logout is answered, and nothing after it is read", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends("35=5|34=2|58=End of day");
  fix.weSend("35=5|34=2");
  fix.peerSends("35=AR|34=3");
  fix.weHangUp("logout");
  assert.equal(fix.session.peerLogoutText, "End of day");
  assert.deepEqual([fix.delivered, fix.session.position.nextIn], [[], 3]);
});

Deno.test("during our logout messages are still delivered, but none of ours may start", () => {
  const fix = Dialogue.loggedOn();
  fix.logout();
  fix.weSend("35=5|34=2");
  assert.equal(fix.session.state, "logging-out");
  fix.peerSends("35=AE|34=2");
  fix.peerSends("35=5|34=3");
  fix.weHangUp("logout");
  assert.deepEqual([fix.delivered, fix.session.position.nextIn], [[2], 4]);
});

Deno.test("a Logout of ours that is unanswered ends the connection", () => {
  const fix = Dialogue.loggedOn();
  fix.logout();
  fix.weSend("35=5");
  fix.wait(2_000);
  fix.weHangUp("timeout");
});

Deno.test("a Logout that is ahead of sequence waits for the gap to be filled", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends("35=5|34=3");
  fix.weSend("35=2|7=2|16=0");
  fix.weAreSilent();
  assert.equal(fix.session.state, "recovering");
  fix.peerSends(`35=AE|34=2|${DUPLICATE}`);
  fix.weSend("35=5");
  fix.weHangUp("logout");
  assert.deepEqual([fix.delivered, fix.session.position.nextIn], [[2], 4]);
});

Deno.test("a peer that leaves a gap behind is answered, and asked again next time", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends("35=5|34=3");
  fix.weSend("35=2|7=2");
  fix.wait(2_000);
  fix.weSend("35=5");
  fix.weHangUp("logout");

  const next = new Dialogue({}, fix.session.position);
  next.weSend("35=A|34=4");
  next.peerSends("35=A|34=4|108=10");
  next.weSend("35=2|7=2|16=0");
});

Deno.test("the resent Logout of an earlier connection does not end this one", () => {
  const fix = Dialogue.loggedOn();
  fix.peerSends(`35=5|34=1|58=old|${DUPLICATE}`);
  fix.peerSends(`35=5|34=2|58=old|${DUPLICATE}`);
  fix.weAreSilent();
  assert.deepEqual([fix.session.state, fix.session.peerLogoutText], ["active", null]);
  assert.equal(fix.session.position.nextIn, 3);
});

Deno.test("§2.8: a Logout waits while answers arrive, until 2 s of silence or 30 s in all", () => {
  for (const [answers, lastWait] of [[5, 2_000], [29, 1_000]]) {
    const fix = Dialogue.loggedOn();
    fix.session.logout(undefined, fix.now);
    for (let i = 0; i < answers; i++) {
      fix.wait(1_000);
      fix.peerSends(`35=AR|34=${2 + i}`);
    }
    fix.wait(lastWait - 1);
    assert.equal(fix.session.state, "logging-out");
    fix.wait(1);
    assert.equal(fix.session.ending?.cause, "timeout");
  }
});
