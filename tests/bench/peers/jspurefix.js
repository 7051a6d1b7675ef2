/** jspurefix with no log, called as quickfix.cpp is. It prints one rate a second. */

import "reflect-metadata";
import fix from "jspurefix";
import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { dictionaryXml } from "../../interop/quickfix/dictionary.ts";

/** Longer than QuickFIX's, since the compiler must see the code run. */
const WARM_UP = 1;

const [work, text, seconds, port, inFlight] = Deno.args;
const field = (tag) => text.split("\x01").find((pair) => pair.startsWith(`${tag}=`)).split("=")[1];

const dictionary = `${Deno.cwd()}/trf.xml`;
Deno.writeTextFileSync(dictionary, dictionaryXml("4.4", "1.55"));
const description = {
  application: {
    type: "initiator",
    name: "bench",
    protocol: "ascii",
    dictionary,
    tcp: { host: "127.0.0.1", port: Number(port) },
  },
  store: { type: "file", directory: Deno.cwd() },
  BeginString: field(8),
  SenderCompId: field(49),
  SenderSubID: field(50),
  TargetCompID: field(56),
  TargetSubID: field(57),
  HeartBtInt: 30,
};

const container = new fix.SessionContainer();
container.registerGlobal(new fix.EmptyLogFactory());
const system = await container.makeSystem(description);
const config = system.resolve(fix.DITokens.IJsFixConfig);

const parser = new fix.AsciiParser(config, null, system.resolve(fix.DITokens.ParseBuffer));
const bytes = Buffer.from(text);
let onView;
parser.on("msg", (_, view) => onView(view));

let report;
onView = (view) => {
  const { StandardHeader: _header, StandardTrailer: _trailer, ...body } = view.toObject();
  report = body;
};
parser.parseBuffer(bytes);

function rateOf(seconds, work) {
  const start = performance.now();
  for (let count = 0;;) {
    for (let i = 0; i < 64; i++, count++) work();
    const spent = (performance.now() - start) / 1000;
    if (spent >= seconds) return count / spent;
  }
}

function warmRateOf(work) {
  rateOf(WARM_UP, work);
  return rateOf(Number(seconds), work);
}

/** Its cheapest way to every value: the strings of a view, and not a typed object. */
function parse() {
  const count = text.split("\x01").length - 1;
  onView = (view) => {
    if (view.checksum() !== Number(view.getString(10))) throw new Error("The checksum is wrong");
    if (view.getStrings().length !== count) throw new Error("A value is missing");
  };
  return warmRateOf(() => parser.parseBuffer(bytes));
}

function encode() {
  const transmitter = system.resolve(fix.DITokens.MsgTransmitter);
  return warmRateOf(() => {
    transmitter.encoder.reset();
    transmitter.encodeMessage("AE", report);
    if (transmitter.encoder.trim().length < text.length * 0.9) throw new Error("Encoded wrongly");
  });
}

/** Sends a new report for each confirmation. */
class Reporter extends fix.AsciiSession {
  confirmed = 0;
  #open = new Set();
  #sent = 0;

  onReady() {
    for (let i = 0; i < Number(inFlight); i++) this.#send();
  }

  onApplicationMsg(type, view) {
    if (type !== "AE" || view.getString(856) !== "2") return;
    if (!this.#open.delete(view.getString(572))) fail("A confirmation matches no report");
    this.confirmed++;
    this.#send();
  }

  onStopped(error) {
    fail(`The session ended: ${error}`);
  }

  onLogon() {
    return true;
  }

  onDecoded() {}
  onEncoded() {}

  #send() {
    const TradeReportID = String(++this.#sent);
    this.#open.add(TradeReportID);
    this.send("AE", { ...report, TradeReportID });
  }
}

function fail(why) {
  console.error(why);
  Deno.exit(1);
}

async function roundTrips() {
  const reporter = new Reporter(config);
  system.registerInstance(fix.DITokens.FixSession, reporter);
  system.resolve(fix.DITokens.FixEntity).start().catch(fail);
  for (let tries = 0; reporter.confirmed === 0; tries++) {
    if (tries === 3000) fail("Nothing was confirmed within 30 s");
    await sleep(10);
  }
  await sleep(WARM_UP * 1000);
  const before = reporter.confirmed, start = performance.now();
  await sleep(Number(seconds) * 1000);
  return (reporter.confirmed - before) / (performance.now() - start) * 1000;
}

console.log(String(await { parse, encode, "round-trips": roundTrips }[work]()));
Deno.exit(0);
