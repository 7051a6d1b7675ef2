/** FIX logs as support staff paste them. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { decodeFrames, decodeHexLines } from "../../src/codecs/decode.ts";
import { trade } from "../support/api.ts";
import { runningService } from "../support/service.ts";
import { run } from "./command.ts";
import { framed, read, soh } from "./read.ts";

type Decoded = { type: string; fields: { tag: number; value: string }[] };

const FIX = { operands: ["fix"], options: {} };
const wire = ({ fields }: Decoded) =>
  fields.map(({ tag, value }) => `${tag}=${value}\x01`).join("");
const sample = (name: string) =>
  Deno.readTextFileSync(new URL(`logs/${name}.log`, import.meta.url));

/** Each message as its fields spell it on the wire, and each fault. */
async function decoded(log: string): Promise<string[]> {
  const results = await read(decodeFrames, "fix", log);
  return results.map((result) => typeof result === "string" ? result : wire(result as Decoded));
}

const BEAT = framed(soh("35=0|34=3|"));
const logout = (text: string) => framed(`${soh("35=5|34=2|")}58=${text}\x01${soh("1=A|")}`);
const carrying = (data: string) =>
  framed(`${soh(`35=n|212=${Buffer.byteLength(data)}|`)}213=${data}\x01`);
// deno-fmt-ignore
const SEPARATORS = [
  "\x01", "|", "^A", "^", ";", ",", " ", "\t", " | ", ", ", "<SOH>", "[SOH]", "SOH", "_", "␁", "¦",
  "\\u0001", "\\x01", "\\001", "#001", "%01", "&#1;", "\n", "\r\n", "\r\n    ",
];

Deno.test("the separator is whatever stands between tags 8 and 9, message by message", async () => {
  const messages = [logout("a|b; c, d é"), BEAT];
  const log = SEPARATORS.flatMap((separator) =>
    messages.map((message) =>
      `2026-06-15 09:30:01.008 [main] INFO seq=18 <- ${message.replaceAll("\x01", separator)}\r\n`
    )
  );
  assert.deepEqual(await decoded(log.join("")), SEPARATORS.flatMap(() => messages));
  assert.deepEqual(await decoded(BEAT.replace("\x01", "|").replace("\x01", "^A")), [BEAT]);
});

Deno.test("the sample logs give their messages", async () => {
  for (const name of ["fix-sep-angle-SOH", "fix-sep-json-u0001", "fix-sep-semicolon"]) {
    const messages = await read(decodeFrames, "fix", sample(name)) as Decoded[];
    assert.deepEqual(messages.map(({ type }) => type), ["TradeCaptureReport", "Heartbeat"]);
  }
  const text = sample("fix-text-58-FIX");
  assert.deepEqual(await decoded(text), [soh(text.trimEnd())]);
});

Deno.test("8=FIX, a line end or a whole message inside a field does not split a message", async () => {
  const messages = [
    logout("FIX.4.2 is not supported"),
    logout("first\nsecond\r\nthird"),
    logout(`Garbled: ${BEAT.replaceAll("\x01", "|")}`),
    logout(`Garbled: ${BEAT.replaceAll("\x01", "|")} and more`),
    carrying(BEAT),
    carrying(`${BEAT}\n${BEAT}`),
    BEAT,
  ];
  for (const separator of ["\x01", "|", ";", "^A", "<SOH>", "\\u0001"]) {
    const log = messages.map((message) => `IN ${message.replaceAll("\x01", separator)}\n`);
    assert.deepEqual(await decoded(log.join("")), messages, separator);
  }
  const many = carrying(BEAT.repeat(20));
  assert.deepEqual(await decoded(many + many.replaceAll("\x01", "|")), [many, many]);
});

Deno.test("a line that was wrapped, or given CRLF, inside a message is put right", async () => {
  const message = logout("first\nsecond");
  assert.deepEqual(await decoded(message.replace("\n", "\r\n")), [message]);
  assert.deepEqual(await decoded(BEAT.replace("34", "3\r\n4").replaceAll("\x01", "|")), [BEAT]);
});

