// A participant that speaks FIX by hand to the simulator, over TCP.
import assert from "node:assert/strict";
import { Framer } from "../../src/fix/framer.ts";
import type { Message } from "../../src/fix/message.ts";
import { dialTcp, type Socket, type Tls } from "../../src/host/socket.ts";
import { startSimulator } from "../../src/simulator/server.ts";
import { assertFields, bytesOf, frame, override, textOf } from "../fix/wire.ts";
import { ManualClock, until } from "../host/support.ts";

export const HEADER = "34=1|49=ABCD|50=0014|56=BATS|57=TEST|52=20261223-09:30:00.000000";
/** The example of §4.2.1, with the tags that it lacks and a real ISIN. */
export const REPORT = "35=AE|571=R|487=0|856=0|150=F|1430=O|574=1|828=0|1123=1|1390=1|" +
  "15=GBX|22=4|48=GB00BH4HKS39|32=5500|31=123|60=20261223-09:30:00.123456";
export const SIDE = "552=1|54=2|453=1|448=ABCD|447=D|452=7";

export class Client {
  nextOut = 1;
  isOpen = false;
  #inbox: Message[] = [];
  #socket: Socket | undefined;
  #reports = 0;

  constructor(public endpoint: string, readonly header = "", readonly version = "FIX.4.4") {}

  async connect(tls: Tls = false) {
    const framer = new Framer();
    this.#socket?.abort();
    this.#inbox = [];
    this.#socket = await dialTcp(this.endpoint, tls, {
      data: (chunk) => void this.#inbox.push(...framer.push(chunk) as Message[]),
      drained() {},
      closed: () => this.isOpen = false,
    }, new AbortController().signal);
    this.isOpen = true;
  }

  async logOn(answer = "", tls: Tls = false) {
    await this.connect(tls);
    this.send("35=A|98=0|108=300");
    await this.hears(`35=A|${answer}`);
  }

  async logOut() {
    this.send("35=5");
    await this.hears("35=5");
    await this.isDropped();
  }

  write(text: string) {
    this.#socket!.write(bytesOf(text));
  }

  send(body: string, changes = "") {
    const [type, ...rest] = body.split("|");
    const header = override(`${type}|${HEADER}`, `${changes}|${this.header}|34=${this.nextOut++}`);
    this.write(frame([header, ...rest].join("|"), this.version));
  }

  /** Sends the usual report with `changes`, under a fresh 571 unless they give one. */
  report(changes = "", sides = SIDE) {
    this.send(`${override(REPORT, `${changes}|571=R${++this.#reports}`)}|${sides}`);
  }

  /** Reports, and returns the confirmation. */
  async confirmed(changes = "", sides = SIDE, answer = "") {
    this.report(changes, sides);
    await this.hears("35=AR|939=0");
    return await this.hears(`35=AE|856=2|${answer}`);
  }

  async hears(pattern: string) {
    await until(() => this.#inbox.length > 0 || !this.isOpen);
    return assertFields(this.#inbox.shift(), pattern);
  }

  /** The venue answers in order, so the answer to a TestRequest shows that nothing came before. */
  async hearsNothing() {
    this.send("35=1|112=quiet");
    await this.hears("35=0|112=quiet");
  }

  async isDropped() {
    await until(() => !this.isOpen);
    assert.deepEqual(this.#inbox.map((message) => textOf(message.bytes)), []);
  }

  [Symbol.dispose]() {
    this.#socket?.abort();
  }
}

/** A simulator on a clock that stands still, and a participant that is logged on to it. */
export async function rehearsal(start = "2026-12-23T09:30:01Z") {
  const clock = new ManualClock(start);
  const venue = await startSimulator({ database: ":memory:", clock });
  const firm = new Client(venue.endpoint);
  await firm.logOn();
  const close = () => (firm[Symbol.dispose](), venue.close());
  return { clock, venue, firm, [Symbol.asyncDispose]: close };
}
