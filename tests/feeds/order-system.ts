// An order system that keeps what it has sent, on any transport. It shares no code with the engine.
import { bytesOf, fieldsOf, frame, textOf } from "../fix/wire.ts";

export interface Line {
  write(bytes: Uint8Array): void;
  close(): void;
}

export function fixTime(millis = Date.now() - 1000) {
  return new Date(millis).toISOString().replaceAll("-", "").replace("T", "-").slice(0, -1);
}

export class OrderSystem {
  isLoggedOn = false;
  /** The TestReqID that was last answered since a reset, as a number. */
  lastEcho = 0;
  /** By number, from 1. */
  #sent: { body: string; at: string }[] = [];
  #nextIn = 1;
  #announcesReset = false;
  #line: Line | undefined;

  constructor(private readonly now = Date.now, private readonly onLogon = () => {}) {}

  /** While it is not logged on, the message only takes its number and waits to be asked for. */
  send(body: string, isWritten = this.isLoggedOn) {
    const at = fixTime(this.now());
    this.#sent.push({ body, at });
    if (isWritten) this.#write(body, this.#sent.length);
  }

  /** Starts its numbers anew, which wipes what it has queued. */
  reset(isAnnounced: boolean) {
    this.hangUp();
    this.#sent = [];
    this.#nextIn = 1;
    this.lastEcho = 0;
    this.#announcesReset = isAnnounced;
  }

  hangUp(line = this.#line) {
    if (line !== this.#line) return;
    this.#line = undefined;
    this.isLoggedOn = false;
    line?.close();
  }

  /** It takes the place of any other. Returns what takes its bytes. */
  connect(line: Line, hasDialled: boolean) {
    this.hangUp();
    this.#line = line;
    if (hasDialled) this.#logOn();
    let text = "";
    return (chunk: Uint8Array) => {
      const messages = (text + textOf(chunk)).split(/(?<=\|10=\d{3}\|)/);
      text = /\|10=\d{3}\|$/.test(messages.at(-1)!) ? "" : messages.pop()!;
      for (const message of messages) {
        if (line === this.#line) this.#hear(new Map(fieldsOf(message)), hasDialled);
      }
    };
  }

  #logOn() {
    if (this.#announcesReset) this.#sent = [];
    this.send(`35=A|98=0|108=30${this.#announcesReset ? "|141=Y" : ""}`, true);
  }

  #hear(message: Map<number, string>, hasDialled: boolean) {
    const type = message.get(35);
    const sequence = Number(message.get(34));
    if (type === "A" && sequence < this.#nextIn) {
      this.send(
        `35=5|58=MsgSeqNum too low, expecting ${this.#nextIn} but received ${sequence}`,
        true,
      );
      return this.hangUp();
    }
    this.#nextIn = Math.max(this.#nextIn, sequence + 1);
    if (type === "A") {
      if (!hasDialled) this.#logOn();
      this.#announcesReset = false;
      this.isLoggedOn = true;
      this.onLogon();
    } else if (type === "0") this.lastEcho = Number(message.get(112) ?? this.lastEcho);
    else if (type === "1") this.send(`35=0|112=${message.get(112)}`);
    else if (type === "2") this.#resend(Number(message.get(7)));
    else if (type === "5") {
      if (this.isLoggedOn) this.send("35=5");
      this.hangUp();
    }
  }

  #resend(from: number) {
    for (const [i, { body, at }] of this.#sent.slice(from - 1).entries()) {
      const again = body.startsWith("35=8|") ? body : `35=4|123=Y|36=${from + i + 1}`;
      this.#write(again, from + i, again.includes("|122=") ? "|43=Y" : `|43=Y|122=${at}`);
    }
  }

  #write(body: string, sequence: number, more = "") {
    const header = `|34=${sequence}|49=OMS|56=TRF|52=${fixTime(this.now())}${more}`;
    this.#line?.write(bytesOf(frame(body.replace(/^35=\w+/, `$&${header}`))));
  }
}
