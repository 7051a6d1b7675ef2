import { Buffer } from "node:buffer";
import { asJson, decodeFrames, decodeHex, PIECE_BYTES } from "../src/codecs/decode.ts";
import { hexIn } from "../src/codecs/document.ts";
import { encodeDocument } from "../src/codecs/encode.ts";
import { findProtocol, type Result } from "../src/codecs/protocol.ts";
import { concat } from "../src/fix/framer.ts";
import { inTurns } from "../src/host/turns.ts";
import { piecesOf } from "../src/values/slices.ts";
import { toHex } from "../src/values/hex.ts";
import { type Fault, invalid, MAX_FAULTS, Refusal } from "../src/values/refusal.ts";
import { JSON_TYPE, ONE_OBJECT } from "./body.ts";
import { switchOption } from "./options.ts";
import { accepts, json, type Route, route } from "./route.ts";

/** Decoding shares its thread with the trade reports. Larger captures are for `trf decode`. */
const MAX_BYTES = 2 ** 20;
const BYTES_TYPE = "application/octet-stream";
/** A log as it is pasted, and as a session exports it. */
const LOG_TYPES = ["text/plain", "application/x-ndjson"];

export const codecRoutes: Route[] = [
  route({
    name: "decode",
    method: "POST",
    path: "/v1/codecs/:protocol/decode",
    scope: "read",
    summary: "Turn frames into messages",
    options: { explain: switchOption("Adds what the codes mean.") },
    body: { types: [JSON_TYPE, BYTES_TYPE, ...LOG_TYPES, ""], maxBytes: MAX_BYTES },
    requestSchema: "Hex",
    responseSchema: "Decoded",
    async handle({ c, options, body, param }) {
      const protocol = findProtocol(param("protocol"));
      if (LOG_TYPES.includes(body.type) && !protocol.textual) {
        const message = `Send ${BYTES_TYPE}, or hex in ${JSON_TYPE}; this protocol is not text.`;
        throw new Refusal("unsupported", "unsupported-content-type", message);
      }
      const batches = body.type === JSON_TYPE
        ? decodeHex(protocol, hexIn(new TextDecoder().decode(body.bytes)))
        : decodeFrames(protocol, piecesOf(body.bytes, PIECE_BYTES));
      const toJson = (message: object): string =>
        asJson(protocol, message, Boolean(options.explain));
      const parts = await partsOf(
        batches,
        (messages, isFirst) => Buffer.from(`${isFirst ? "" : ","}${messages.map(toJson)}`),
      );
      const answer = await joined([Buffer.from('{"messages":['), ...parts, Buffer.from("]}")]);
      return c.body(answer, 200, { "content-type": JSON_TYPE });
    },
  }),
  route({
    name: "encode",
    method: "POST",
    path: "/v1/codecs/:protocol/encode",
    scope: "read",
    summary: "Turn messages into frames",
    body: { ...ONE_OBJECT, maxBytes: MAX_BYTES },
    requestSchema: "Encodable",
    responseSchema: "Hex",
    otherResponses: { [BYTES_TYPE]: "The frames." },
    async handle({ c, body, param }) {
      const protocol = findProtocol(param("protocol"));
      const document = new TextDecoder().decode(body.bytes);
      const batches = encodeDocument(protocol, document).map((result) => [result]);
      const bytes = await joined(await partsOf(batches, concat));
      return accepts(c, BYTES_TYPE)
        ? c.body(bytes, 200, { "content-type": BYTES_TYPE })
        : json({ hex: toHex(bytes) });
    },
  }),
];

/**
 * The values as bytes. Gives way between batches, and reads no further than the faults that a
 * refusal lists.
 */
async function partsOf<T>(
  batches: Iterable<Result<T>[]> | AsyncIterable<Result<T>[]>,
  format: (values: T[], isFirst: boolean) => Uint8Array,
): Promise<Uint8Array[]> {
  const parts: Uint8Array[] = [];
  const faults: Fault[] = [];
  for await (const results of inTurns(batches)) {
    const values: T[] = [];
    for (const result of results) {
      if (result.fault) faults.push(result.fault);
      else values.push(result.value);
    }
    if (faults.length > MAX_FAULTS) break;
    if (values.length > 0 && faults.length === 0) parts.push(format(values, parts.length === 0));
  }
  if (faults.length > 0) throw invalid("input", faults);
  return parts;
}

async function joined(parts: Uint8Array[]): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for await (const part of inTurns(parts)) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}
