/** A route can give way only between batches, so no input may make one large. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decodeFrames } from "../../src/codecs/decode.ts";
import { hexIn, messagesIn } from "../../src/codecs/document.ts";
import { findProtocol } from "../../src/codecs/protocol.ts";
import { piecesOf } from "../../src/values/slices.ts";
import { framed, soh } from "./read.ts";

Deno.test("FIX messages come in small batches, also those that a wrong length held back", async () => {
  const beats = Array.from(
    { length: 500 },
    (_, i) => framed(soh("35=0|")).replaceAll("\x01", `<${i}>`),
  );
  for (const length of [9999, 999999]) {
    const log = Buffer.from([`8=FIX.4.4|9=${length}|35=0|10=000|`, ...beats].join("\n"));
    const batches = await Array.fromAsync(decodeFrames(findProtocol("fix"), piecesOf(log, 4096)));
    assert.equal(batches.flat().filter(({ value }) => value).length, 501);
    assert.ok(batches.every((batch) => batch.length <= 16));
  }
});

const ITEM = String.raw`{"id":18446744073709551615,"text":"],\"},\\","legs":[{"a":1.10},[]]}`;
const LIST = Array(500).fill(ITEM).join(" ,\n");

Deno.test("a long list of messages keeps every item and every digit", () => {
  for (const text of [`[${LIST}]`, ` { "messages" : [${LIST}] }\n`]) {
    assert.deepEqual(
      [...messagesIn(text)].map((item) => JSON.stringify(item)),
      Array(500).fill(ITEM),
    );
  }
  assert.equal([...messagesIn(`{"messages":[${LIST}],"more":[]}`)].length, 1);
});

Deno.test("a long list is read as it is taken, and is held to the rules of a short one", () => {
  const messages = messagesIn(`[${LIST},{"a":1,"a":2}]`);
  assert.equal(JSON.stringify(messages.next().value), ITEM);
  assert.throws(() => [...messages], /repeats a key/);
  assert.throws(() => [...messagesIn(`{"messages":[${LIST}],"messages":[]}`)], /repeats a key/);
  assert.throws(() => messagesIn(`[${LIST},]`).next(), /not JSON/);
  assert.throws(() => [...messagesIn(`[${LIST},${"[".repeat(20)}${"]".repeat(20)}]`)], /nested/);
});

Deno.test("hex is taken only as the one key of an object", () => {
  assert.equal(hexIn('{ "hex": "b0:e3" }'), "b0:e3");
  for (const text of ['{"hex":"00","hex":"01"}', '{"hex":1}', "[1]", '{"hex":"00","a":1}']) {
    assert.throws(() => hexIn(text), { code: "invalid-input" });
  }
});
