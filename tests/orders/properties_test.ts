import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DecodeError, EncodeError } from "../../src/orders/mod.ts";
import {
  bytes,
  CODECS,
  type Field,
  hex,
  type Json,
  json,
  kindOf,
  LAID_OUT,
  type Layout,
  layouts,
  PROTOCOLS,
  shown,
  vectors,
} from "./reference.ts";

const SEED = 20261223;
const byte = fc.nat(255);
const text = (maxLength: number, minLength = 0) => fc.string({ minLength, maxLength, size: "max" });
const opaque = fc.uint8Array({ maxLength: 300 }).map(hex);

function decimal(count: bigint, places: number): string {
  const digits = String(count < 0n ? -count : count).padStart(places + 1, "0");
  const plain = `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, "");
  return count < 0n ? `-${plain}` : plain;
}

function valueOf([, , length, type, sbe]: Field): fc.Arbitrary<unknown> {
  const reserved = sbe && sbe.nullValue !== null ? 1n : 0n;
  const max = 256n ** BigInt(length) - 1n - reserved;
  switch (kindOf(type, length)) {
    case "text":
      return text(length, sbe?.optional ? 1 : 0);
    case "number":
      return fc.bigInt(0n, max).map(Number);
    case "wide":
      return fc.bigInt(0n, max);
    case "price":
      if (length === 4) return fc.bigInt(-(2n ** 31n), 2n ** 31n - 1n).map((n) => decimal(n, 4));
      return fc.oneof(
        fc.bigInt(-(10n ** 7n), 10n ** 7n),
        fc.bigInt(-(2n ** 54n), 2n ** 54n),
        fc.bigInt(reserved - 2n ** 63n, 2n ** 63n - 1n),
      ).map((count) => decimal(count, sbe ? 6 : 4));
  }
}

function recordOf(
  fields: Field[],
  more: Record<string, fc.Arbitrary<unknown>> = {},
  optional: Field[] = [],
): fc.Arbitrary<Json> {
  const model = {
    ...Object.fromEntries([...fields, ...optional].map((field) => [field[0], valueOf(field)])),
    ...more,
  };
  const requiredKeys = [
    ...fields.filter((field) => !field[4]?.optional).map(([key]) => key),
    ...Object.keys(more),
  ];
  return fc.record(model, { requiredKeys }).map((record) => ({ ...record }));
}

const paramGroups = fc.array(fc.oneof(
  recordOf([], {
    paramGroupType: fc.constant(128),
    noUnspecifiedUnitReplay: byte,
    units: fc.array(recordOf([["unitNumber", 0, 1, "Binary"], ["unitSequence", 1, 4, "Binary"]])),
  }),
  recordOf([], {
    paramGroupType: fc.constant(129),
    messageType: byte,
    returnBitfields: fc.array(byte),
  }),
  recordOf([], {
    paramGroupType: byte.filter((type) => type !== 128 && type !== 129),
    data: opaque,
  }),
));

function messageOf(layout: Layout): fc.Arbitrary<Json> {
  const groups = layout.groups.map((
    { key, min, max, fields },
  ) => [key, fc.array(recordOf(fields), { minLength: min, maxLength: max })]);
  return recordOf(
    shown(layout.fields),
    {
      type: fc.constant(layout.type),
      ...Object.fromEntries(groups),
      ...layout.paramGroups && { paramGroups },
    },
    layout.bits?.map(([, , key, length, type]) => [key, 0, length, type]),
  );
}

/** Arbitrary bytes seldom get past a header, so most of these are real frames with some damage. */
function damaged(frames: string[]): fc.Arbitrary<Uint8Array> {
  const edits = fc.array(fc.tuple(fc.oneof(fc.nat(12), fc.nat()), byte), { maxLength: 4 });
  const cut = fc.option(fc.nat(300), { nil: undefined, freq: 2 });
  return fc.oneof(
    { weight: 1, arbitrary: fc.uint8Array({ maxLength: 200 }) },
    {
      weight: 9,
      arbitrary: fc.tuple(fc.constantFrom(...frames), edits, cut).map(([frame, edits, cut]) => {
        const result = bytes(frame);
        for (const [at, value] of edits) result[at % result.length] = value;
        return result.subarray(0, cut);
      }),
    },
  );
}

for (const protocol of LAID_OUT) {
  Deno.test(`${protocol}: any valid message survives the round trip`, () => {
    const codec = CODECS[protocol];
    for (const layout of layouts(protocol)) {
      fc.assert(
        fc.property(messageOf(layout), (message) => {
          assert.deepEqual(codec.decode(codec.encode(message)), message);
          assert.deepEqual(codec.encode(json(message)), codec.encode(message));
        }),
        { seed: SEED, numRuns: layout.bits ? 150 : 25 },
      );
    }
  });
}

Deno.test("memx-tcp: any valid message survives the round trip", () => {
  const codec = CODECS["memx-tcp"];
  const like = (key: string, example: unknown): fc.Arbitrary<unknown> => {
    if (key === "type") return fc.constant(example);
    if (key === "payload" || key === "token") return key === "token" ? text(255) : opaque;
    if (typeof example === "number") return valueOf([key, 0, 4, "Binary"]);
    return /^\d+$/.test(String(example)) ? valueOf([key, 0, 8, "Binary"]) : text(1);
  };
  for (const { message } of vectors("memx-tcp")) {
    const any = recordOf(
      [],
      Object.fromEntries(Object.entries(message).map(([key, value]) => [key, like(key, value)])),
    );
    fc.assert(
      fc.property(any, (message) => assert.deepEqual(codec.decode(codec.encode(message)), message)),
      { seed: SEED, numRuns: 25 },
    );
  }
});

for (const protocol of PROTOCOLS) {
  const codec = CODECS[protocol];
  const all = vectors(protocol);
  const frames = damaged(all.map((vector) => vector.hex));

  Deno.test(`${protocol}: any bytes give a message or a DecodeError`, () => {
    fc.assert(
      fc.property(frames, (frame) => {
        try {
          assert.doesNotMatch(JSON.stringify(json(codec.decode(frame))), /:null|"NaN"|"undefined/);
        } catch (error) {
          if (!(error instanceof DecodeError)) throw error;
        }
      }),
      { seed: SEED, numRuns: 2000 },
    );
  });

  Deno.test(`${protocol}: a damaged stream reads the same wherever it is split`, () => {
    const read = (...chunks: Uint8Array[]) => {
      const decoder = codec.decoder();
      return [...chunks.flatMap((chunk) => decoder.push(chunk)), ...decoder.end()].map(json);
    };
    fc.assert(
      fc.property(fc.array(frames, { maxLength: 4 }), fc.nat(), (parts, split) => {
        const stream = bytes(parts.map(hex).join(""));
        const at = split % (stream.length + 1);
        assert.deepEqual(read(stream.subarray(0, at), stream.subarray(at)), read(stream));
      }),
      { seed: SEED, numRuns: 300 },
    );
  });

  Deno.test(`${protocol}: any value in any field is encoded or gives an EncodeError`, () => {
    fc.assert(
      fc.property(
        fc.constantFrom(...all),
        fc.nat(),
        fc.anything({ withBigInt: true }),
        ({ message }, pick, value) => {
          const keys = Object.keys(message);
          try {
            codec.decode(codec.encode({ ...message, [keys[pick % keys.length]]: value }));
          } catch (error) {
            if (!(error instanceof EncodeError)) throw error;
          }
        },
      ),
      { seed: SEED, numRuns: 500 },
    );
  });
}
