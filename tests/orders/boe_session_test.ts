import assert from "node:assert/strict";
import {
  type Boe2EquitiesLogin,
  boe2EquitiesSession,
  boe3FuturesSession,
  boe3Options1123Session,
  boe3OptionsSession,
  type SessionPosition,
} from "../../src/orders/mod.ts";
import { bytes, CODECS, type Json } from "./reference.ts";
import { Script } from "./script.ts";

const LOGIN = { sessionSubID: "0001", username: "TEST", password: "TESTING" };
const V3_LOGIN = { sessionId: "TEST", sessionSubId: "0001", password: "TESTING" };
const REPLAY_COMPLETE = { type: "ReplayComplete" };
const DISCONNECT = { type: "disconnect" };

const accepted = (more: Json = {}) => ({
  type: "LoginResponse",
  loginResponseStatus: "A",
  ...more,
});
const order = (clOrdID: string) => ({ type: "NewOrder", clOrdID } as const);
const ack = (clOrdID: string, matchingUnit: number, sequenceNumber: number) => (
  { type: "OrderAcknowledgment", clOrdID, matchingUnit, sequenceNumber }
);
const got = (clOrdID: string) => ({ kind: "message", message: { clOrdID } });
const units = (...pairs: number[][]) =>
  pairs.map(([unitNumber, unitSequence]) => ({ unitNumber, unitSequence }));

function connected(options: Partial<Boe2EquitiesLogin> = {}) {
  const day = new Script(boe2EquitiesSession({ ...LOGIN, ...options }), CODECS["boe2-equities"]);
  day.connect();
  return day;
}

function loggedIn() {
  const day = connected();
  day.venueSends(accepted(), REPLAY_COMPLETE);
  day.skip();
  return day;
}

Deno.test("BOE: orders wait for the end of the replay, and are numbered after the venue's last", () => {
  const day = connected({
    returnFields: { OrderAcknowledgment: ["symbol", "capacity", "account", "clearingAccount"] },
  });
  day.weSend({
    type: "LoginRequest",
    ...LOGIN,
    paramGroups: [
      { paramGroupType: 128, noUnspecifiedUnitReplay: 0, units: [] },
      { paramGroupType: 129, messageType: 0x25, returnBitfields: [0x00, 0x41, 0x05] },
    ],
  });
  day.venueSends(accepted({ lastReceivedSequenceNumber: 41 }), ack("old", 1, 1));
  assert.throws(() => day.send(order("A")), {
    name: "SessionError",
    message: /not sent.*recovering/,
  });

  day.venueSends(REPLAY_COMPLETE);
  day.callerGets(got("old"), { kind: "ready", unknown: [], inDoubt: [] });
  assert.throws(() => day.send(order("X".repeat(21))), { name: "EncodeError" });
  assert.throws(() => day.send({ type: "LogoutRequest" } as never), /not a request/);
  day.send(order("A"));
  day.send({ ...order("B"), sequenceNumber: 7 });
  day.weSend({ clOrdID: "A", sequenceNumber: 42 }, { clOrdID: "B", sequenceNumber: 43 });
});

Deno.test("BOE: a heartbeat follows a second of our silence, and five of the venue's end the connection", () => {
  const day = loggedIn();
  const heartbeat = { type: "ClientHeartbeat" };
  day.wait(600);
  day.send(order("A"));
  day.wait(999);
  day.weSend({ type: "NewOrder" });
  day.wait(1);
  day.weSend(heartbeat);

  day.venueSends({ type: "ServerHeartbeat" });
  day.wait(4999);
  day.weSend(heartbeat, heartbeat, heartbeat, heartbeat);
  day.wait(1);
  day.weSend(DISCONNECT);
  day.callerGets({ kind: "interrupted", reason: /silent for 5000 ms/ });
});

Deno.test("BOE: a login that gets no answer times out, with no heartbeat before it", () => {
  const day = connected();
  day.wait(5000);
  day.weSend({ type: "LoginRequest" }, DISCONNECT);
  assert.equal(day.machine.phase, "disconnected");
});

