// The venue's end of a dialogue, on a real socket. It shares no code with src/fix.
import assert from "node:assert/strict";
import { bytesOf, fieldsOf, frame, textOf, withChecksum } from "../fix/wire.ts";
import { until } from "../host/support.ts";

const ENVELOPE = [8, 9, 35, 49, 56, 50, 57, 34, 52, 43, 122, 10];

/** A message as it came, with | for the delimiter. */
export class Heard {
  readonly fields;

  constructor(readonly text: string) {
    this.fields = fieldsOf(text);
  }

  get(tag: number, nth = 0) {
    return this.fields.filter((field) => field[0] === tag)[nth]?.[1];
  }

  /** Without the header and the trailer. */
  get body() {
    const fields = this.fields.filter(([tag]) => !ENVELOPE.includes(tag));
    return fields.map((field) => field.join("=")).join("|");
  }
}

class Connection {
  isOpen = true;
  bytesIn = 0;
  bytesOut = 0;
  unread = "";

  constructor(readonly conn: Deno.Conn) {
    this.#read();
  }

  /** Takes the next whole message, whose length and checksum must be right. */
  take() {
    const [text] = /^.*?\|10=\d{3}\|/s.exec(this.unread) ?? [];
    if (!text) return;
    this.unread = this.unread.slice(text.length);
    const [, head, length, body] = /^(8=[^|]+\|9=(\d+)\|)(.*\|)10=\d{3}\|$/s.exec(text) ?? [];
    assert.equal(Number(length), bytesOf(body ?? "").length, `BodyLength of ${text}`);
    assert.equal(text, withChecksum(head + body));
    return new Heard(text);
  }

  close() {
    if (this.isOpen) this.conn.close();
    this.isOpen = false;
  }

  async #read() {
    const buffer = new Uint8Array(65_536);
    for (let count; (count = await this.conn.read(buffer).catch(() => null)) !== null;) {
      this.bytesIn += count;
      this.unread += textOf(buffer.subarray(0, count));
    }
    this.close();
  }
}

/** What the venue needs to know of the service at the other end. */
export interface OtherEnd {
  now(): number;
  /** Resolves once the service has dealt with all that was sent to it. */
  settle(): Promise<void>;
  /** Lets a little time pass. */
  nudge(): void;
}

/**
 * A pattern names only the tags that matter. `$name` takes the first value that it meets and stands
 * for it from then on, `-` is an absent tag, a last `*` is any rest, and a repeated tag means the
 * next occurrence.
 */
