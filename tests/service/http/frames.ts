import { Buffer } from "node:buffer";

/** RFC 9113 §4.1. */
export function frame(type: number, flags: number, stream: number, payload: Uint8Array) {
  const header = Buffer.of(0, 0, 0, type, flags, 0, 0, 0, stream);
  header.writeUIntBE(payload.length, 0, 3);
  return Buffer.concat([header, payload]);
}

/** The preface and SETTINGS. */
export const HTTP2_START = Buffer.concat([
  Buffer.from("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"),
  frame(4, 0, 0, Buffer.of()),
]);