Deno.test("BOE: after a reconnect nothing comes twice, and the lost order is named but not resent", () => {
  const day = loggedIn();
  for (const id of ["A", "B", "C", "D", "E"]) day.send(order(id));
  day.venueSends(ack("A", 1, 1), ack("B", 3, 1), { type: "OrderRejected", clOrdID: "C" });
  day.machine.disconnected("reset");
  day.skip();

  day.connect();
  day.weSend({ paramGroups: [{ units: units([1, 1], [3, 1]) }] });
  day.venueSends(
    accepted({ lastReceivedSequenceNumber: 4 }),
    ack("A", 1, 1),
    ack("D", 1, 2),
    REPLAY_COMPLETE,
  );
  day.send(order("F"));
  day.callerGets(got("D"), { kind: "ready", unknown: [order("E")], inDoubt: [] });
  day.weSend({ clOrdID: "F", sequenceNumber: 6 });
  assert.deepEqual(day.machine.position.unanswered.map(({ sequence }) => sequence), [6]);
});

Deno.test("BOE: a saved position covers what the caller took, and a new session goes on from it", () => {
  const first = loggedIn();
  for (const id of ["A", "B", "C"]) first.send(order(id));
  first.venueSends(ack("A", 1, 1), ack("B", 1, 2));
  first.machine.next();
  const position: SessionPosition = JSON.parse(JSON.stringify(first.machine.position));

  const second = connected({ position });
  second.weSend({ paramGroups: [{ units: units([1, 1]) }] });
  second.venueSends(accepted({ lastReceivedSequenceNumber: 2 }), ack("B", 1, 2), REPLAY_COMPLETE);
  second.callerGets(got("B"), { kind: "ready", unknown: [order("C")] });
  second.send(order("C"));
  second.weSend({ clOrdID: "C", sequenceNumber: 4 });
});

Deno.test("BOE: a fill does not answer a cancel, and a purge that the venue read is in doubt", () => {
  const day = loggedIn();
  day.send({ type: "PurgeOrders", massCancelID: "P1" });
  day.send({ type: "PurgeOrders", massCancelID: "P2" });
  day.send({ type: "CancelOrder", origClOrdID: "A" });
  day.send({ type: "CancelOrder", origClOrdID: "B" });
  day.send({ type: "PurgeOrders", massCancelID: "P3" });
  day.venueSends(
    { type: "MassCancelAcknowledgement", massCancelID: "P1" },
    { ...ack("A", 1, 1), type: "OrderCancelled" },
    { ...ack("B", 1, 2), type: "OrderExecution" },
  );
  day.machine.disconnected("reset");
  day.skip();

  day.connect();
  day.venueSends(accepted({ lastReceivedSequenceNumber: 3 }), REPLAY_COMPLETE);
  day.callerGets({
    unknown: [{ origClOrdID: "B" }, { massCancelID: "P3" }],
    inDoubt: [{ massCancelID: "P2" }],
  });
});

Deno.test("BOE: an unreadable frame is reported, and may have been the answer to an order", () => {
  const day = loggedIn();
  day.send(order("A"));
  day.venueSends(bytes("baba08007f0101000000"), ack("Z", 1, 2), bytes("ffff"));
  day.callerGets({ kind: "unreadable" }, got("Z"), { kind: "unreadable" }, { kind: "interrupted" });

  day.connect();
  day.venueSends(accepted(), REPLAY_COMPLETE);
  day.callerGets({ kind: "ready", unknown: [], inDoubt: [order("A")] });
});

Deno.test("BOE: a refused login is final, unless the last connection still holds the session", () => {
  const day = connected();
  day.venueSends({ type: "LoginResponse", loginResponseStatus: "B" });
  day.connect();
  day.venueSends({ type: "LoginResponse", loginResponseStatus: "N", loginResponseText: "Go away" });
  day.callerGets({ kind: "interrupted" }, {
    kind: "closed",
    reason: /refused the login: .*\(N\): Go away$/,
  });
  assert.throws(() => day.connect(), /closed/);
});

