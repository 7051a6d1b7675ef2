import { parseInstant } from "../values/instant.ts";
import type { Rejection } from "./admin.ts";
import { BAD_TAG, type Message } from "./message.ts";
import { RejectReason, Tag } from "./tags.ts";

/** What is wrong with a message whatever its dictionary. */
export function formFault(message: Message): Rejection | undefined {
  if (message.has(BAD_TAG)) {
    return { reason: RejectReason.InvalidTagNumber, text: "Invalid tag number" };
  }
  if (!/^[0-9A-Za-z]+$/.test(message.type)) {
    return { reason: RejectReason.InvalidMsgType, text: "Invalid MsgType" };
  }
  if (!message.get(Tag.SenderCompID)) return badValue(message, Tag.SenderCompID);
  if (!message.get(Tag.TargetCompID)) return badValue(message, Tag.TargetCompID);
}

/** What is wrong with a possible duplicate of a message that was had already. */
export function duplicateFault(message: Message): Rejection | undefined {
  const first = parseInstant(message.get(Tag.OrigSendingTime) ?? "");
  if (first === null) return badValue(message, Tag.OrigSendingTime);
  if (first <= (parseInstant(message.get(Tag.SendingTime) ?? "") ?? first)) return undefined;
  const text = "OrigSendingTime is later than SendingTime";
  return { reason: RejectReason.SendingTimeAccuracy, text, fatal: true };
}

export function badValue(message: Message, tag: number): Rejection {
  switch (message.get(tag)) {
    case undefined:
      return { reason: RejectReason.RequiredTagMissing, tag, text: `Tag ${tag} is missing` };
    case "":
      return { reason: RejectReason.TagWithoutValue, tag, text: `Tag ${tag} has no value` };
    default:
      return { reason: RejectReason.ValueOutOfRange, tag, text: `Tag ${tag} is out of range` };
  }
}
