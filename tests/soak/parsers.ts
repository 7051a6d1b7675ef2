// Feeds mutated and random bytes to everything that reads input. Each must refuse in its own way:
// never by a crash, a hang or memory that grows.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Framer, MAX_BODY_BYTES, parse } from "../../src/fix/framer.ts";
import { Message } from "../../src/fix/message.ts";
import { Session } from "../../src/fix/session.ts";
import type { SocketEvents } from "../../src/host/socket.ts";
import { type Format, readBatch } from "../../src/intake/batch.ts";
import { readSymbolFile } from "../../src/reference/symbols.ts";
import * as orders from "../../src/orders/mod.ts";
import { DEVIATIONS } from "../../src/simulator/provocations.ts";
import { Venue } from "../../src/simulator/venue.ts";
import { parseExactJson } from "../../src/values/json.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { SETTINGS } from "../fix/dialogue.ts";
import { bytesOf, fieldsOf, frame, override } from "../fix/wire.ts";
import { ManualClock } from "../host/support.ts";
import { HEADER, REPORT, SIDE } from "../simulator/client.ts";
import { Chance } from "./parsers_chance.ts";

/** How many inputs a reader took, and how many it refused. Both must happen, or it saw too little. */
export interface Tally {
  accepted: number;
  refused: number;
}

type Target = (chance: Chance, tally: Tally) => void | Promise<void>;

const MAX_GROWTH_BYTES = 512 * 1024 * 1024;

const FIX_BODIES = [
  `${REPORT}|${SIDE}`,
  `${override(REPORT, "1390=2|8013=6|32=99999999|15=GBP")}|1838=1|1839=14|${SIDE}|528=P`,
  `${override(REPORT, "31=-|381=1000|75=20261223|55=VODl|207=L")}|${SIDE}`,
  ...[1, 2, 3].map((type) => `${override(REPORT, `487=${type}|1003=000000000002`)}|${SIDE}`),
  "35=S|117=Q|55=VODl|132=1.5|134=10|133=2|135=10",
  "35=Z|117=Q|295=1|22=5|48=VOD.L",
  "35=Z|117=Q|298=4|295=0",
  "35=0|95=3|96=a\x01b",
  "35=1|112=x",
  "35=2|7=1|16=0",
  "35=3|45=1",
  "35=4|123=Y|36=9|43=Y|122=20261223-09:00:00",
  "35=5|58=x",
];
const ODD_VALUES = [
  "",
  "0",
  "1",
  "2",
  "4",
  "9",
  "Y",
  "-1",
  "0.",
  ".",
  "1e9",
  "é",
  "\0",
  "constructor",
]
  .concat("9".repeat(15), "9".repeat(20), "0.00000001", "99981231-23:59:59", "19700101-00:00:00");

/** A Logon and a conversation. Most damage is done inside a sound frame, to get past the framer. */
function conversation(chance: Chance, header: string): Uint8Array[] {
  const bodies = ["35=A|98=0|108=5", ...chance.times(12, () => chance.pick(FIX_BODIES))];
  return bodies.flatMap((body, n) => {
    const twist = chance.oneIn(6) ? `|1=new:${chance.pick(Object.keys(DEVIATIONS))}` : "";
    body = body.replace(/571=R|117=Q/, `$&${n}`).replace("54=2", `$&${twist}`);
    const fields = body.replace("|", `|${header.replace("34=1", `34=${n + 1}`)}|`).split("|");
    const at = chance.below(fields.length), [tag] = fields[at].split("=");
    const damage = [
      [],
      [fields[at], fields[at]],
      [`${tag}=${chance.pick(ODD_VALUES)}`],
      [
        `${chance.pick(fieldsOf(chance.pick(FIX_BODIES)))[0]}=${chance.pick(ODD_VALUES)}`,
        fields[at],
      ],
      [Buffer.from(chance.mutate(bytesOf(fields[at]))).toString()],
    ];
    if (chance.oneIn(n === 0 ? 20 : 3)) fields.splice(at, 1, ...chance.pick(damage));
    const bytes = bytesOf(frame(fields.join("|")));
    return chance.split(chance.oneIn(25) ? chance.mutate(bytes) : bytes);
  });
}

const framer: Target = (chance, tally) => {
  const stream = chance.mutate(new Uint8Array(Buffer.concat(conversation(chance, HEADER))));
  const framer = new Framer();
  for (const chunk of chance.split(stream)) {
    for (const frame of framer.push(chunk)) {
      tally[frame instanceof Message ? "accepted" : "refused"]++;
      if (frame instanceof Message) assert.deepEqual(parse(frame.bytes).list(), frame.list());
    }
    assert.ok(framer.buffered < MAX_BODY_BYTES + 64);
  }
};

const session: Target = (chance, tally) => {
  const role = chance.pick(["initiator", "acceptor"] as const), framer = new Framer();
  const session = new Session({ ...SETTINGS, role }, { nextIn: 1, nextOut: 1 }, 0);
  const header = override(HEADER, "49=BATS|50=TEST|56=ABCD|57=0014");
  let now = 0, delivered = 0;
  for (const frame of conversation(chance, header).flatMap((chunk) => framer.push(chunk))) {
    if (frame instanceof Message) session.receive(frame, now);
    else session.receiveGarbled(frame);
    session.replay([], chance.below(20), now);
    session.tick(now += chance.below(1_000));
  }
  for (let ticks = 0; session.state !== "ended"; ticks++) {
    assert.ok(ticks < 1_000, "A session that hears nothing must end");
    session.tick(session.wakeAt);
  }
  for (const effect of session.takeEffects()) {
    if (effect.kind === "send" || effect.kind === "resend") parse(effect.bytes);
    if (effect.kind === "anomaly") tally.refused++;
    if (effect.kind !== "deliver") continue;
    assert.ok(effect.message.sequence! > delivered, "Deliveries must ascend");
    delivered = effect.message.sequence!;
    tally.accepted++;
  }
};