Deno.test("BOE: a logout takes what the venue still had queued, and does not wait for ever", () => {
  const day = loggedIn();
  day.logout();
  day.venueSends(ack("A", 1, 1), { type: "Logout", logoutReason: "U" });
  day.weSend({ type: "LogoutRequest" }, DISCONNECT);
  day.callerGets(got("A"), { kind: "closed", reason: /\(U\)/ });

  const deaf = loggedIn();
  deaf.logout();
  deaf.wait(4000);
  deaf.venueSends({ type: "ServerHeartbeat" });
  deaf.wait(1000);
  deaf.callerGets({ kind: "closed", reason: /did not answer the logout/ });
});

Deno.test("BOE: the venue's logout is final at the end of the day, but not after a violation", () => {
  for (const [logoutReason, phase] of [["E", "closed"], ["!", "disconnected"]]) {
    const day = loggedIn();
    day.venueSends({ type: "Logout", logoutReason });
    assert.equal(day.machine.phase, phase);
  }
});

Deno.test("BOE: a caller that falls behind pauses reading without losing the connection", () => {
  const day = loggedIn();
  for (let n = 1; !day.machine.congested; n++) day.venueSends(ack("A", 1, n));
  day.wait(60_000);
  assert.equal(day.machine.phase, "ready");
  day.skip();
  assert.equal(day.machine.congested, false);
});

Deno.test("BOE: a login that cannot work is refused at once, and a session does not show its password", () => {
  assert.throws(
    () => connected({ username: "TOOLONG" }),
    /LoginRequest\.username has 7 characters/,
  );
  assert.throws(
    () => connected({ returnFields: { OrderExecution: ["lastPx" as never] } }),
    /OrderExecution\.lastPx/,
  );
  assert.throws(() => connected({ position: { sent: 1 } as SessionPosition }), /position/);
  assert.throws(() => connected({ heartbeatMs: 0 }), /heartbeatMs/);
  assert.doesNotMatch(
    Deno.inspect(loggedIn().machine, { depth: 9, getters: true, showHidden: true }),
    /TESTING/,
  );
});

Deno.test("BOE v3 futures: a login that skips the replay still recovers what comes after it", () => {
  const day = new Script(
    boe3FuturesSession({ ...V3_LOGIN, replayUnspecifiedUnit: "S" }),
    CODECS["boe3-futures"],
  );
  day.connect();
  day.weSend({ ...V3_LOGIN, replayUnspecifiedUnit: "S", units: [] });
  day.venueSends(accepted({ clientSequence: 9, units: units([2, 500]) }), REPLAY_COMPLETE);
  day.send({ type: "NewOrderUSFuturesV2", clOrdId: "A" });
  day.send({ type: "NewOrderUSFuturesV2", clOrdId: "B" });
  day.weSend({ sequenceNumber: 10 }, { sequenceNumber: 11 });
  day.machine.disconnected("reset");
  day.skip();

  day.connect();
  day.weSend({ units: units([2, 500]) });
  day.venueSends(
    accepted({ clientSequence: 10, units: units([2, 501]) }),
    { type: "OrderAcknowledgementUSFuturesV1", matchingUnit: 2, sequenceNumber: 501, clOrdId: "A" },
    REPLAY_COMPLETE,
  );
  day.callerGets({ message: { clOrdId: "A" } }, { unknown: [{ clOrdId: "B" }] });
  day.logout();
  day.venueSends({ type: "LogoutResponse", logoutReason: "U" });
  day.callerGets({ kind: "closed" });
});

Deno.test("BOE v3 options: crosses and quotes are matched to their answers", () => {
  const day = new Script(boe3OptionsSession(V3_LOGIN), CODECS["boe3-options"]);
  day.connect();
  day.weSend({ replayInstruction: "R" });
  day.venueSends(accepted({ units: units([1, 0], [2, 0]) }), REPLAY_COMPLETE);
  for (const id of ["1", "2"]) {
    day.send({ type: "NewOrderCrossUSOptionsV1", crossID: id, allocs: [{}, {}] });
    day.send({ type: "QuoteUpdateUSOptionsV1", quoteUpdateID: id, quotes: [{}] });
  }
  day.venueSends(
    {
      type: "CrossOrderAcknowledgementUSOptionsV1",
      matchingUnit: 2,
      sequenceNumber: 1,
      crossID: "1",
    },
    { type: "QuoteUpdateAcknowledgementUSOptionsV1", matchingUnit: 2, quoteUpdateID: "1" },
  );
  day.machine.disconnected("reset");
  day.skip();

  day.connect();
  day.weSend({ units: units([1, 0], [2, 1]) });
  day.venueSends(accepted({ clientSequence: 2 }), REPLAY_COMPLETE);
  day.callerGets({ unknown: [{ crossID: "2" }, { quoteUpdateID: "2" }], inDoubt: [] });
});

