import { decodeFrames, decodeHex, explained } from "../src/codecs/decode.ts";
import { encodeDocument, parseDocument } from "../src/codecs/encode.ts";
import { findProtocol, type Result } from "../src/codecs/protocol.ts";
import { concat } from "../src/fix/framer.ts";
import { messageToJson } from "../src/orders/engine/codec.ts";
import { toHex } from "../src/values/hex.ts";
import { isRecord } from "../src/values/json.ts";
import { invalid, Refusal } from "../src/values/refusal.ts";
import { JSON_TYPE } from "./body.ts";
import { switchOption } from "./options.ts";
import { accepts, json, type Route, route } from "./route.ts";

/** Decoding shares its thread with the trade reports. Larger captures are for `trf decode`. */
const MAX_BYTES = 2 ** 20;
const MAX_FAULTS = 100;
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
        : decodeFrames(protocol, [body.bytes]);
      const decoded = valuesOf((await Array.fromAsync(batches)).flat());
      const messages = options.explain ? decoded.map((one) => explained(protocol, one)) : decoded;
      return c.body(messageToJson({ messages }), 200, { "content-type": JSON_TYPE });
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
    handle({ c, body, param }) {
      const protocol = findProtocol(param("protocol"));
      const document = parseDocument(new TextDecoder().decode(body.bytes));
      const bytes = new Uint8Array(concat(valuesOf(encodeDocument(protocol, document))));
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

function valuesOf<T>(results: Result<T>[]): T[] {
  const faults = results.flatMap(({ fault }) => fault ?? []);
  if (faults.length > 0) throw invalid("input", faults.slice(0, MAX_FAULTS));
  return results.flatMap((result) => result.fault ? [] : [result.value]);
}