const venue: Target = (chance, tally) => {
  const clock = new ManualClock("2026-12-23T09:30:00Z"), answers = new Framer();
  // The venue catches what a step throws and logs it as an error.
  const venue = new Venue({
    database: ":memory:",
    clock,
    log: ({ level, message }) => assert.notEqual(level, "error", message),
  });
  const write = (bytes: Uint8Array) => {
    for (const answer of answers.push(bytes)) {
      assert.ok(answer instanceof Message);
      if (answer.type === "3" || answer.get(939) === "1") tally.refused++;
    }
  };
  let events!: SocketEvents;
  venue.accept((given) => (events = given, { backlog: 0, write, close() {}, abort() {} }));
  for (const chunk of conversation(chance, HEADER)) events.data(chunk);
  tally.accepted += venue.trades().length + venue.quotes().length;
  clock.advance(700_000);
  assert.equal(clock.pending, 0, "A connection that says nothing must end");
  venue.close();
};

const ROW = '{"id":"T-1","isin":"GB00BH4HKS39","price":189.64,"quantity":"5500","flags":["algo"],' +
  '"executedAt":"2026-12-23T09:30:00Z"}';
const FILES: Record<Format, string> = {
  json: `[${ROW},\n${ROW}]`,
  ndjson: `${ROW}\r\n${ROW}\n`,
  csv: 'id,symbol,side,quantity,price,executedAt,flags\r\nT-1,VODl,Sell,"5,500",189.64,' +
    '23/12/2026 09:30:00,"ALGO BENC"\r\n"T""2",VODl,buy,1E+03,1.5,2026-12-23T09:30:00Z,\r\n',
};
const SYMBOLS = "environment=TEST,created=2026-12-23\n" +
  "bats_name,isin,currency,mic,live,reference_price,reference_adt_eur,asset_class\n" +
  "ALFAl,GB00ZZALFA01,GBX,XLON,t,189.64,264000000.5,EQTY\nBETd,DE000ZZBET00,EUR,XETR,t,41.2,,ETF\n";

/** A reader of whole files, which may throw nothing but a Refusal. */
function reader(sample: string, read: (bytes: Uint8Array) => unknown): Target {
  return async (chance, tally) => {
    try {
      await read(chance.mutate(new TextEncoder().encode(sample)));
      tally.accepted++;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      tally.refused++;
    }
  };
}

function batch(format: Format): Target {
  return reader(FILES[format], async (bytes) => {
    const batch = await readBatch(bytes, format, {});
    assert.equal((await Array.fromAsync(batch.slices(1))).length, batch.count);
  });
}

function codec(name: string, codec: orders.Codec<object, never>): Target {
  const vectors = new URL(`../orders/fixtures/${name}.vectors.jsonl`, import.meta.url);
  const frames = Deno.readTextFileSync(vectors).trim().split("\n")
    .map((line) => Buffer.from(JSON.parse(line).hex, "hex"));
  return (chance, tally) => {
    const stream = chance.mutate(Buffer.concat(chance.times(3, () => chance.pick(frames))));
    const decoder = codec.decoder();
    const results = chance.split(stream).flatMap((chunk) => decoder.push(chunk));
    for (const result of [...results, ...decoder.end()]) {
      tally[result instanceof orders.DecodeError ? "refused" : "accepted"]++;
    }
  };
}

/** Runs every reader `rounds` times. A failure names the seed that repeats it in one round. */
export async function run(rounds: number, seed: number): Promise<Record<string, Tally>> {
  const targets: Record<string, Target> = {
    framer,
    session,
    venue,
    "exact-json": reader(FILES.json, (bytes) => parseExactJson(new TextDecoder().decode(bytes))),
    "json": batch("json"),
    "ndjson": batch("ndjson"),
    "csv": batch("csv"),
    "symbols": reader(SYMBOLS, readSymbolFile),
    "boe2-equities": codec("boe2-equities", orders.boe2Equities),
    "boe3-futures": codec("boe3-futures", orders.boe3Futures),
    "boe3-options": codec("boe3-options", orders.boe3Options),
    "boe3-options-1.1.23": codec("boe3-options-1.1.23", orders.boe3Options1123),
    "memo-equities": codec("memo-equities", orders.memoEquities),
    "memx-tcp": codec("memx-tcp", orders.memxTcp),
  };
  const tallies: Record<string, Tally> = {};
  for (const [name, target] of Object.entries(targets)) {
    const tally = tallies[name] = { accepted: 0, refused: 0 }, before = heldBytes();
    for (let round = 0; round < rounds; round++) {
      try {
        await target(new Chance(seed + round), tally);
      } catch (cause) {
        throw new Error(`${name} failed; run(1, ${seed + round}) repeats it`, { cause });
      }
    }
    assert.ok(heldBytes() - before < MAX_GROWTH_BYTES, `${name} holds on to memory`);
  }
  return tallies;
}

function heldBytes(): number {
  const { heapUsed, external } = Deno.memoryUsage();
  return heapUsed + external;
}

if (import.meta.main) {
  console.table(await run(Number(Deno.args[0] ?? 10_000), Number(Deno.args[1] ?? 1)));
}
