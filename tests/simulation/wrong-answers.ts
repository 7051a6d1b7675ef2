/** Rewrites the venue's answers on their way out, under the same sequence numbers. */

import { encode } from "../../src/fix/encode.ts";
import { bodyOf } from "../../src/fix/envelope.ts";
import type { Body, Message } from "../../src/fix/message.ts";
import type { Trade } from "./callers.ts";
import { count } from "./faults.ts";
import { messagesIn } from "./wire.ts";
import type { World } from "./world.ts";

/** The venue's true answer to a request that it has applied. */
interface Answer {
  trade: Trade;
  ack: Message;
  confirmation: Message;
  /** The venue's own cancel of the trade, if that follows at once. */
  cancel?: Message;
}

export interface WrongAnswer {
  kind: keyof typeof WRONG_ANSWERS;
  /** The reports that need attention once the message with this number is taken in. */
  ids: string[];
  day: number;
  sequence: number;
  /** The TradeID that the first of them is given, in place of its own. */
  tradeId?: string;
}

interface Rewrite {
  /** In place of the last messages of the answer. */
  bodies: Body[];
  holder?: { id: string; tradeId?: string };
}

/** Each gives nothing for an answer that it does not fit, and then waits for the next. */
export const WRONG_ANSWERS = {
  "another quantity": otherTerm(32, (quantity) => quantity + "0"),
  "another ISIN": otherTerm(48, () => "GB0007980591"),
  "another currency": otherTerm(15, () => "EUR"),
  "another time": otherTerm(60, (time) => time.slice(0, 16) + (+time[16] ^ 1) + time.slice(17)),
  "another report's TradeID": sharedTradeId,
  "a decline after the confirmation": ({ confirmation }: Answer) => ({
    bodies: [bodyOf(confirmation), edited(confirmation, { 856: "3", 573: "1", 58: "A: Admin" })],
  }),
  "a cancel ahead of the confirmation": ({ confirmation, cancel }: Answer) =>
    cancel && { bodies: [bodyOf(cancel), bodyOf(confirmation)] },
  "a change of a superseded TradeID": supersededChange,
};

export class WrongAnswers {
  readonly sent: WrongAnswer[] = [];
  #ordered = new Set<WrongAnswer["kind"]>();
  /** By the true message, since a resend must say the same. */
  #bodies = new Map<string, Body>();

  constructor(private readonly world: World) {}

  order() {
    const { chance, venue } = this.world;
    const kind = chance.pick(Object.keys(WRONG_ANSWERS) as WrongAnswer["kind"][]);
    if (kind === "a cancel ahead of the confirmation") return venue.provoke("bust", "new");
    if (kind === "a change of a superseded TradeID") venue.provoke("new-id", "amend");
    this.#ordered.add(kind);
  }

  /** Those about a report that the service has taken in. */
  deliveredTo(id: string) {
    return this.sent.filter((wrong) => wrong.ids.includes(id) && this.world.books.hasRead(wrong));
  }

  /** A change under a TradeID that two reports have may reach either, so none is made. */
  sharesTradeId(id: string) {
    return this.sent.some(({ ids, tradeId }) => tradeId && ids.includes(id));
  }

  rewrite(bytes: Uint8Array, day: number) {
    const messages = messagesIn(bytes);
    for (const i of messages.keys()) this.#decide(messages.slice(i, i + 3), day);
    if (!messages.some((message) => this.#bodies.has(keyOf(message)))) return bytes;
    const parts = messages.map((message) => withBody(message, this.#bodies.get(keyOf(message))));
    return Uint8Array.from(parts.flatMap((part) => [...part]));
  }

  #decide([ack, confirmation, next]: Message[], day: number) {
    const { callers, faults, time, wire } = this.world;
    if (ack.type !== "AR" || ack.isPossDup || confirmation?.get(856) !== "2") return;
    const isBust = next?.get(856) === "0" && next.get(1003) === confirmation.get(1003) &&
      next.type === "AE";
    const trade = callers.tradeAt(confirmation.get(60)!)!;
    const answer = { trade, ack, confirmation, cancel: isBust ? next : undefined };
    const originals = isBust ? [confirmation, next] : [ack, confirmation];
    if (isBust) wire.answers.get(confirmation.get(572)!)!.sequence = next.sequence!;

    for (const kind of isBust ? ["a cancel ahead of the confirmation" as const] : this.#ordered) {
      const rewrite: Rewrite | undefined = WRONG_ANSWERS[kind](answer, this.world);
      if (!rewrite) continue;
      const { bodies, holder } = rewrite;
      originals.slice(-bodies.length).forEach((m, i) => this.#bodies.set(keyOf(m), bodies[i]));
      const ids = holder ? [trade.id, holder.id] : [trade.id];
      this.sent.push({
        kind,
        ids,
        day,
        sequence: originals[1].sequence!,
        tradeId: holder?.tradeId,
      });
      this.#ordered.delete(kind);
      count(faults.counts, `venue answers with ${kind}`);
      return time.trace(() => `FAULT the answer about ${ids} is rewritten: ${kind}`);
    }
  }
}

function otherTerm(tag: number, change: (value: string) => string) {
  return ({ confirmation }: Answer): Rewrite | undefined => {
    const value = confirmation.get(tag);
    if (value) return { bodies: [edited(confirmation, { [tag]: change(value) })] };
  };
}

function sharedTradeId({ trade, confirmation }: Answer, world: World): Rewrite | undefined {
  const { books, wrongAnswers } = world;
  const hasChanges = trade.isBusy || trade.holdUntil || trade.accepted.length > 1;
  const holder = books.recentHolder(trade.id);
  if (hasChanges || !holder || wrongAnswers.sharesTradeId(holder.id)) return;
  return { bodies: [edited(confirmation, { 1003: holder.tradeId })], holder };
}

function supersededChange({ trade, ack, confirmation }: Answer, world: World): Rewrite | undefined {
  const superseded = ack.get(1003);
  if (!superseded || superseded === confirmation.get(1003)) return;
  if (world.wrongAnswers.sharesTradeId(trade.id)) return;
  const action = world.chance.pick(["1", "2"]);
  const change = { 856: "0", 487: action, 572: undefined, 1003: superseded, 32: "55" };
  return { bodies: [bodyOf(confirmation), edited(confirmation, change)] };
}

function edited(message: Message, changes: Record<number, string | undefined>): Body {
  const { type, fields } = bodyOf(message);
  const added = Object.entries(changes).flatMap(([tag, v]) => v ? [[+tag, v] as const] : []);
  return { type, fields: [...added, ...fields.filter(([tag]) => !(tag in changes))] };
}

function withBody(message: Message, body?: Body) {
  if (!body) return message.bytes;
  const header = [34, 49, 56, 50, 57, 43, 52, 122]
    .flatMap((tag) => message.get(tag) ? [[tag, message.get(tag)!] as const] : []);
  return encode(message.beginString, [[35, body.type], ...header], body.fields);
}

function keyOf(message: Message) {
  return `${message.type} ${message.get(571)}`;
}