Deno.test("any text survives a JSON export, also one inside another", async () => {
  const unit = fc.constantFrom(...'a1=|;"\\/\n\té🙂', "8=FIX", "10=000", "\\u0001x");
  const ascii = (json: string) =>
    json.replace(/[^ -~]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
  await fc.assert(
    fc.asyncProperty(fc.string({ unit, minLength: 1 }), async (text) => {
      const messages = [logout(text), BEAT];
      const json = JSON.stringify({ messages: messages.map((raw) => ({ raw })) });
      for (const log of [json, ascii(json), JSON.stringify({ log: json })]) {
        assert.deepEqual(await decoded(log), messages);
      }
    }),
    { seed: 20261225, numRuns: 100 },
  );
  const quoted = logout('say "no"');
  assert.deepEqual(await decoded(JSON.stringify(quoted.replaceAll("\x01", "|"))), [quoted]);
});

Deno.test("a masked message is printed with the mismatch named, and the exit code is 1", async () => {
  const log = sample("fix-masked-password");
  const { code, lines, errors } = await run("decode", FIX, log);
  assert.deepEqual([code, lines.map((line) => wire(JSON.parse(line)))], [1, [soh(log.trimEnd())]]);
  assert.match(
    errors.join("\n"),
    /^line 1: .*BodyLength \(9\) is 91, but the body has 80 bytes; CheckSum \(10\) is 249, but.*$/,
  );
});

Deno.test("a message that was summed over its pipes is printed, from a log and from hex", async () => {
  // On the wire the sum is 163, and each of three pipes adds 123.
  const piped = "8=FIX.4.4|9=5|35=0|10=020|";
  const mismatch = "CheckSum (10) is 020, but should be 163";
  assert.deepEqual(await decoded(`${piped}\n${BEAT}`), [
    soh(piped),
    `line 1: Frame at byte 0: ${mismatch}`,
    BEAT,
  ]);
  const [message, fault] = await read(
    decodeHexLines,
    "fix",
    Buffer.from(soh(piped)).toString("hex"),
  );
  assert.deepEqual([wire(message as Decoded), fault], [soh(piped), `line 1: ${mismatch}`]);
});

Deno.test("a message that is cut off anywhere is named, and never takes the next with it", async () => {
  const long = logout("x".repeat(60)).replaceAll("\x01", "|");
  for (let length = "8=FIX.".length; length < long.indexOf("|10="); length++) {
    const [fault, ...rest] = await decoded(
      `${long.slice(0, length)}\n${BEAT.replaceAll("\x01", "|")}\n`,
    );
    assert.match(fault, /^line 1: .*BodyLength/);
    assert.deepEqual(rest, [BEAT], long.slice(0, length));
  }
});

Deno.test("lost separators are named, and prose is passed over", async () => {
  const results = await decoded(`Logout: 58=FIX version\n${BEAT.replaceAll("\x01", "")}\n${BEAT}`);
  assert.match(results[0], /^line 2: .*separators between its fields were lost/);
  assert.deepEqual(results.slice(1), [BEAT]);
});

Deno.test("a session's wire export, piped into decode fix, gives every message", async () => {
  await using service = await runningService();
  const { body: report } = await service.post("/v1/reports?wait=60", trade({ account: 'a"b\\c' }));
  assert.equal(report.status, "confirmed");
  const { body } = await service.get("/v1/sessions/uk/messages");
  const sent: string[] = body.trimEnd().split("\n").map((line: string) => JSON.parse(line).raw);
  assert.ok(sent.some((raw) => raw.includes('a"b\\c')));

  const { code, lines, errors } = await run("decode", FIX, body);
  assert.deepEqual([code, errors], [0, []]);
  assert.deepEqual(lines.map((line) => wire(JSON.parse(line))), sent);
});
