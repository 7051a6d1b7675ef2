import assert from "node:assert/strict";
import { parse } from "../../src/fix/framer.ts";
import type { Message } from "../../src/fix/message.ts";
import { type Position, Session, type SessionSettings } from "../../src/fix/session.ts";
import { assertFields, bytesOf, fieldsOf, frame, override, textOf } from "./wire.ts";

export const SETTINGS: SessionSettings = {
  role: "initiator",
  beginString: "FIX.4.4",
  senderCompId: "ABCD",
  senderSubId: "0014",
  targetCompId: "BATS",
  targetSubId: "TEST",
  timeDecimals: 6,
  heartbeatSeconds: 10,
};
export const START = Date.parse("2026-12-23T09:30:00Z");
export const DUPLICATE = "43=Y|122=20261223-09:00:00";
const PEER_HEADER = "35=0|49=BATS|56=ABCD|50=TEST|57=0014|52=20261223-09:30:00.000";

/** A session, its driver and a scripted peer. */
export class Dialogue {
  now = START;
  session: Session;
  /** The sequence numbers that reached the application. */
  delivered: number[] = [];
  anomalies: string[] = [];
  ending: string | undefined;
  /** The application messages that were sent, as a store keeps them. */
  kept: Message[] = [];
  #wire: Message[] = [];

  constructor(settings: Partial<SessionSettings> = {}, position: Partial<Position> = {}) {
    const start = { nextIn: 1, nextOut: 1, ...position };
    this.session = new Session({ ...SETTINGS, ...settings }, start, this.now);
    this.#carryOut();
  }

  static loggedOn(settings: Partial<SessionSettings> = {}): Dialogue {
    const dialogue = new Dialogue(settings);
    dialogue.weSend("35=A|34=1");
    dialogue.peerSends("35=A|34=1|98=0|108=10");
    return dialogue;
  }

  peerSends(text: string, beginString = this.session.settings.beginString as string) {
    const bytes = bytesOf(frame(override(PEER_HEADER, text), beginString));
    this.session.receive(parse(bytes), this.now);
    this.#carryOut();
  }

  /** The application sends a trade report; the dialogue goes on behind it. */
  report(fields = "571=R") {
    this.session.send({ type: "AE", fields: fieldsOf(fields) }, this.now);
    this.#carryOut();
    return this.weSend("35=AE|43=-");
  }

  logout() {
    this.session.logout(undefined, this.now);
    this.#carryOut();
  }

  /** The driver answers one page of a resend. */
  replay(through = Infinity) {
    this.session.replay(this.kept, through, this.now);
    this.#carryOut();
  }

  wait(millis: number) {
    const end = this.now + millis;
    while (this.session.wakeAt <= end) {
      this.session.tick(this.now = Math.max(this.now, this.session.wakeAt));
      this.#carryOut();
    }
    this.now = end;
  }

  weSend(pattern: string) {
    return assertFields(this.#wire.shift(), pattern);
  }

  weAreSilent() {
    assert.deepEqual(this.#wire.map((message) => textOf(message.bytes)), []);
  }

  weHangUp(cause: string) {
    this.weAreSilent();
    assert.equal(this.ending, cause);
    assert.equal(this.session.state, "ended");
  }

  #carryOut() {
    for (const effect of this.session.takeEffects()) {
      if (effect.kind === "send" || effect.kind === "resend") this.#wire.push(parse(effect.bytes));
      if (effect.kind === "send" && effect.type === "AE") this.kept.push(parse(effect.bytes));
      if (effect.kind === "deliver") this.delivered.push(effect.message.sequence!);
      if (effect.kind === "anomaly") this.anomalies.push(effect.text);
      if (effect.kind === "disconnect") this.ending = effect.cause;
    }
  }
}
