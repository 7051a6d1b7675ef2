import assert from "node:assert/strict";
import { memoEquities, memoEquitiesSession, type SessionOptions } from "../../src/orders/mod.ts";
import { CODECS, hex } from "./reference.ts";
import { Script } from "./script.ts";

const ACCEPTED = { type: "LoginAccepted", supportedRequestMode: "S" };
const DISCONNECT = { type: "disconnect" };
const OUT_OF_RANGE = { type: "StreamRejected", rejectCode: "S" };

const order = (clOrdID: string) => ({ type: "NewOrderSingle", clOrdID } as const);
const begin = (nextSequenceNumber: number, maxSequenceNumber: number) => ({
  type: "StreamBegin",
  nextSequenceNumber,
  maxSequenceNumber,
});
const ack = (clOrdID: string) => ({
  type: "SequencedMessage",
  payload: hex(memoEquities.encode({ type: "ExecutionReportNew", clOrdID })),
});
const got = (clOrdID: string) => ({
  kind: "message",
  message: { type: "ExecutionReportNew", clOrdID },
});

function start(options: SessionOptions = {}) {
  return new Script(
    memoEquitiesSession({ username: "user", password: "password", ...options }),
    CODECS["memx-tcp"],
  );
}

function logIn(day: ReturnType<typeof start>, asksFor: number, sessionID = "77"): void {
  day.skip();
  day.connect();
  day.venueSends(ACCEPTED, { type: "StartOfSession", sessionID });
  day.weSend(
    { type: "LoginRequest", tokenType: "P", token: "user:password" },
    { type: "StreamRequest", sessionID, nextSequenceNumber: String(asksFor) },
  );
}

/** The connection is lost after the answer to A, with B unanswered. */
function interrupted() {
  const day = start();
  logIn(day, 1);
  day.venueSends(begin(1, 0));
  day.send(order("A"));
  day.send(order("B"));
  day.venueSends(ack("A"));
  day.machine.disconnected("reset");
  return day;
}

Deno.test("MEMX-TCP: orders go out once the stream has caught up, and logging out closes the connection", () => {
  const day = start();
  logIn(day, 1);
  day.venueSends(begin(1, 2), ack("X"));
  assert.throws(() => day.send(order("A")), /recovering/);
  day.venueSends(ack("Y"));
  day.callerGets(got("X"), got("Y"), { kind: "ready" });

  assert.throws(() => day.send({ type: "MassCancelDone" } as never), /not a request/);
  day.send(order("A"));
  day.logout();
  day.weSend(
    { type: "UnsequencedMessage", payload: hex(memoEquities.encode(order("A"))) },
    DISCONNECT,
  );
  day.callerGets({ kind: "closed" });
});

Deno.test("MEMX-TCP: heartbeats start with the login, at the port's own interval", () => {
  const day = start({ heartbeatMs: 3000, timeoutMs: 8000 });
  day.connect();
  day.wait(2000);
  day.venueSends(ACCEPTED);
  day.wait(8000);
  const heartbeat = { type: "Heartbeat" };
  day.weSend({ type: "LoginRequest" }, heartbeat, heartbeat, heartbeat, DISCONNECT);
});

Deno.test("MEMX-TCP: a restored session asks for the first missing message, and names the lost order", () => {
  const first = interrupted();
  first.skip();
  const day = start({ position: JSON.parse(JSON.stringify(first.machine.position)) });
  logIn(day, 2);
  day.venueSends(begin(2, 2), ack("X"));
  day.callerGets(got("X"), { kind: "ready", unknown: [order("B")], inDoubt: [] });
  day.weSend();
});

Deno.test("MEMX-TCP: refused the next number, it asks for 0 and drops what it has seen", () => {
  const day = interrupted();
  logIn(day, 2);
  day.venueSends(OUT_OF_RANGE);
  logIn(day, 0);
  day.venueSends(begin(1, 1), ack("A"), ack("X"));
  day.callerGets({ kind: "ready", unknown: [order("B")] }, got("X"));
  assert.deepEqual(day.machine.position.received, { 0: 2 });
});

Deno.test("MEMX-TCP: missing messages are asked for again, then reported as a gap that leaves orders in doubt", () => {
  const day = interrupted();
  logIn(day, 2);
  day.venueSends(begin(5, 5));
  day.weSend(DISCONNECT);
  logIn(day, 2);
  day.venueSends(begin(5, 5), ack("X"));
  day.callerGets({ kind: "gap", first: 2, last: 4 }, got("X"), {
    kind: "ready",
    unknown: [],
    inDoubt: [order("B")],
  });
});

Deno.test("MEMX-TCP: a new session counts from 1, and cannot vouch for the last one's orders", () => {
  const day = interrupted();
  logIn(day, 1, "78");
  day.venueSends(begin(1, 1), ack("X"));
  day.callerGets(got("X"), { kind: "ready", unknown: [], inDoubt: [order("B")] });

  day.venueSends({ type: "StreamComplete" }, { type: "EndOfSession" });
  day.callerGets({ kind: "interrupted" });
  assert.throws(() => day.send(order("C")), /not sent/);
  day.venueSends({ type: "StartOfSession", sessionID: "79" }, begin(1, 0));
  day.weSend({ type: "StreamRequest", sessionID: "79", nextSequenceNumber: "1" });
  day.callerGets({ kind: "ready" });
});

Deno.test("MEMX-TCP: an unreadable payload still takes its number", () => {
  const day = start();
  logIn(day, 1);
  day.venueSends(begin(1, 2), { type: "SequencedMessage", payload: "00" }, ack("X"));
  day.callerGets({ kind: "unreadable" }, got("X"), { kind: "ready" });
  assert.deepEqual(day.machine.position.received, { 0: 2 });
});

Deno.test("MEMX-TCP: what no retry can mend closes the session", () => {
  const session = { type: "StartOfSession", sessionID: "77" };
  const cases = [
    [/refused the login.*\(A\)/, { type: "LoginRejected", rejectCode: "A" }],
    [/does not stream/, { type: "LoginAccepted", supportedRequestMode: "R" }],
    [/refused the stream.*\(P\)/, ACCEPTED, session, { type: "StreamRejected", rejectCode: "P" }],
    [/at message 1, and the venue has only 0/, ACCEPTED, session, begin(1, 0)],
  ] as const;
  for (const [reason, ...frames] of cases) {
    const day = interrupted();
    day.skip();
    day.connect();
    day.venueSends(...frames);
    day.callerGets({ kind: "closed", reason });
  }
});
