import { gapFill } from "./admin.ts";
import { bodyOf, type Envelope, sendingTime, withEnvelope } from "./envelope.ts";
import { Message } from "./message.ts";
import { Tag } from "./tags.ts";

/** Sequence numbers, both ends included. */
export interface Range {
  from: number;
  to: number;
}

export interface Resent {
  bytes: Uint8Array;
  /** Absent for a gap fill. */
  original?: Message;
}

/** What to keep of a message whose `tags` must not be sent again. Its bytes stay the original's. */
export function withoutTags(original: Message, tags: readonly number[]): Message {
  const isKept = (_: unknown, i: number): boolean => !tags.includes(original.tags[i]);
  return new Message(original.bytes, original.tags.filter(isKept), original.values.filter(isKept));
}

/** Answers a request for `range`: each of `kept` again, and one gap fill for each run without. */
export function resend(
  envelope: Envelope,
  range: Range,
  kept: readonly Message[],
  now: number,
): Resent[] {
  const time = sendingTime(envelope, now);
  const frames: Resent[] = [];
  let next = range.from;
  const fillUpTo = (end: number): void => {
    if (end > next) frames.push({ bytes: withEnvelope(envelope, next, gapFill(end), now, time) });
  };
  for (const original of kept) {
    const sequence = original.sequence ?? 0;
    if (sequence < next || sequence > range.to) continue;
    fillUpTo(sequence);
    const firstSent = original.get(Tag.SendingTime) ?? time;
    frames.push({
      bytes: withEnvelope(envelope, sequence, bodyOf(original), now, firstSent),
      original,
    });
    next = sequence + 1;
  }
  fillUpTo(range.to + 1);
  return frames;
}
