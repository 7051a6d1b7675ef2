import assert from "node:assert/strict";
import * as fc from "fast-check";
import { encode } from "../../src/fix/encode.ts";
import { type Frame, Framer, parse } from "../../src/fix/framer.ts";
import { BAD_TAG, type Field, Message } from "../../src/fix/message.ts";
import { bytesOf, fieldsOf, frame, textOf, withChecksum } from "./wire.ts";

const MIB = 1024 * 1024;
const BEAT = frame("35=0|34=2");

const outline = (frames: Frame[]) => frames.map((f) => f instanceof Message ? f.list() : f);
const read = (text: string) =>
  new Framer().push(bytesOf(text)).map((f) => f instanceof Message ? textOf(f.bytes) : "garbled");

const value = fc.string({ unit: "binary", minLength: 1 })
  .filter((text) => !text.includes("\x01") && !text.includes("|"));
const field = fc.tuple(fc.integer({ min: 400, max: 99_999 }), value);
const body = fc.array(field).map((fields): Field[] => [[35, "AE"], ...fields]);

Deno.test("a message is framed as the FIX standard's arithmetic says", () => {
  const fields = "35=A|49=SERVER|56=CLIENT|34=177|52=20090107-18:15:16|98=0|108=30";
  assert.equal(textOf(encode("FIX.4.2", fieldsOf(fields))), `8=FIX.4.2|9=65|${fields}|10=062|`);
});

