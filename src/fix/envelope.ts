import { formatFix, fromMillis } from "../values/instant.ts";
import { encode } from "./encode.ts";
import type { Body, Field, Message } from "./message.ts";
import { Tag } from "./tags.ts";

/** What the header of every message on a session says. */
export interface Envelope {
  beginString: "FIX.4.2" | "FIX.4.4";
  senderCompId: string;
  senderSubId?: string;
  targetCompId: string;
  targetSubId?: string;
  /** Decimals of SendingTime (52). */
  timeDecimals: 3 | 6 | 9;
}

/** The tags that {@link withEnvelope} writes. */
const ENVELOPE_TAGS: ReadonlySet<number> = new Set([
  Tag.BeginString,
  Tag.BodyLength,
  Tag.MsgType,
  Tag.MsgSeqNum,
  Tag.SenderCompID,
  Tag.SenderSubID,
  Tag.TargetCompID,
  Tag.TargetSubID,
  Tag.PossDupFlag,
  Tag.SendingTime,
  Tag.OrigSendingTime,
  Tag.CheckSum,
]);

// All the messages of a commit have the same time.
let stamp = { now: NaN, timeDecimals: 0, text: "" };

export function sendingTime(envelope: Envelope, now: number): string {
  const { timeDecimals } = envelope;
  if (now !== stamp.now || timeDecimals !== stamp.timeDecimals) {
    stamp = { now, timeDecimals, text: formatFix(fromMillis(now), timeDecimals) };
  }
  return stamp.text;
}

/** Frames `body`. With `firstSent`, a FIX time, it is marked as a possible duplicate. */
export function withEnvelope(
  envelope: Envelope,
  sequence: number,
  body: Body,
  now: number,
  firstSent?: string,
): Uint8Array {
  const header: Field[] = [
    [Tag.MsgType, body.type],
    [Tag.MsgSeqNum, String(sequence)],
    [Tag.SenderCompID, envelope.senderCompId],
    [Tag.TargetCompID, envelope.targetCompId],
  ];
  if (envelope.senderSubId) header.push([Tag.SenderSubID, envelope.senderSubId]);
  if (envelope.targetSubId) header.push([Tag.TargetSubID, envelope.targetSubId]);
  const time = sendingTime(envelope, now);
  if (firstSent === undefined) header.push([Tag.SendingTime, time]);
  else {
    // A peer rejects a 52 before its 122, which a clock that was set back would cause.
    const resent = time < firstSent ? firstSent : time;
    header.push([Tag.PossDupFlag, "Y"], [Tag.SendingTime, resent]);
    header.push([Tag.OrigSendingTime, firstSent]);
  }
  return encode(envelope.beginString, header, body.fields);
}

/** The body of a message, with its fields in their order, so that groups stay whole. */
export function bodyOf(message: Message): Body {
  return { type: message.type, fields: message.list().filter(([tag]) => !ENVELOPE_TAGS.has(tag)) };
}

/** Whether `message` comes from the other end of `envelope`. An ID counts where both have one. */
export function isFromPeer(envelope: Envelope, message: Message): boolean {
  const agrees = (tag: number, ours?: string): boolean =>
    ours === undefined || (message.get(tag) || ours) === ours;
  return agrees(Tag.SenderCompID, envelope.targetCompId) &&
    agrees(Tag.TargetCompID, envelope.senderCompId) &&
    agrees(Tag.SenderSubID, envelope.targetSubId) && agrees(Tag.TargetSubID, envelope.senderSubId);
}