export function scriptedVenue(service: OtherEnd) {
  const listen = (port: number) => {
    const listener = Deno.listen({ hostname: "127.0.0.1", port });
    (async () => {
      for await (const conn of listener) {
        conn.setNoDelay(true);
        connections.push(new Connection(conn));
      }
    })().catch(() => {});
    return listener;
  };
  const connections: Connection[] = [];
  let listener: Deno.TcpListener | undefined = listen(0);
  const { port } = listener.addr;
  let accepted = 0, probes = 0, logon: Heard | undefined;
  const line = () => connections[accepted - 1];
  const fill = (text: string) =>
    text.replace(/\$(\w+)/g, (_, name) => venue.names[name] ?? assert.fail(`$${name} is unset`));

  /** Our next message. Once a connection has ended and all of it is read, the next one's. */
  async function next() {
    let message: Heard | undefined;
    await until(() => {
      while (!(message = line()?.take()) && !line()?.isOpen && connections[accepted]) accepted++;
      return message;
    });
    if (message!.get(35) === "A") logon = message;
    return message!;
  }

  function match(message: Heard, pattern: string) {
    const seen: Record<number, number> = {};
    for (const [tag, wanted] of fieldsOf(pattern)) {
      const value = message.get(tag, seen[tag] = (seen[tag] ?? -1) + 1);
      if (/^\$\w+$/.test(wanted) && value !== undefined) venue.names[wanted.slice(1)] ??= value;
      const fits = wanted.endsWith("*")
        ? value?.startsWith(wanted.slice(0, -1))
        : (value ?? "-") === fill(wanted);
      assert.ok(fits, `Expected ${tag}=${fill(wanted)} in ${message.text}`);
    }
    return message;
  }

  /** Sends a TestRequest, and returns what we sent before the answer to it. */
  async function barrier() {
    const id = `barrier-${++probes}`, before: Heard[] = [];
    await venue.venueSends(`35=1|112=${id}`);
    for (let message; (message = await next()).get(112) !== id;) before.push(message);
    return before;
  }

  const venue = {
    endpoint: `127.0.0.1:${port}`,
    /** Every connection so far, oldest first. */
    connections,
    /** The values behind `$name`. */
    names: {} as Record<string, string>,
    /** Tag 34 of the venue's next message, unless that states its own. */
    numbers: { next: 1 },
    next,
    barrier,
    isConnected: () => line()?.isOpen === true,

    /** Checks our next message. */
    weSend: async (pattern: string) => match(await next(), pattern),

    /** The same, and its body has these tags in this order and no others. */
    async weSendExactly(type: string, body: string) {
      const message = await venue.weSend(`35=${type}|${body}`);
      assert.equal(message.body, fill(body));
      return message;
    },

    /** Proves by a TestRequest that we sent nothing more. It takes a number on each side. */
    async weSendNothing() {
      assert.deepEqual((await barrier()).map(({ text }) => text), []);
    },

    /** The same without a word on the wire, for where a TestRequest would disturb. */
    async weAreSilent() {
      await service.settle();
      assert.equal(connections.slice(Math.max(accepted - 1, 0)).map((c) => c.unread).join(""), "");
    },

    /** We close the connection, with nothing unread on it. */
    async weHangUp() {
      await until(() => !line().isOpen);
      assert.equal(line().unread, "");
      await service.settle();
    },

    /** A whole message with the header filled in, which `text` may override. It takes a number. */
    compose(text: string) {
      const fields = fieldsOf(fill(text));
      const sendingTime = new Date(service.now()).toISOString().replace(/-|Z/g, "");
      const header = new Map<number, string | undefined>([
        [35, undefined],
        [49, logon?.get(56)],
        [56, logon?.get(49)],
        [50, logon?.get(57)],
        [57, logon?.get(50)],
        [34, String(venue.numbers.next)],
        [52, sendingTime.replace("T", "-")],
      ]);
      for (const [tag, value] of fields) if (ENVELOPE.includes(tag)) header.set(tag, value);
      if (header.get(43) === "Y" && !header.has(122)) header.set(122, header.get(52));
      const body = fields.filter(([tag]) => !ENVELOPE.includes(tag));
      const given = new Map(body);
      if (header.get(35) === "A") {
        if (!given.has(98)) body.unshift([98, "0"]);
        if (!given.has(108)) body.push([108, logon?.get(108) ?? "10"]);
      }
      const following = header.get(35) === "4" ? given.get(36) : Number(header.get(34)) + 1;
      venue.numbers.next = Math.max(venue.numbers.next, Number(following) || 0);
      const all = [...header, ...body].filter(([, value]) => value && value !== "-");
      return frame(all.map((field) => field.join("=")).join("|"), logon?.get(8));
    },

    /** Sends these in one write, and resolves once the service has dealt with them. */
    venueSends: (...texts: string[]): Promise<void> =>
      venue.venueSendsRaw(texts.map(venue.compose).join("")),

    /** Any bytes at all. In text, | is the delimiter. */
    async venueSendsRaw(data: string | Uint8Array) {
      const connection = line();
      for (let rest = typeof data === "string" ? bytesOf(data) : data; rest.length > 0;) {
        const count = await connection.conn.write(rest).catch(() => null);
        if (count === null) break;
        connection.bytesOut += count;
        rest = rest.subarray(count);
      }
      await service.settle();
    },

    /** Closes the connection with no Logout. What we had sent on it stays unread for good. */
    async venueHangsUp() {
      line().close();
      line().unread = "";
      await service.settle();
    },

    /** Lets time pass until we have connected again, which may take a back-off. */
    async weConnect() {
      while (await service.settle(), !connections[accepted]) service.nudge();
      accepted++;
    },

    /** Answers our next Logon. One that bears number 1 starts the venue's numbers again too. */
    async logOn(pattern = "") {
      const message = await venue.weSend(`35=A|${pattern}`);
      if (message.get(34) === "1") venue.numbers.next = 1;
      await venue.venueSends("35=A");
      return message;
    },

    /** Takes our Heartbeats and answers our TestRequests, as far as they come next. */
    async keepAlive() {
      while (line()?.isOpen && /^8=[^|]+\|9=\d+\|35=[01]\|/.test(line().unread)) {
        const message = await next();
        if (message.get(35) === "1") await venue.venueSends(`35=0|112=${message.get(112)}`);
      }
    },

    /** Whether the port takes connections. */
    listening(isListening: boolean) {
      if (isListening) return void (listener ??= listen(port));
      listener?.close();
      listener = undefined;
    },

    [Symbol.dispose]() {
      venue.listening(false);
      for (const connection of connections) connection.close();
    },
  };
  return venue;
}

export type ScriptedVenue = ReturnType<typeof scriptedVenue>;