Deno.test("BOE v3 options 1.1.23: each new request is matched to its own answer", () => {
  const quote = { quotes: [{}] };
  // deno-fmt-ignore
  const cases = [
    // The request, its identifier, an answer, and its fate if the venue read it and no answer came.
    [{ type: "ComplexQuoteUpdateUSOptionsV1", ...quote }, "quoteUpdateID", "QuoteUpdateAcknowledgement", "inDoubt"],
    [{ type: "ComplexQuoteUpdateShortUSOptionsV1", ...quote }, "quoteUpdateID", "QuoteUpdateRejected", "inDoubt"],
    [{ type: "PurgeOrdersUSOptionsV2" }, "massCancelID", "PurgeAcknowledgement", "inDoubt"],
    [{ type: "NewComplexOrderUSOptionsV2" }, "clOrdID", "OrderAcknowledgement", "unknown"],
    [{ type: "AddFloorTradeUSOptionsV1" }, "clOrdID", "AddFloorTradeRejected", "inDoubt"],
    [{ type: "AddFloorTradeUSOptionsV1" }, "clOrdID", "OrderExecution", "inDoubt"],
    [{ type: "FloorTradeConfirmationUSOptionsV1" }, "clOrdID", "FloorTradeConfirmationRejected", "inDoubt"],
    [{ type: "DeleteFloorTradeUSOptionsV1" }, "clOrdID", "DeleteFloorTradeAcknowledgement", "inDoubt"],
    [{ type: "DeleteFloorTradeUSOptionsV1" }, "clOrdID", "DeleteFloorTradeRejected", "inDoubt"],
  ] as const;
  for (const [request, key, answer, fate] of cases) {
    const day = options1123();
    for (const id of ["1", "2"]) day.send({ ...request, [key]: id });
    day.venueSends({ type: `${answer}USOptionsV1`, [key]: "2" });
    reconnect(day, 2);
    day.callerGets({ unknown: [], inDoubt: [], [fate]: [{ type: request.type, [key]: "1" }] });
  }
});

Deno.test("BOE v3 options 1.1.23: a refused deletion does not answer the floor trade that it names", () => {
  const day = options1123();
  day.send({ type: "AddFloorTradeUSOptionsV1", clOrdID: "A" });
  day.send({ type: "DeleteFloorTradeUSOptionsV1", clOrdID: "A" });
  day.venueSends({ type: "DeleteFloorTradeRejectedUSOptionsV1", clOrdID: "A" });
  reconnect(day, 2);
  day.callerGets({ unknown: [], inDoubt: [{ type: "AddFloorTradeUSOptionsV1" }] });
});

function options1123() {
  const day = new Script(boe3Options1123Session(V3_LOGIN), CODECS["boe3-options-1.1.23"]);
  day.connect();
  day.weSend({ ...V3_LOGIN, replayInstruction: "R" });
  day.venueSends(accepted(), REPLAY_COMPLETE);
  return day;
}

function reconnect(day: ReturnType<typeof options1123>, clientSequence: number) {
  day.machine.disconnected("reset");
  day.skip();
  day.connect();
  day.venueSends(accepted({ clientSequence }), REPLAY_COMPLETE);
}

Deno.test("BOE: an order whose answer may lie in a skipped replay is in doubt", () => {
  const first = loggedIn();
  first.send(order("A"));
  const day = connected({ position: first.machine.position, noUnspecifiedUnitReplay: 1 });
  day.venueSends(
    accepted({ lastReceivedSequenceNumber: 1, units: units([1, 1]) }),
    REPLAY_COMPLETE,
  );
  day.callerGets({ kind: "ready", unknown: [], inDoubt: [order("A")] });
});
