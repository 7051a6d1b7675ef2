/** Our FIX codec, on the message that the peers get. */

import { reportToFix } from "../../mod.ts";
import { encode } from "../../src/fix/encode.ts";
import { concat, Framer, parse } from "../../src/fix/framer.ts";
import type { Message } from "../../src/fix/message.ts";
import { nextTrade } from "./load.ts";

export const MESSAGE = reportToFix(
  {
    ...nextTrade(),
    side: "sell",
    account: "BOOK-7",
    capacity: "principal",
    flags: ["ALGO", "SDIV"],
  },
  { senderCompId: "ABCD", senderSubId: "0014", sequence: 123_456 },
).message;

const BYTES = new TextEncoder().encode(MESSAGE);
/** As many as a socket gives in one read under load. */
const PER_CHUNK = 64;

function rate(seconds: number, round: () => number, expected: number) {
  const start = performance.now();
  let count = 0;
  for (; performance.now() - start < seconds * 1000; count += PER_CHUNK) {
    if (round() !== expected * PER_CHUNK) throw new Error("The codec gave a wrong result");
  }
  return count / (performance.now() - start) * 1000;
}

/** Messages a second, framed from a stream, with the checksum verified and every value read. */
export function parseRate(seconds: number) {
  const chunk = concat(Array(PER_CHUNK).fill(BYTES)), framer = new Framer();
  const characters = MESSAGE.replace(/\d+=(.*?)\cA/g, "$1").length;
  return rate(seconds, () => {
    let read = 0;
    for (const frame of framer.push(chunk)) {
      for (const value of (frame as Message).values) read += value.length;
    }
    return read;
  }, characters);
}

/** Messages a second, from fields to bytes. */
export function encodeRate(seconds: number) {
  const fields = parse(BYTES).list().slice(2, -1);
  return rate(seconds, () => {
    let written = 0;
    for (let i = 0; i < PER_CHUNK; i++) written += encode("FIX.4.4", fields).length;
    return written;
  }, BYTES.length);
}
