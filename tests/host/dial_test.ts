// A venue takes one connection for a session, so one that is left open keeps every other out.
import assert from "node:assert/strict";
import { dialTcp } from "../../src/host/socket.ts";
import { boe3FuturesSession, openSession } from "../../src/orders/mod.ts";
import { CODECS } from "../orders/reference.ts";
import { TLS, until } from "./support.ts";

const codec = CODECS["boe3-futures"];
const LOOPBACK = { hostname: "127.0.0.1", port: 0 };
const DEAF = { data() {}, drained() {}, closed() {} };

/** Reads each connection to its end. */
function venueOn(listener: Deno.Listener) {
  const open = new Set<Deno.Conn>();
  const venue = { received: 0, allClosed };
  async function allClosed() {
    // Connections are accepted in order, so this one comes after all that were made before.
    using last = await Deno.connect(listener.addr);
    await until(() => [...open][0]?.remoteAddr.port === last.localAddr.port);
  }
  async function serve(conn: Deno.Conn) {
    open.add(conn);
    try {
      for await (const chunk of conn.readable) venue.received += chunk.length;
    } catch {
      // A reset is an end too.
    }
    open.delete(conn);
  }
  (async () => {
    for await (const conn of listener) serve(conn);
  })();
  return venue;
}

let onSettled = () => {};
// Deno has neither `v8.promiseHooks` nor working `async_hooks`.
Deno[Deno.internal].core.setPromiseHooks(null, null, null, () => onSettled());

/** Acts as the `count`th promise from now settles, before whatever awaits it has run. */
function atPromise(count: number, action: () => void) {
  onSettled = () => --count === 0 && action();
  return { [Symbol.dispose]: () => onSettled = () => {} };
}

const KINDS = [["TCP", false], ["TLS", { ca: TLS.cert }], ["mutual TLS", { ...TLS, ca: TLS.cert }]];

for (const [name, tls] of KINDS) {
  Deno.test(`${name}: a dial leaves no socket open, at whichever step it is aborted`, async () => {
    using listener = tls ? Deno.listenTls({ ...LOOPBACK, ...TLS }) : Deno.listen(LOOPBACK);
    const venue = venueOn(listener);
    let aborted = 0;
    for (let step = 1; step <= 12; step++) {
      const dialling = new AbortController();
      const dial = dialTcp(`127.0.0.1:${listener.addr.port}`, tls, DEAF, dialling.signal);
      using _hook = atPromise(step, () => dialling.abort());
      await dial.then((socket) => socket.abort(), () => aborted++);
      await venue.allClosed();
    }
    assert.ok(aborted > 0);
  });

  if (!tls) continue;
  Deno.test(`${name}: a handshake that ends after the abort sends no Logon, and closes`, async () => {
    using listener = Deno.listenTls({ ...LOOPBACK, ...TLS });
    const { signal } = new AbortController();
    const socket = await dialTcp(`127.0.0.1:${listener.addr.port}`, tls, DEAF, signal);
    socket.write(new TextEncoder().encode("35=A"));
    await new Promise((resume) => setTimeout(resume));
    socket.abort();

    const venue = venueOn(listener);
    await venue.allClosed();
    assert.equal(venue.received, 0);
  });
}

Deno.test("an order session leaves no socket open, at whichever step it logs out", async () => {
  for (let step = 1; step <= 12; step++) {
    using listener = Deno.listen(LOOPBACK);
    const login = { sessionId: "TEST", sessionSubId: "0001", password: "TESTING" };
    const opening = openSession(boe3FuturesSession(login), listener.addr);
    const first = await listener.accept();
    await first.write(codec.encode({ type: "LoginResponse", loginResponseStatus: "A" }));
    await first.write(codec.encode({ type: "ReplayComplete" }));
    const session = await opening;
    const venue = venueOn(listener);
    first.close();
    for await (const { kind } of session) if (kind === "interrupted") break;

    const loggedOut = Promise.withResolvers();
    using _hook = atPromise(step, () => loggedOut.resolve(session.logout()));
    await loggedOut.promise;
    await venue.allClosed();
  }
});
