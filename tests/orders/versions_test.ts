/** The two versions of options share their type codes, and neither may misread the other. */

import assert from "node:assert/strict";
import { DecodeError } from "../../src/orders/mod.ts";
import { bytes, CODECS, json, layouts, vectors } from "./reference.ts";

const OLD = "boe3-options";
const NEW = "boe3-options-1.1.23";

const rows = new Map(layouts(OLD).map((layout) => [layout.type, JSON.stringify(layout)]));
const shared = layouts(NEW).filter(({ type }) => rows.has(type));
const changed = shared.filter((layout) => rows.get(layout.type) !== JSON.stringify(layout))
  .map(({ type }) => type);

for (const [reader, writer] of [[OLD, NEW], [NEW, OLD]] as const) {
  Deno.test(`${reader}: a changed message of ${writer} is wrong-version, and the others are read`, () => {
    const refused = new Set();
    for (const { name, hex, message, decodeOnly } of vectors(writer)) {
      if (decodeOnly || !shared.some(({ type }) => type === message.type)) continue;
      const [result] = CODECS[reader].decoder().push(bytes(hex));
      if (result instanceof DecodeError) {
        assert.deepEqual([result.code, result.fatal], ["wrong-version", false], name);
        assert.ok(result.detail.endsWith(`use ${writer}`), result.detail);
        refused.add(message.type);
      } else {
        assert.ok(!changed.includes(String(message.type)), name);
        assert.deepEqual(json(result), message, name);
      }
    }
    assert.equal(refused.size, 12);
  });
}

Deno.test("boe3-options: a purge of the length that 1.0.1 gave it is wrong-version", () => {
  const frame = new Uint8Array(67);
  frame.set([0xb0, 0xe3, 65, 0, 0xe0, 0x07]);
  frame[64] = 1;
  assert.throws(() => CODECS[OLD].decode(frame), { code: "wrong-version", detail: /1\.1\.23/ });
});

Deno.test("boe3-options: its own frame is read even if the later layout fits it too", () => {
  // With 88 legs, the ninth stands where 1.1.23 has the count, and "O" is 79: 186 + 88 = 195 + 79.
  const legs = Array(88).fill({ legPositionEffect: "O" });
  const frame = CODECS[OLD].encode({ type: "NewComplexOrderUSOptionsV1", legs });
  assert.deepEqual(CODECS[OLD].decode(frame).legs, legs);
});

for (const [reader, writer, count] of [[OLD, NEW, 14], [NEW, OLD, 1]] as const) {
  Deno.test(`${reader}: a message that only ${writer} has is refused with that name`, () => {
    const own = layouts(reader).map(({ type }) => type);
    const foreign = layouts(writer).filter(({ type }) => !own.includes(type));
    assert.equal(foreign.length, count);
    for (const { type } of foreign) {
      const { hex, message } = vectors(writer).find(({ message }) => message.type === type)!;
      const hint = new RegExp(`${type}.*; use ${writer}$`);
      assert.throws(() => CODECS[reader].decode(bytes(hex)), {
        code: "unknown-type",
        detail: hint,
      });
      assert.throws(() => CODECS[reader].encode(message), { field: "type", message: hint });
    }
  });
}
