/**
 * The forms in which people paste and save hex, JSON and FIX logs. Every input arrives in small
 * pieces.
 */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decodeFrames, decodeHexLines } from "../../src/codecs/decode.ts";
import { encodeLines } from "../../src/codecs/encode.ts";
import { hex, json } from "../orders/reference.ts";
import { framed, read, soh } from "./read.ts";

const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");
const HEARTBEAT = { type: "ClientHeartbeat", matchingUnit: 0, sequenceNumber: 0 };

Deno.test("hex is taken as people paste it", async () => {
  const forms = [
    "BABA0800030000000000",
    "  ba ba 08 00\t03 00\u00a000 00 00 00 ",
    "0xBABA0800030000000000",
    "0xba, 0XBA, 0x08, 0x00, 0x03, 0x00, 0x00, 0x00, 0x00, 0x00,",
    "ba:ba:08:00:03:00:00:00:00:00",
    "\\xba\\xba\\x08\\x00\\x03\\x00\\x00\\x00\\x00\\x00",
  ];
  const text = `# heartbeats\r\n// pasted\r\n\`\`\`\r\n\r\n${forms.join("\r\n")}`;
  for (
    const input of [
      text,
      `\ufeff${text}\n`,
      text.replaceAll("\n", ""),
      utf16(text),
      utf16(text).swap16(),
    ]
  ) {
    assert.deepEqual(
      await read(decodeHexLines, "boe2-equities", input),
      forms.map(() => HEARTBEAT),
    );
  }
});

Deno.test("what is not hex is refused by line and place, and never guessed", async () => {
  assert.deepEqual(
    await read(decodeHexLines, "boe2-equities", "baba08O0\r\n\r\nba ba 8 0\r\nbab\r\n0x"),
    [
      "line 1: This is not hex: character 7 is not a hex digit",
      "line 3: This is not hex: the hex digit at character 7 is only half a byte",
      "line 4: This is not hex: the hex digit at character 3 is only half a byte",
      "line 5: This is not hex: character 2 is not a hex digit",
    ],
  );
});

const encoded = async (protocol: string, input: string | Buffer) =>
  (await read(encodeLines, protocol, input)).map((frame) =>
    typeof frame === "string" ? frame : hex(frame)
  );

Deno.test("JSON is taken in lines, indented, in an array or as the route answers it", async () => {
  const two = [{ type: "Heartbeat" }, { type: "LoginRequest", tokenType: "P", token: '{"[' }];
  const lines = two.map((message) => JSON.stringify(message)).join("\r\n");
  const indented = (value: unknown) => JSON.stringify(value, null, 2);
  for (
    const input of [
      lines,
      utf16(lines),
      two.map(indented).join("\n"),
      indented(two),
      `[\n${lines.replace("\r", ",")}\n]`,
      indented({ messages: two }),
    ]
  ) {
    assert.deepEqual(await encoded("memx-tcp", input), ["000000", "640004507b225b"]);
  }
});

Deno.test("a JSON number is never rounded, and a repeated key is refused", async () => {
  const [wide, fraction, repeated, second] = await encoded(
    "memx-tcp",
    `{"type":"StartOfSession","sessionID":9007199254740993}
{"type":"ReplayComplete","messageCount":1.00000000000000000001}
{"type":"ReplayComplete","messageCount":1,"messageCount":2}
[{"type":"Nope"},{"type":"Heartbeat"}]`,
  );
  assert.equal(wide, "0300080020000000000001");
  assert.match(fraction, /^line 2: ReplayComplete\.messageCount must be a whole number/);
  assert.match(repeated, /^line 3: .*repeats a key/);
  assert.match(second, /^line 4, messages\[0\]: type "Nope"/);
});

const LOGOUT = framed(`${soh("35=5|34=2|")}58=a|b é\x0199999=x\x01`);
const TRADE = framed(soh("35=AE|34=3|487=0|828=0|1430=O|574=1|552=1|54=2|"));

Deno.test("FIX is found in a capture and in logs, with its tags named and a trade's MMT code", async () => {
  const raw = LOGOUT + TRADE;
  const log = `Session started\r\n09:30:00.1 IN  ${LOGOUT}\r\n09:30:00.2 OUT [${
    TRADE.slice(0, -1)
  }]\r\n`;
  const piped = log.replaceAll("\x01", "|");
  for (const input of [raw, log, piped, utf16(piped), log.replaceAll("\x01", "^A")]) {
    const [logout, trade, ...rest] = (await read(decodeFrames, "fix", input)).map((message) =>
      json(message as object)
    );
    assert.deepEqual([logout.type, trade.type, trade.mmt, rest], [
      "Logout",
      "TradeCaptureReport",
      "46-------P----",
      [],
    ]);
    assert.deepEqual((logout.fields as unknown[]).slice(3, -1), [
      { tag: 34, name: "MsgSeqNum", value: "2" },
      { tag: 58, name: "Text", value: "a|b é" },
      { tag: 99999, value: "x" },
    ]);
    assert.deepEqual(
      await encoded("fix", JSON.stringify([logout, trade])),
      [LOGOUT, TRADE].map((text) => hex(Buffer.from(text))),
    );
  }
});

Deno.test("a FIX data field may hold a line end and the look of a trailer", async () => {
  const [message] = await read(decodeFrames, "fix", framed(soh("35=A|95=9|96=\n|10=000||")));
  assert.deepEqual((json(message as object).fields as unknown[])[4], {
    tag: 96,
    name: "RawData",
    value: soh("\n|10=000|"),
  });
});

Deno.test("a damaged FIX message is named by its line, and the next is read", async () => {
  const results = await read(
    decodeFrames,
    "fix",
    [TRADE.replace("34=3", "34=4"), TRADE.slice(0, 30), TRADE.slice(3), TRADE].join("\n"),
  );
  assert.equal(typeof results.shift(), "object");
  assert.equal(typeof results.pop(), "object");
  assert.match(
    results.join("\n"),
    /^line 1: .*CheckSum.*\nline 2: .*BodyLength.*\nline 3: .*does not start with 8=FIX$/,
  );
  assert.deepEqual(await read(decodeFrames, "fix", "35=0|34=1\n"), [
    "Nothing here starts with 8=FIX",
  ]);
});

Deno.test("encode fix refuses what would not be FIX", async () => {
  const start = [{ tag: 8, value: "FIX.4.4" }, { tag: 35, value: "0" }];
  const cases = [
    [{ 35: "0" }, /needs fields/],
    [{ fields: start, sender: "A" }, /sender is not a key/],
    [{ fields: start.slice(1) }, /must start with BeginString/],
    [{ fields: [...start, { tag: 34, value: 1 }] }, /fields\[2\] must have/],
    [{ fields: [...start, { tag: 58, value: "a\x01b" }] }, /tag 58 holds the field delimiter/],
  ] as const;
  for (const [message, error] of cases) {
    assert.match((await encoded("fix", JSON.stringify(message)))[0], error);
  }
});
