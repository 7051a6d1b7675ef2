import { decodeFrames, decodeHex, explained, PIECE_BYTES } from "../src/codecs/decode.ts";
import { encodeDocument, parseDocument } from "../src/codecs/encode.ts";
import { findProtocol, type Result } from "../src/codecs/protocol.ts";
import { concat } from "../src/fix/framer.ts";
import { inTurns, piecesOf } from "../src/intake/turns.ts";
import { messageToJson } from "../src/orders/engine/codec.ts";
import { toHex } from "../src/values/hex.ts";
import { isRecord } from "../src/values/json.ts";
import { type Fault, invalid, MAX_FAULTS, Refusal } from "../src/values/refusal.ts";
import { JSON_TYPE } from "./body.ts";
import { switchOption } from "./options.ts";
import { accepts, json, type Route, route } from "./route.ts";

/** Decoding shares its thread with the trade reports. Larger captures are for `trf decode`. */
const MAX_BYTES = 2 ** 20;
const BYTES_TYPE = "application/octet-stream";

export const codecRoutes: Route[] = [
  route({
    name: "decode",
    method: "POST",
    path: "/v1/codecs/:protocol/decode",
    scope: "read",
    summary: "Turn frames into messages",
    options: { explain: switchOption("Adds what the codes mean.") },
    body: { types: [JSON_TYPE, BYTES_TYPE, "text/plain", ""], maxBytes: MAX_BYTES },
    requestSchema: "Hex",
    responseSchema: "Decoded",
    async handle({ c, options, body, param }) {
      const protocol = findProtocol(param("protocol"));
      if (body.type === "text/plain" && !protocol.textual) {
        const message = `Send ${BYTES_TYPE}, or hex in ${JSON_TYPE}; this protocol is not text.`;
        throw new Refusal("unsupported", "unsupported-content-type", message);
      }
      const batches = body.type === JSON_TYPE
        ? decodeHex(protocol, hexOf(body.bytes))
        : decodeFrames(protocol, piecesOf(body.bytes, PIECE_BYTES));
      const messages = await valuesOf(
        batches,
        (message) => messageToJson(options.explain ? explained(protocol, message) : message),
      );
      return c.body(`{"messages":[${messages}]}`, 200, { "content-type": JSON_TYPE });
    },
  }),
  route({
    name: "encode",
    method: "POST",
    path: "/v1/codecs/:protocol/encode",
    scope: "read",
    summary: "Turn messages into frames",
    options: {},
    body: { types: [JSON_TYPE], maxBytes: MAX_BYTES },
    requestSchema: "Encodable",
    responseSchema: "Hex",
    otherResponses: { [BYTES_TYPE]: "The frames." },
    async handle({ c, body, param }) {
      const protocol = findProtocol(param("protocol"));
      const document = parseDocument(new TextDecoder().decode(body.bytes));
      const batches = encodeDocument(protocol, document).map((result) => [result]);
      const bytes = new Uint8Array(concat(await valuesOf(batches, (frame) => frame)));
      return accepts(c, BYTES_TYPE)
        ? c.body(bytes, 200, { "content-type": BYTES_TYPE })
        : json({ hex: toHex(bytes) });
    },
  }),
];

function hexOf(body: Uint8Array): string {
  const input = parseDocument(new TextDecoder().decode(body));
  if (isRecord(input) && typeof input.hex === "string" && Object.keys(input).length === 1) {
    return input.hex;
  }
  throw invalid("input", [{ path: "hex", message: 'Send { "hex": "..." } and no other key' }]);
}

/** Gives way between batches, and reads no further than the faults that a refusal lists. */
async function valuesOf<T, Shaped>(
  batches: Iterable<Result<T>[]> | AsyncIterable<Result<T>[]>,
  shape: (value: T) => Shaped,
): Promise<Shaped[]> {
  const values: Shaped[] = [];
  const faults: Fault[] = [];
  for await (const results of inTurns(batches)) {
    for (const result of results) {
      if (result.fault) faults.push(result.fault);
      else values.push(shape(result.value));
    }
    if (faults.length > MAX_FAULTS) break;
  }
  if (faults.length > 0) throw invalid("input", faults);
  return values;
}