Deno.test("lengths and checksums count bytes, and any text survives the round trip", () => {
  fc.assert(
    fc.property(body, (fields) => {
      const bytes = encode("FIX.4.4", fields);
      assert.deepEqual(bytes, bytesOf(frame(fields.map((field) => field.join("=")).join("|"))));
      assert.deepEqual(parse(bytes).list().slice(2, -1), fields.map((field) => [...field]));
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("a frame is not overwritten by later ones", () => {
  const first = encode("FIX.4.4", fieldsOf("35=0|34=2"));
  for (const size of [10, 30_000, 100_000]) encode("FIX.4.4", [[35, "0"], [58, "€".repeat(size)]]);
  assert.equal(textOf(first), BEAT);
});

Deno.test("no value can bring a delimiter into a message", () => {
  const forged = "a\x0131=0";
  const refused: Field[][] = [
    [[58, forged]],
    [[58, `é${forged}`]],
    [[96, forged]],
    [[95, "1"], [96, forged]],
    [[58, ""]],
    [[0, "x"]],
    [[-1, "x"]],
    [[1.5, "x"]],
  ];
  for (const fields of refused) {
    assert.throws(() => encode("FIX.4.4", [[35, "0"]], fields), RangeError, String(fields));
  }
  const measured = parse(encode("FIX.4.4", [[35, "0"], [95, "6"], [96, forged]]));
  assert.deepEqual([measured.get(96), measured.get(31)], [forged, undefined]);
});

Deno.test("a stream decodes alike wherever it is split, garbage included", () => {
  const whole = body.map((fields) => [...encode("FIX.4.4", fields)]);
  const piece = fc.oneof(
    whole,
    fc.tuple(whole, fc.nat()).map(([bytes, at]) => bytes.slice(0, at % bytes.length)),
    fc.tuple(whole, fc.nat(), fc.nat(255)).map(([b, at, byte]) => b.with(at % b.length, byte)),
    fc.array(fc.nat(255)),
  );
  const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(piece), sizes, (pieces, sizes) => {
      const stream = new Uint8Array(pieces.flat()), framer = new Framer(), frames = [];
      for (let at = 0, n = 0; at < stream.length; n++) {
        frames.push(...framer.push(stream.slice(at, at += sizes[n % sizes.length])));
      }
      assert.deepEqual(outline(frames), outline(new Framer().push(stream)));
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("a message appears with its last byte", () => {
  const text = frame(`35=0|58=${"x".repeat(5_000)}`), framer = new Framer();
  const counts = [...bytesOf(text)].map((byte) => framer.push(Uint8Array.of(byte)).length);
  assert.equal(counts.indexOf(1), text.length - 1);
  assert.equal(framer.buffered, 0);
});

Deno.test("a frame ends where BodyLength says, not at the first 10=", () => {
  const text = frame(`35=0|110=5|58=10=123|95=${BEAT.length}|96=${BEAT}|112=x`);
  assert.deepEqual(read(text), [text]);
  assert.equal(parse(bytesOf(text)).get(96), BEAT.replaceAll("|", "\x01"));
});

Deno.test("a message inside a garbled one is not taken for a message", () => {
  const inner = frame("35=AE|34=3|571=inner");
  const outer = frame(`35=0|95=${inner.length}|96=${inner}`).replace("35=0", "35=1");
  assert.deepEqual(read(outer + BEAT), ["garbled", BEAT]);
});

Deno.test("a BodyLength may be padded with zeros", () => {
  const padded = withChecksum("8=FIX.4.4|9=0000010|35=0|34=2|");
  assert.deepEqual(read(padded), [padded]);
});

Deno.test("each kind of garbling is named once, and the next message is read", () => {
  const cases: [string, RegExp][] = [
    ["noise 8 88", /must start with 8=FIX/],
    [BEAT.replace("34=2", "34=3"), /CheckSum \(10\) should be \d{3}/],
    [withChecksum("8=FIX.4.4|9=5|35=0|34=2|"), /does not lead to CheckSum/],
    [withChecksum("8=FIX.4.4|9=-5|35=0|"), /not a number/],
    [withChecksum("8=FIX.4.4|35=0|9=5|"), /not second/],
    [frame("34=2|35=0"), /not third/],
  ];
  for (const [text, reason] of cases) {
    const [, garbled, next, ...rest] = new Framer().push(bytesOf(BEAT + text + BEAT));
    assert.ok(!(garbled instanceof Message) && next instanceof Message && rest.length === 0, text);
    assert.match(garbled.reason, reason);
    assert.deepEqual([garbled.offset, garbled.fatal], [BEAT.length, false]);
    assert.throws(() => parse(bytesOf(text)), SyntaxError);
  }
});

Deno.test("a body of 1 MiB is read, and a claim to more is fatal before it is buffered", () => {
  const largest = frame(`35=0|58=${"x".repeat(MIB - 9)}`);
  assert.equal(parse(bytesOf(largest)).get(9), String(MIB));

  const framer = new Framer();
  const [refusal] = framer.push(bytesOf(`8=FIX.4.4|9=${MIB + 1}`));
  assert.ok(!(refusal instanceof Message) && refusal.fatal);
  assert.deepEqual(framer.push(bytesOf(`|${BEAT}`)), []);
  assert.equal(framer.buffered, 0);
});

Deno.test("a header that never ends is not buffered", () => {
  for (const start of ["8=FIX", "8=FIX.4.4|9="]) {
    const framer = new Framer();
    assert.equal(framer.push(bytesOf(start + "0".repeat(1_000))).length, 1);
    assert.equal(framer.buffered, 0);
  }
});

Deno.test("unknown tags are kept, inside a group too, and a mangled tag is marked", () => {
  const text = "35=AE|552=2|54=1|7777=a|448=ABCD|54=2|448=WXYZ|8888=b|571=R|x=y";
  const message = parse(bytesOf(frame(text)));
  const sides = message.group(552, 54);
  assert.deepEqual(sides.map((side) => side.get(448)), ["ABCD", "WXYZ"]);
  assert.deepEqual([sides[0].get(7777), sides[1].get(7777)], ["a", undefined]);
  assert.deepEqual([message.get(571), message.get(BAD_TAG)], ["R", "x=y"]);
  assert.deepEqual(message.group(1838, 1839), []);
});
