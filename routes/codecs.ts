import { Buffer } from "node:buffer";
import { type Context, Hono } from "hono";
import { decodeFrames, decodeHex, explained } from "../src/codecs/decode.ts";
import { encodeDocument, parseDocument } from "../src/codecs/encode.ts";
import { loadProtocol, type Result } from "../src/codecs/protocol.ts";
import { messageToJson } from "../src/orders/engine/codec.ts";
import { toHex } from "../src/values/hex.ts";
import { isRecord } from "../src/values/json.ts";
import { invalid, Refusal } from "../src/values/refusal.ts";

/**
 * Decoding shares its thread with the trade reports. Captures larger than this are for `trf
 * decode`.
 */
const MAX_BYTES = 2 ** 20;
const MAX_FAULTS = 100;
const JSON_TYPE = "application/json";
const BYTES_TYPE = "application/octet-stream";

export function codecRoutes(): Hono {
  return new Hono()
    .post("/:protocol/decode", async (c) => {
      const protocol = await loadProtocol(c.req.param("protocol"));
      const type = contentType(c, [
        JSON_TYPE,
        BYTES_TYPE,
        ...protocol.textual ? ["text/plain"] : [],
      ]);
      const body = await readBody(c);

      const batches = type === JSON_TYPE
        ? decodeHex(protocol, hexOf(body))
        : decodeFrames(protocol, [body]);
      const messages = valuesOf((await Array.fromAsync(batches)).flat());

      const shown = c.req.query("explain") === "true"
        ? messages.map((message) => explained(protocol, message))
        : messages;
      return c.body(messageToJson({ messages: shown }), 200, { "content-type": JSON_TYPE });
    })
    .post("/:protocol/encode", async (c) => {
      const protocol = await loadProtocol(c.req.param("protocol"));
      contentType(c, [JSON_TYPE]);
      const document = parseDocument(new TextDecoder().decode(await readBody(c)));

      const bytes = new Uint8Array(Buffer.concat(valuesOf(encodeDocument(protocol, document))));

      return c.req.header("accept")?.includes(BYTES_TYPE)
        ? c.body(bytes, 200, { "content-type": BYTES_TYPE })
        : c.json({ hex: toHex(bytes) });
    });
}

function contentType(c: Context, taken: string[]): string {
  const type = c.req.header("content-type")?.split(";")[0].trim().toLowerCase() ?? BYTES_TYPE;
  if (taken.includes(type)) return type;
  throw new Refusal("unsupported", "unsupported-content-type", `Send ${taken.join(" or ")}.`);
}

async function readBody(c: Context): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of c.req.raw.body ?? []) {
    if ((size += chunk.length) > MAX_BYTES) {
      throw new Refusal("too-large", "too-large", "The body is over 1 MiB; use the command line.");
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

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
