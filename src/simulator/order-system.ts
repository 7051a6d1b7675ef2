/** A made-up order system, which sends its fills to a drop copy's port. */

import { logon, logout } from "../fix/admin.ts";
import { type Envelope, withEnvelope } from "../fix/envelope.ts";
import { Framer } from "../fix/framer.ts";
import { type Body, type Field, Message } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { dialTcp } from "../host/socket.ts";
import { formatFix, fromMillis } from "../values/instant.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { setTimeout as sleep } from "node:timers/promises";

const ENVELOPE: Envelope = {
  beginString: "FIX.4.4",
  senderCompId: "OMS",
  targetCompId: "TRF",
  timeDecimals: 3,
};
const PAUSE_MS = 1000;
const SHARES = [
  ["GB00BH4HKS39", "GBX", "189.64"],
  ["DE0007164600", "EUR", "241.2"],
  ["NL0010273215", "EUR", "655.1"],
];
/** What it does in turn, as ExecType, LastMkt and in words. A change is to the fill before it. */
const SCRIPT = [
  ["F", "XOFF", "A fill"],
  ["F", "XOFF", "A fill"],
  ["G", "XOFF", "Its correction"],
  ["F", "XLON", "A fill on an exchange"],
  ["F", "XOFF", "A fill"],
  ["H", "XOFF", "Its bust"],
];

/** Plays until `signal` ends it, and tells of each message. @throws {Refusal} if it is cut off. */
export async function playOrderSystem(
  endpoint: string,
  signal: AbortSignal,
  tell: (line: string) => void,
): Promise<void> {
  const framer = new Framer();
  const loggedOn = Promise.withResolvers<void>();
  const ended = Promise.withResolvers<never>();
  const end = (cause: string): void => {
    const message = `${endpoint} does not take a drop copy from OMS to TRF in FIX 4.4: ${cause}.`;
    ended.reject(new Refusal("unavailable", "drop-copy-ended", message));
  };
  const hear = (chunk: Uint8Array): void => {
    if (framer.push(chunk).some((frame) => frame instanceof Message)) loggedOn.resolve();
  };
  const dialling = dialTcp(endpoint, false, { data: hear, drained() {}, closed: end }, signal);
  dialling.catch((error) => end(messageOf(error)));
  const socket = await Promise.race([dialling.catch(() => ended.promise), ended.promise]);
  let sequence = 1;
  const send = (body: Body): void =>
    socket.write(withEnvelope(ENVELOPE, sequence++, body, Date.now()));

  send(logon(30, true));
  await Promise.race([loggedOn.promise, ended.promise]);
  const run = Date.now().toString(36).toUpperCase();
  for (let step = 0, fill = 0; !signal.aborted; step++) {
    const [type, market, words] = SCRIPT[step % SCRIPT.length];
    if (type === "F") fill = step;
    const [isin, currency, price] = SHARES[fill % SHARES.length];
    const quantity = String(100 * (1 + step * 7 % 50));
    const fields: Field[] = [
      [Tag.OrderID, `O${run}${fill}`],
      [Tag.ExecID, `${run}${step}`],
      ...type === "F" ? [] : [[Tag.ExecRefID, `${run}${fill}`] as const],
      [Tag.ExecType, type],
      [Tag.SecurityID, isin],
      [Tag.IDSource, "4"],
      [Tag.Side, String(1 + fill % 2)],
      [Tag.LastQty, quantity],
      [Tag.LastPx, price],
      [Tag.Currency, currency],
      [Tag.LastMkt, market],
      [Tag.LastCapacity, "4"],
      [Tag.TransactTime, formatFix(fromMillis(Date.now()), 3)],
    ];
    send({ type: MsgType.ExecutionReport, fields });
    tell(`${words}: ${quantity} ${isin} at ${price} ${currency}, with the ExecID ${run}${step}`);
    await Promise.race([sleep(PAUSE_MS, undefined, { signal }).catch(() => {}), ended.promise]);
  }
  send(logout());
  socket.close();
}
