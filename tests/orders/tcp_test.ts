/** The driver, against a venue on loopback that the test plays by hand. */

import assert from "node:assert/strict";
import { boe3FuturesSession, openSession, type SessionOptions } from "../../src/orders/mod.ts";
import { CODECS, type Json } from "./reference.ts";
import { matches } from "./script.ts";

const codec = CODECS["boe3-futures"];
const LOGIN = { sessionId: "TEST", sessionSubId: "0001", password: "TESTING" };
const ACCEPTED = { type: "LoginResponse", loginResponseStatus: "A" };
const REPLAY_COMPLETE = { type: "ReplayComplete" };
const PATIENT = { timeoutMs: 60_000 };

const order = (clOrdId: string) => ({ type: "NewOrderUSFuturesV2", clOrdId } as const);
const ack = (clOrdId: string, sequenceNumber: number) => (
  { type: "OrderAcknowledgementUSFuturesV1", matchingUnit: 1, sequenceNumber, clOrdId }
);

function listen() {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });

  async function accept() {
    const socket = await listener.accept();
    const reader = socket.readable.pipeThrough(codec.decodeStream()).getReader();
    const writer = socket.writable.getWriter();
    return {
      sends: async (...messages: Json[]) =>
        writer.write(
          await new Blob(messages.map((message) => codec.encode(message)) as BlobPart[]).bytes(),
        ),
      /** Passes over heartbeats, unless one is expected. */
      async gets(expected: Json) {
        let message: Json;
        do message = (await reader.read()).value as Json; while (
          message.type === "ClientHeartbeat" && expected.type !== message.type
        );
        matches(message, expected);
      },
      hangsUp: () => reader.cancel(),
    };
  }

  async function open(options: SessionOptions) {
    const opening = openSession(boe3FuturesSession({ ...LOGIN, ...options }), listener.addr);
    const venue = await accept();
    await venue.gets({ type: "LoginRequest", ...LOGIN });
    await venue.sends(ACCEPTED, REPLAY_COMPLETE);
    const session = await opening;
    const events = session[Symbol.asyncIterator]();
    const callerGets = async (...expected: Json[]) => {
      for (const event of expected) matches((await events.next()).value, event);
    };
    await callerGets({ kind: "ready" });
    return { venue, session, callerGets };
  }

  return { address: listener.addr, accept, open, [Symbol.dispose]: () => listener.close() };
}

Deno.test("the driver reconnects, takes the replay, and logs out", async () => {
  using port = listen();
  const { venue, session, callerGets } = await port.open({ ...PATIENT, heartbeatMs: 20 });
  await venue.gets({ type: "ClientHeartbeat" });
  for (const id of ["A", "B", "C"]) await session.send(order(id));
  await venue.gets({ clOrdId: "A", sequenceNumber: 1 });
  await venue.sends(ack("A", 1));
  await callerGets({ message: { clOrdId: "A" } });
  await venue.hangsUp();
  await callerGets({ kind: "interrupted" });
  await assert.rejects(session.send(order("D")), { name: "SessionError" });

  const again = await port.accept();
  await again.gets({ type: "LoginRequest", units: [{ unitNumber: 1, unitSequence: 1 }] });
  await again.sends({ ...ACCEPTED, clientSequence: 2 }, ack("B", 2), REPLAY_COMPLETE);
  await callerGets({ message: { clOrdId: "B" } }, { kind: "ready", unknown: [order("C")] });

  const loggedOut = session.logout();
  await again.gets({ type: "LogoutRequest" });
  await again.sends({ type: "LogoutResponse", logoutReason: "U" });
  await loggedOut;
  matches(await Array.fromAsync(session), [{ kind: "closed" }]);
  await again.hangsUp();
});

Deno.test("the driver drops a silent venue, and a logout ends its attempts to reconnect", async () => {
  using port = listen();
  const { venue, session, callerGets } = await port.open({ timeoutMs: 400 });
  await callerGets({ kind: "interrupted", reason: /silent/ });
  await session.logout();
  assert.equal((await Array.fromAsync(session)).at(-1)?.kind, "closed");
  await venue.hangsUp();
});

Deno.test("a burst larger than the driver holds reaches a slow caller whole and in order", async () => {
  using port = listen();
  const { venue, session } = await port.open(PATIENT);
  const numbers = Array.from({ length: 30_000 }, (_, i) => i + 1);
  const sent = venue.sends(...numbers.map((n) => ack("A", n)), {
    type: "LogoutResponse",
    logoutReason: "A",
  });
  const received = [];
  for await (const event of session) {
    if (event.kind === "message") received.push(event.message.sequenceNumber);
    if (received.length < 100) await new Promise((resolve) => setTimeout(resolve));
  }
  assert.deepEqual(received, numbers);
  await sent;
  await venue.hangsUp();
});

Deno.test("opening fails with the venue's reason, or when it keeps hanging up", async () => {
  using port = listen();
  const open = () => openSession(boe3FuturesSession({ ...LOGIN, ...PATIENT }), port.address);

  const refused = assert.rejects(open(), {
    name: "SessionError",
    message: /refused the login.*\(N\)/,
  });
  const venue = await port.accept();
  await venue.sends({ type: "LoginResponse", loginResponseStatus: "N" });
  await refused;
  await venue.hangsUp();

  const abandoned = assert.rejects(open(), { name: "SessionError", message: /connection/ });
  for (let attempt = 0; attempt < 5; attempt++) await (await port.accept()).hangsUp();
  await abandoned;
});
