import assert from "node:assert/strict";
import { command as decode } from "../../src/cli/decode.ts";
import { UsageError } from "../../src/cli/command.ts";
import { bytes, hex, PROTOCOLS, vectors } from "../orders/reference.ts";
import { run } from "./command.ts";

const HEARTBEAT = "baba0800030000000000";
const HEARTBEAT_JSON = '{"type":"ClientHeartbeat","matchingUnit":0,"sequenceNumber":0}';
const call = (protocol: string, ...switches: string[]) => ({
  operands: [protocol],
  options: Object.fromEntries(switches.map((name) => [name, true as const])),
});

Deno.test("every vector passes through decode --hex, and back through encode", async () => {
  for (const protocol of PROTOCOLS) {
    const all = vectors(protocol);
    const decoded = await run(
      "decode",
      call(protocol, "hex"),
      all.map((vector) => vector.hex).join("\n"),
    );
    assert.deepEqual([decoded.code, decoded.errors], [0, []]);
    assert.deepEqual(
      decoded.lines.map((line) => JSON.parse(line)),
      all.map((vector) => vector.message),
    );

    const encoded = await run(
      "encode",
      call(protocol),
      decoded.lines.filter((_, i) => !all[i].decodeOnly).join("\n"),
    );
    assert.equal(
      hex(encoded.stdout),
      all.map((vector) => vector.decodeOnly ? "" : vector.hex).join(""),
    );
  }
});

Deno.test("decode names a bad frame, goes on, and exits 1", async () => {
  const { code, lines, errors } = await run(
    "decode",
    call("boe2-equities"),
    bytes(`${HEARTBEAT}baba08007f0000000000${HEARTBEAT}baba08`),
  );
  assert.deepEqual([code, lines], [1, [HEARTBEAT_JSON, HEARTBEAT_JSON]]);
  assert.deepEqual(errors, [
    "Frame at byte 10: no message has the type code 127 (0x7f) (unknown-type)",
    "Frame at byte 30: the input ends 3 bytes into a frame (truncated)",
  ]);
});

Deno.test("encode names a bad line, goes on, exits 1, and shows no password", async () => {
  const input = [
    '{"type":"NewOrder","orderQty":-1}',
    '{"type":"LoginRequest","password":hunter2}',
    '{"type":"LoginRequest","password":"hunter2",',
    HEARTBEAT_JSON,
  ];
  const { code, lines, errors } = await run(
    "encode",
    call("boe2-equities", "hex"),
    input.join("\n"),
  );
  assert.deepEqual([code, lines], [1, [HEARTBEAT]]);
  assert.match(
    errors.join("\n"),
    /^line 1: NewOrder\.orderQty must.*\nline 2: This is not JSON.*\nline 3: This is not JSON.*$/,
  );
  assert.doesNotMatch(errors.join(), /hunter/);
});

Deno.test("what decode --explain prints can be encoded again", async () => {
  const order = `baba2200380000000000${"00".repeat(20)}320000000000`;
  const { lines } = await run("decode", call("boe2-equities", "hex", "explain"), order);
  assert.deepEqual(JSON.parse(lines[0]).meanings, { side: "Sell" });
  assert.deepEqual((await run("encode", call("boe2-equities", "hex"), lines[0])).lines, [order]);
});

Deno.test("a wrong protocol or file is a wrong call, and hex without --hex is pointed out", async () => {
  const folder = Deno.makeTempDirSync();
  using _ = { [Symbol.dispose]: () => Deno.removeSync(folder, { recursive: true }) };
  const path = `${folder}/frames.txt`;
  await assert.rejects(
    decode.run(call("boe2")),
    (error) => error instanceof UsageError && /use fix, boe2-equities/.test(error.message),
  );
  await assert.rejects(decode.run({ operands: ["fix", path], options: {} }), UsageError);
  Deno.writeTextFileSync(path, `${HEARTBEAT}\n`);
  await assert.rejects(decode.run({ operands: ["boe2-equities", path], options: {} }), /add --hex/);
});
