// Plays one of QuickFIX's acceptance scripts against an acceptor, on a clock that only it moves.
import assert from "node:assert/strict";
import { Framer } from "../../src/fix/framer.ts";
import { Message } from "../../src/fix/message.ts";
import type { SocketEvents } from "../../src/host/socket.ts";
import { bytesOf, fieldsOf, textOf, withChecksum } from "../fix/wire.ts";
import type { ManualClock } from "../host/support.ts";
import type { Venue } from "../../src/simulator/venue.ts";

export interface Stage {
  clock: ManualClock;
  accept: Venue["accept"];
}

/** Where we answer a script with more than QuickFIX does. */
export interface Allowance {
  /** A message that may come just before the last Logout. */
  beforeLogout?: "ResendRequest";
  /** Time may pass, with heartbeats, before the connection ends. */
  timesOut?: true;
}

/** Lengths, checksums and times, and the wording of Text (58). */
const UNCOMPARED = [9, 10, 52, 58, 60, 122];
const PATIENCE_MS = 60_000;

class Connection {
  inbox: Message[] = [];
  isOpen = true;
  events!: SocketEvents;

  constructor({ accept }: Stage) {
    const framer = new Framer(), close = () => void (this.isOpen = false);
    const write = (bytes: Uint8Array) => {
      for (const frame of framer.push(bytes)) {
        assert.ok(frame instanceof Message);
        this.inbox.push(frame);
      }
    };
    accept((events) => (this.events = events, { backlog: 0, write, close, abort: close }));
  }
}

export function play(script: string, stage: Stage, allowance: Allowance = {}): void {
  const { clock } = stage, connections = new Map<string, Connection>();
  const waitFor = (condition: () => unknown) => {
    for (let waited = 0; !condition() && waited < PATIENCE_MS; waited += 500) clock.advance(500);
  };
  for (const line of script.replaceAll("\x01", "|").split(/\r?\n/)) {
    if (/^\s*(#|$)/.test(line)) continue;
    const [, verb, name = "1", text] = /^([iIeE])(?:(\d),)?(.*)$/.exec(line)!;
    if (verb === "i" && text.trim() === "CONNECT") {
      connections.set(name, new Connection(stage));
      continue;
    }
    const connection = connections.get(name)!, { inbox } = connection;
    if (verb === "i") connection.events.closed("The script hung up");
    else if (verb === "I") {
      if (connection.isOpen) connection.events.data(bytesOf(complete(text, clock.now())));
    } else if (verb === "E") {
      const isAllowed = allowance.beforeLogout && text.includes("|35=5|") && inbox[0]?.type === "2";
      if (isAllowed) inbox.shift();
      waitFor(() => inbox.length > 0);
      compare(
        inbox.shift(),
        isAllowed ? text.replace(/\|34=(\d+)/, (_, n) => `|34=${+n + 1}`) : text,
      );
    } else {
      if (allowance.timesOut) waitFor(() => !connection.isOpen);
      const unexpected = inbox.filter(({ type }) => !(allowance.timesOut && type === "0"));
      assert.deepEqual(unexpected.map((message) => textOf(message.bytes)), []);
      assert.ok(!connection.isOpen, "The connection should have ended");
    }
  }
}

/** Fills in times, and the length and checksum unless the script gives its own. */
function complete(text: string, now: number): string {
  text = text.replace(/<TIME([+-]\d+)?>/g, (_, seconds = "0") => {
    const iso = new Date(now + Number(seconds) * 1000).toISOString();
    return `${iso.slice(0, 10).replaceAll("-", "")}-${iso.slice(11, 19)}`;
  });
  const [, first, body, trailer] = /^([^|]*\|)(.*?)((?<=\|)10=\d+\|)?$/.exec(text)!;
  const head = text.includes("|9=") ? first : `${first}9=${body.length}|`;
  return trailer ? head + body + trailer : withChecksum(head + body);
}

/** The same fields in any order. A TestRequest may have any ID, and a Reject may name its tag. */
function compare(message: Message | undefined, text: string): void {
  assert.ok(message, `Nothing came for ${text}`);
  const skipped = [...UNCOMPARED];
  if (message.type === "1") skipped.push(112);
  if (message.type === "3" && !text.includes("|371=")) skipped.push(371);
  const meaning = (fields: string) =>
    fieldsOf(fields).filter(([tag]) => !skipped.includes(tag)).map((f) => f.join("=")).sort();
  assert.deepEqual(meaning(textOf(message.bytes)), meaning(text));
}
