/**
 * The port of a drop copy. A connection costs no commit and moves no number until it has shown a
 * Logon that is addressed to this session.
 */

import { once } from "node:events";
import { BlockList, isIPv6, type Socket as NetSocket } from "node:net";
import type { Duplex } from "node:stream";
import { type Envelope, isFromPeer } from "../fix/envelope.ts";
import { formFault } from "../fix/faults.ts";
import { concat, type Frame, Framer } from "../fix/framer.ts";
import { Message } from "../fix/message.ts";
import { LOGON_TIMEOUT_MS } from "../fix/session.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import type { GatewayDeps, LinkSettings } from "../gateway/settings.ts";
import { accept, type Acceptor } from "../host/acceptor.ts";
import { addressOf, type Dial, type Socket, type SocketEvents } from "../host/socket.ts";
import { secured } from "../host/tls-server.ts";
import { messageOf, show } from "../values/refusal.ts";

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
  /** `stream` is the socket, or TLS on it. */
  #offer: { socket: Duplex; stream: Duplex; logon: Uint8Array } | undefined;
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
  next: Dial = async (endpoint, _tls, events, signal) => {
    const onConnection = (socket: Duplex): void =>
      void this.#admit(socket).catch((error) => this.#drop(socket, messageOf(error)));
    this.#acceptor ??= accept(addressOf(endpoint), { onConnection, onExhausted() {} });
    await this.#acceptor.catch((error) => {
      this.#acceptor = undefined;
      throw error;
    });
    if (!this.#offer) await new Promise<void>((resolve) => this.#onOffer = resolve);
    signal.throwIfAborted();
    const { socket, stream, logon } = this.#offer!;
    this.#forget(socket);
    return socketOf(socket, stream, logon, events);
  };

  async ready(): Promise<void> {
    await this.#acceptor?.catch(() => {});
  }

  /** Frees the port. */
  close(): void {
    this.#acceptor?.then((acceptor) => acceptor.close(), () => {});
    this.#acceptor = undefined;
    for (const socket of this.#waiting.keys()) this.#drop(socket);
  }

  /** @throws with the reason to drop it. */
  async #admit(socket: Duplex): Promise<void> {
    const { tls, envelope } = this.link;
    socket.on("error", () => {});
    this.#dropAfter(LOGON_TIMEOUT_MS, socket, "No Logon came within 10 s");
    const address = peerOf(socket);
    if (this.#allowed?.check(address, familyOf(address)) === false) {
      throw new Error("Its address is not in allowFrom");
    }
    const oldest = this.#waiting.keys().find((one) => one !== this.#offer?.socket) as Duplex;
    if (this.#waiting.size > MAX_WAITING) this.#drop(oldest, "Too many wait to log on");
    socket.once("end", () => this.#drop(socket));

    const stream = typeof tls === "object" ? await secured(socket, tls) : socket;
    const logon = await logonOn(stream, envelope);
    if (!this.#waiting.has(socket)) return;
    if (this.#offer) this.#drop(this.#offer.socket);
    this.#offer = { socket, stream, logon };
    this.#dropAfter(OFFER_MS, socket, "The session is logged on already, or outside its schedule");
    this.#onOffer?.();
  }

  #dropAfter(millis: number, socket: Duplex, why: string): void {
    this.#waiting.get(socket)?.();
    this.#waiting.set(socket, this.deps.clock.after(millis, () => this.#drop(socket, why)));
  }

  #forget(socket: Duplex): void {
    this.#waiting.get(socket)?.();
    this.#waiting.delete(socket);
    if (this.#offer?.socket === socket) this.#offer = undefined;
  }

  #drop(socket: Duplex, why?: string): void {
    if (!this.#waiting.has(socket)) return;
    const message = `A connection from ${peerOf(socket)} was dropped: ${why}`;
    this.#forget(socket);
    socket.destroy();
    const minute = Math.floor(this.deps.clock.now() / 60_000);
    if (minute !== this.#lines.minute) this.#lines = { minute, count: 0 };
    if (!why || this.#lines.count === MAX_LINES) return;
    this.#lines.count++;
    this.deps.log({ level: "warn", session: this.link.name, message });
  }
}

function peerOf(socket: Duplex): string {
  return String((socket as NetSocket).remoteAddress).replace(/^::ffff:(?=\d+\.)/, "");
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIPv6(address) ? "ipv6" : "ipv4";
}

/** All that has come, once that starts with a Logon to this session. @throws if it does not. */
async function logonOn(stream: Duplex, envelope: Envelope): Promise<Uint8Array> {
  const framer = new Framer(MAX_LOGON_BYTES);
  const chunks: Uint8Array[] = [];
  let first: Frame | undefined;
  while (!first) {
    const chunk = stream.read();
    if (chunk) chunks.push(new Uint8Array(chunk));
    if (chunk) [first] = framer.push(chunks[chunks.length - 1]);
    else await once(stream, "readable");
  }
  if (!(first instanceof Message)) throw new Error("It is not FIX");
  if (first.type !== MsgType.Logon) throw new Error("Its first message is not a Logon");
  const { beginString, senderCompId, targetCompId } = envelope;
  const isOurs = first.beginString === beginString && isFromPeer(envelope, first);
  if (isOurs && !formFault(first)) return concat(chunks);
  const [from, to] = [Tag.SenderCompID, Tag.TargetCompID].map((tag) => show(first.get(tag)));
  throw new Error(
    `Its Logon is ${show(first.beginString)} from ${from} to ${to}, and should be ` +
      `${beginString} from ${targetCompId} to ${senderCompId}`,
  );
}

function socketOf(socket: Duplex, stream: Duplex, first: Uint8Array, events: SocketEvents): Socket {
  let isOpen = true;
  async function read(): Promise<void> {
    await events.data(first);
    for await (const chunk of stream) if (isOpen) await events.data(new Uint8Array(chunk));
  }
  function abort(): void {
    isOpen = false;
    socket.destroy();
  }
  read().catch(() => {}).then(() => isOpen && events.closed("The other end closed the connection"));
  return {
    get backlog() {
      return Math.max(stream.writableLength, socket.writableLength);
    },
    write: (bytes) => void (isOpen && stream.write(bytes)),
    close() {
      isOpen = false;
      stream.end();
      Deno.unrefTimer(setTimeout(abort, LINGER_MS));
    },
    abort,
  };
}
