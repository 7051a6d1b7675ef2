/**
 * The port of a drop copy. A connection costs no commit and moves no number until it has shown a
 * Logon that is addressed to this session.
 */

import { BlockList, isIPv6 } from "node:net";
import type { Duplex } from "node:stream";
import { type Envelope, isFromPeer } from "../fix/envelope.ts";
import { formFault } from "../fix/faults.ts";
import { concat, Framer } from "../fix/framer.ts";
import { Message } from "../fix/message.ts";
import { LOGON_TIMEOUT_MS } from "../fix/session.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import type { GatewayDeps, LinkSettings } from "../gateway/settings.ts";
import { accept, type Acceptor } from "../host/acceptor.ts";
import { addressOf, type Dial, type Socket, type SocketEvents } from "../host/socket.ts";
import { show } from "../values/refusal.ts";

const MAX_WAITING = 32;
const MAX_LOGON_BYTES = 8192;
/** A peer that connects again at once may come before the end of its last connection is stored. */
const OFFER_MS = 2_000;
/** Of the connections that are dropped, so many a minute are logged. */
const MAX_LINES = 10;
const LINGER_MS = 500;

export class LogonListener {
  #acceptor: Promise<Acceptor> | undefined;
  #allowed: BlockList | undefined;
  /** Oldest first, each with the function that ends its time-out. */
  #waiting = new Map<Duplex, () => void>();
  #offer: { stream: Duplex; logon: Uint8Array } | undefined;
  #onOffer: (() => void) | undefined;
  #lines = { minute: 0, count: 0 };

  constructor(
    private readonly link: LinkSettings,
    allowFrom: string[] | undefined,
    private readonly deps: Pick<GatewayDeps, "clock" | "log">,
  ) {
    this.#allowed = allowFrom && new BlockList();
    for (const [address, bits] of allowFrom?.map((range) => range.split("/")) ?? []) {
      const family = familyOf(address);
      this.#allowed?.addSubnet(address, Number(bits ?? (family === "ipv6" ? 128 : 32)), family);
    }
  }

  /** In place of dialling: listens, and resolves with the next connection that logs on. */
  next: Dial = async (endpoint, tls, events, signal) => {
    const pem = typeof tls === "object" ? tls as Required<typeof tls> : undefined;
    const onConnection = (stream: Duplex): void => this.#admit(stream);
    this.#acceptor ??= accept({ ...addressOf(endpoint), pem }, { onConnection, onExhausted() {} });
    await this.#acceptor.catch((error) => {
      this.#acceptor = undefined;
      throw error;
    });
    if (!this.#offer) await new Promise<void>((resolve) => this.#onOffer = resolve);
    signal.throwIfAborted();
    const { stream, logon } = this.#offer!;
    this.#forget(stream);
    return socketOf(stream, logon, events);
  };

  async ready(): Promise<void> {
    await this.#acceptor?.catch(() => {});
  }

  /** Frees the port. */
  close(): void {
    this.#acceptor?.then((acceptor) => acceptor.close(), () => {});
    this.#acceptor = undefined;
    for (const stream of this.#waiting.keys()) this.#drop(stream);
  }

  #admit(stream: Duplex): void {
    stream.on("error", () => {});
    const address = peerOf(stream);
    if (this.#allowed?.check(address, familyOf(address)) === false) {
      return this.#drop(stream, "Its address is not in allowFrom");
    }
    const oldest = this.#waiting.keys().find((one) => one !== this.#offer?.stream);
    if (oldest && this.#waiting.size >= MAX_WAITING) this.#drop(oldest, "Too many wait to log on");
    this.#dropAfter(LOGON_TIMEOUT_MS, stream, "No Logon came within 10 s");
    stream.once("end", () => this.#waiting.has(stream) && this.#drop(stream));

    const framer = new Framer(MAX_LOGON_BYTES);
    const chunks: Uint8Array[] = [];
    const onData = (chunk: Uint8Array): void => {
      chunks.push(new Uint8Array(chunk));
      const [first] = framer.push(chunks[chunks.length - 1]);
      if (!first) return;
      stream.pause().off("data", onData);
      const fault = first instanceof Message
        ? whyNotLogon(first, this.link.envelope)
        : "It is not FIX";
      if (fault) return this.#drop(stream, fault);
      if (this.#offer) this.#drop(this.#offer.stream);
      this.#offer = { stream, logon: concat(chunks) };
      this.#dropAfter(
        OFFER_MS,
        stream,
        "The session is logged on already, or outside its schedule",
      );
      this.#onOffer?.();
    };
    stream.on("data", onData);
  }

  #dropAfter(millis: number, stream: Duplex, why: string): void {
    this.#waiting.get(stream)?.();
    this.#waiting.set(stream, this.deps.clock.after(millis, () => this.#drop(stream, why)));
  }

  #forget(stream: Duplex): void {
    this.#waiting.get(stream)?.();
    this.#waiting.delete(stream);
    if (this.#offer?.stream === stream) this.#offer = undefined;
  }

  #drop(stream: Duplex, why?: string): void {
    const message = `A connection from ${peerOf(stream)} was dropped: ${why}`;
    this.#forget(stream);
    stream.destroy();
    if (!why) return;
    const minute = Math.floor(this.deps.clock.now() / 60_000);
    if (minute !== this.#lines.minute) this.#lines = { minute, count: 0 };
    if (this.#lines.count++ < MAX_LINES) {
      this.deps.log({ level: "warn", session: this.link.name, message });
    }
  }
}

function peerOf(stream: Duplex): string {
  return String((stream as { remoteAddress?: string }).remoteAddress).replace(
    /^::ffff:(?=\d+\.)/,
    "",
  );
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIPv6(address) ? "ipv6" : "ipv4";
}

function whyNotLogon(message: Message, envelope: Envelope): string | undefined {
  if (message.type !== MsgType.Logon) return "Its first message is not a Logon";
  const { beginString, senderCompId, targetCompId } = envelope;
  if (message.beginString === beginString && isFromPeer(envelope, message) && !formFault(message)) {
    return;
  }
  const [from, to] = [Tag.SenderCompID, Tag.TargetCompID].map((tag) => show(message.get(tag)));
  return `Its Logon is ${show(message.beginString)} from ${from} to ${to}, and should be ` +
    `${beginString} from ${targetCompId} to ${senderCompId}`;
}

function socketOf(stream: Duplex, first: Uint8Array, events: SocketEvents): Socket {
  let isOpen = true;
  async function read(): Promise<void> {
    await events.data(first);
    for await (const chunk of stream) if (isOpen) await events.data(new Uint8Array(chunk));
  }
  read().catch(() => {}).then(() => isOpen && events.closed("The other end closed the connection"));
  return {
    get backlog() {
      return stream.writableLength;
    },
    write: (bytes) => void (isOpen && stream.write(bytes)),
    close() {
      isOpen = false;
      stream.end();
      Deno.unrefTimer(setTimeout(() => stream.destroy(), LINGER_MS));
    },
    abort() {
      isOpen = false;
      stream.destroy();
    },
  };
}
