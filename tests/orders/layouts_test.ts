/** Holds the codecs' tables against the layouts: every key, offset, length, type, count and bit. */

import assert from "node:assert/strict";
import { DecodeError } from "../../src/orders/mod.ts";
import {
  CODECS,
  type Field,
  hex,
  type Json,
  json,
  kindOf,
  LAID_OUT,
  type Layout,
  layouts,
  shown,
} from "./reference.ts";

const COUNTS: Record<string, number> = {
  "boe2-equities": 22,
  "boe3-futures": 42,
  "boe3-options": 48,
  "boe3-options-1.1.23": 61,
  "memo-equities": 19,
};

/** A value that fills the field with bytes that all differ, and those bytes. */
function probe(type: string, length: number, sbe: boolean): [unknown, number[]] {
  const wire = Array.from({ length }, (_, i) => 0x21 + i);
  const digits = String(BigInt(`0x${hex(Uint8Array.from(sbe ? wire : wire.toReversed()))}`));
  const point = digits.length - (sbe ? 6 : 4);
  const values = {
    text: String.fromCharCode(...wire),
    price: `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/0+$/, ""),
    wide: digits,
    number: Number(digits),
  };
  return [values[kindOf(type, length)], wire];
}

function smallest({ type, groups }: Layout): Json {
  return { type, ...Object.fromEntries(groups.map(({ key, min }) => [key, Array(min).fill({})])) };
}

function patched(frame: Uint8Array, at: number, wire: number[]): string {
  const copy = frame.slice();
  copy.set(wire, at);
  return hex(copy);
}

for (const protocol of LAID_OUT) {
  const codec = CODECS[protocol];
  const all = layouts(protocol);
  const sbe = protocol === "memo-equities";
  const codeAt = sbe ? 2 : 4;
  const wideCode = protocol.startsWith("boe3");

  Deno.test(`${protocol}: has the ${COUNTS[protocol]} type codes of the layouts and no other`, () => {
    const frame = codec.encode(smallest(all[1]));
    const known = [];
    for (let code = 0; code < (wideCode ? 3000 : 256); code++) {
      frame.set(wideCode ? [code, code >> 8] : [code], codeAt);
      const [result] = codec.decoder().push(frame);
      if (!(result instanceof DecodeError && result.code === "unknown-type")) known.push(code);
    }
    assert.equal(known.length, COUNTS[protocol]);
    assert.deepEqual(known, all.map(({ code }) => code).sort((a, b) => a - b));
  });

  Deno.test(`${protocol}: every fixed field lies at its offset, and there are no others`, () => {
    for (const layout of all) {
      const empty = codec.encode(smallest(layout));
      assert.equal(empty[codeAt] + (wideCode ? 256 * empty[codeAt + 1] : 0), layout.code);
      const full = smallest(layout);
      for (const [key, offset, length, type] of shown(layout.fields)) {
        const [value, wire] = probe(type, length, sbe);
        const frame = codec.encode({ ...smallest(layout), [key]: full[key] = value });
        assert.equal(hex(frame), patched(empty, offset, wire), `${layout.type}.${key}`);
        assert.equal(json(codec.decode(frame))[key], value);
      }
      const keys = [...Object.keys(full), ...layout.paramGroups ? ["paramGroups"] : []];
      assert.deepEqual(Object.keys(codec.decode(codec.encode(full))).sort(), keys.sort());
      if (layout.groups.length === 0) assert.equal(empty.length, layout.length, layout.type);
    }
  });

  Deno.test(`${protocol}: derived fields are accepted and worked out afresh`, () => {
    for (const layout of all) {
      const keys = layout.fields.filter(([, , , type]) => type === "derived").map(([key]) => key);
      const stale = Object.fromEntries(
        [...keys, ...layout.groups.map(({ count }) => count ?? "numInGroup")].map((
          key,
        ) => [key, 99]),
      );
      assert.deepEqual(
        codec.encode({ ...stale, ...smallest(layout) }),
        codec.encode(smallest(layout)),
      );
    }
  });

  Deno.test(`${protocol}: every group has its count, limits and entry offsets`, () => {
    for (const layout of all) {
      // SBE's group header and the count in Purge Orders come after the fixed part.
      let start = layout.length + (sbe ? 2 : layout.bits ? 1 : 0);
      for (const { key, count, min, max, length, fields } of layout.groups) {
        const withEntries = (entries: Json[]) =>
          codec.encode({ ...smallest(layout), [key]: entries });
        const others = Array(max - 1).fill({});
        const empty = withEntries([...others, {}]);
        assert.equal(empty[layout.fields.find(([key]) => key === count)?.[1] ?? start - 1], max);
        assert.equal(empty.length - codec.encode(smallest(layout)).length, (max - min) * length);
        for (const [field, offset, size, type] of fields) {
          const [value, wire] = probe(type, size, sbe);
          const frame = withEntries([...others, { [field]: value }]);
          assert.equal(
            hex(frame),
            patched(empty, start + (max - 1) * length + offset, wire),
            `${layout.type}.${field}`,
          );
          assert.equal((json(codec.decode(frame))[key] as Json[])[max - 1][field], value);
        }
        assert.throws(() => withEntries(Array(max + 1).fill({})), { field: key });
        if (min > 0) assert.throws(() => withEntries(Array(min - 1).fill({})), { field: key });
        start += min * length;
      }
    }
  });

  Deno.test(`${protocol}: every field that has meanings exists`, () => {
    const paths = all.flatMap(({ type, fields, groups, bits = [] }) =>
      [
        ...[...fields, ...groups.flatMap((group) => group.fields)].map(([key]) => key),
        ...bits.map(([, , key]) => key),
      ]
        .flatMap((key) => [key, `${type}.${key}`])
    );
    assert.deepEqual(Object.keys(codec.meanings).filter((path) => !paths.includes(path)), []);
  });
}

Deno.test("boe2-equities: every permitted bit selects its field, and every other bit is refused", () => {
  const codec = CODECS["boe2-equities"];
  for (const layout of layouts("boe2-equities").filter(({ bits }) => bits)) {
    const fixed = codec.encode(smallest(layout)).subarray(0, layout.length - 1);
    for (let byte = 1; byte <= 20; byte++) {
      for (let mask = 1; mask <= 128; mask *= 2) {
        const row = layout.bits!.find((row) => row[0] === byte && row[1] === mask);
        const [value, wire] = row ? probe(row[4], row[3], false) : [];
        const frame = Uint8Array.of(
          ...fixed,
          byte,
          ...Array(byte - 1).fill(0),
          mask,
          ...layout.groups.map(() => 0),
          ...wire ?? [],
        );
        frame[2] = frame.length - 2;
        if (row) {
          assert.equal(
            hex(codec.encode({ type: layout.type, [row[2]]: value })),
            hex(frame),
            `${layout.type}.${row[2]}`,
          );
          assert.equal(json(codec.decode(frame))[row[2]], value);
        } else {
          const detail = `${layout.type} does not permit bit ${mask} of bitfield byte ${byte}`;
          assert.throws(() => codec.decode(frame), { code: "unknown-bit", detail });
        }
      }
    }
  }
});

Deno.test("memo-equities: a field that is left out holds its null value, and is absent if optional", () => {
  const codec = CODECS["memo-equities"];
  for (const { type, fields } of layouts("memo-equities")) {
    const frame = codec.encode({ type });
    const message = codec.decode(frame);
    for (const [key, offset, length, , sbe] of shown(fields)) {
      const raw = BigInt(`0x${hex(frame.subarray(offset, offset + length))}`);
      assert.equal(raw, BigInt.asUintN(8 * length, BigInt(sbe!.nullValue ?? 0)), `${type}.${key}`);
      assert.equal(key in message, !sbe!.optional, `${type}.${key}`);
    }
  }
});

Deno.test("memo-equities: every listed code has a meaning", () => {
  const { meanings } = CODECS["memo-equities"];
  for (const { type, fields, groups } of layouts("memo-equities")) {
    const coded = (field: Field) => field[4]?.codes;
    for (const field of [...fields, ...groups.flatMap((group) => group.fields)].filter(coded)) {
      const codes = meanings[`${type}.${field[0]}`] ?? meanings[field[0]];
      assert.deepEqual(Object.keys(codes).sort(), coded(field)!.sort());
    }
  }
});
