/** What counts as evidence that the store is an old copy of itself. */

import type { Message } from "../fix/message.ts";
import type { Session } from "../fix/session.ts";
import { Tag } from "../fix/tags.ts";
import { CLOCK_TOLERANCE_MS } from "../host/clock.ts";
import type { SessionRecord } from "../store/session-record.ts";
import { reportKeyOf } from "../trf/references.ts";
import { parseInstant, toMillis } from "../values/instant.ts";

export interface HaltCause {
  /** For the session's `lastError`. */
  error: string;
  /** For each request that it puts in doubt. */
  why: string;
}

// The specification gives no wording for the Logout that answers a number that is too low.
const NAMES_NUMBER =
  /\bseq(?:uence)?\b|seq[\s_-]*(?:num|no)|\b34=|\b(?:received|expect\w*)\W+\d|^\W*too low/i;
const FINDS_FAULT =
  /\b(?:low(?:er)?|small(?:er)?|less|below(?= \w)|behind|bad|invalid|wrong|incorrect|unexpected|mismatch|error|problem|out of)\b|\bexpect\w*\W+(?:\w+\W+){0,2}(?<!\d:)\d+\b(?!:\d)/i;

/** Whether the text of a Logout finds fault with our number, and does not merely mention numbers. */
function saysTooLow(text: string): boolean {
  if (/too high/i.test(text)) return false;
  return text.split(/[;.]\s/).some((part) => NAMES_NUMBER.test(part) && FINDS_FAULT.test(part));
}

/** A number that was too low, in either direction. */
export function lowNumber({ ending, peerLogoutText }: Session): HaltCause | undefined {
  const why = "A sequence number was too low, so the store may be an old copy";
  const logout = `The venue logged out: "${peerLogoutText}"`;
  if (ending?.cause === "sequence-too-low") {
    return { why, error: peerLogoutText ? `${logout} (${ending.text})` : ending.text };
  }
  return saysTooLow(peerLogoutText ?? "") ? { why, error: logout } : undefined;
}

/** For an answer to `tradeReportId`, which fits no request of the store. */
export function unknownAnswer(
  { trustedFrom }: SessionRecord,
  answer: Message,
  tradeReportId: string,
  now: number,
): HaltCause | undefined {
  if (reportKeyOf(tradeReportId) === undefined) return undefined;
  // A time that is still to come was taken from a wrong clock, and would excuse too much.
  const isExcused = trustedFrom !== undefined && trustedFrom <= now + CLOCK_TOLERANCE_MS &&
    wasFirstSentBy(answer, trustedFrom);
  if (isExcused) return undefined;
  return {
    error: `The venue answered TradeReportID ${tradeReportId}, which this store never sent`,
    why: "The venue answered a request that the store does not have, so it may be an old copy",
  };
}

function wasFirstSentBy(message: Message, time: number): boolean {
  const { isPossDup } = message;
  const sentAt = parseInstant(message.get(isPossDup ? Tag.OrigSendingTime : Tag.SendingTime) ?? "");
  if (sentAt === null) return false;
  return isPossDup ? toMillis(sentAt) <= time : toMillis(sentAt) < time;
}
