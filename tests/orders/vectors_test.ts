import assert from "node:assert/strict";
import { DecodeError } from "../../src/orders/mod.ts";
import { bytes, CODECS, hex, json, PROTOCOLS, vectors } from "./reference.ts";

for (const protocol of PROTOCOLS) {
  const codec = CODECS[protocol];
  const all = vectors(protocol);
  const exact = all.filter((vector) => !vector.decodeOnly);
  const stream = bytes(exact.map((vector) => vector.hex).join(""));
  const messages = exact.map((vector) => vector.message);

  Deno.test(`${protocol}: every vector decodes to its message`, () => {
    for (const vector of all) {
      assert.deepEqual(json(codec.decode(bytes(vector.hex))), vector.message, vector.name);
    }
  });

  Deno.test(`${protocol}: every vector encodes to its bytes, from JSON and from the decoded object`, () => {
    for (const { name, hex: expected, message } of exact) {
      assert.equal(hex(codec.encode(message)), expected, name);
      assert.equal(hex(codec.encode(codec.decode(bytes(expected)))), expected, name);
      assert.equal(
        hex(codec.encode(Object.fromEntries(Object.entries(message).reverse()))),
        expected,
        name,
      );
    }
  });

  Deno.test(`${protocol}: encoding into a used buffer writes the frame and nothing else`, () => {
    for (const vector of exact) {
      const buffer = new Uint8Array(vector.hex.length / 2 + 5).fill(0xee);
      assert.equal(codec.encodeInto(vector.message, buffer, 3), vector.hex.length / 2);
      assert.equal(hex(buffer), `eeeeee${vector.hex}eeee`, vector.name);
    }
  });

  Deno.test(`${protocol}: a buffer that is a byte short is refused`, () => {
    for (const { name, hex, message } of exact) {
      assert.throws(
        () => codec.encodeInto(message, new Uint8Array(hex.length / 2), 1),
        /not fit in the buffer/,
        name,
      );
    }
  });

  Deno.test(`${protocol}: a stream gives the same messages wherever it is split`, () => {
    for (const size of [1, 2, 7, 100, 1499, stream.length]) {
      const decoder = codec.decoder();
      const reused = new Uint8Array(size);
      const results = [];
      for (let at = 0; at < stream.length; at += size) {
        const chunk = stream.subarray(at, at + size);
        reused.set(chunk);
        results.push(...decoder.push(reused.subarray(0, chunk.length)));
      }
      assert.deepEqual([...results, ...decoder.end()].map(json), messages);
    }
  });

  Deno.test(`${protocol}: the TransformStream ends a cut stream with an error at the last frame`, async () => {
    const source = ReadableStream.from([stream.subarray(0, 33), stream.subarray(33, -1)]);
    const results = await Array.fromAsync(source.pipeThrough(codec.decodeStream()));
    const error = results.pop();
    assert.deepEqual(results.map(json), messages.slice(0, -1));
    assert.ok(error instanceof DecodeError);
    assert.deepEqual([error.code, error.offset], [
      "truncated",
      stream.length - exact.at(-1)!.hex.length / 2,
    ]);
  });
}
