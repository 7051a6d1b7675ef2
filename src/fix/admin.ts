import type { Body, Field, Message } from "./message.ts";
import { MsgType, Tag } from "./tags.ts";

/** The grounds for a session Reject. */
export interface Rejection {
  /** A {@link RejectReason}. */
  reason: number;
  text: string;
  tag?: number;
  /** Whether the session logs out after it. */
  fatal?: boolean;
}

/** FIX 4.2 defines no reason above this. */
const LAST_REASON_OF_4_2 = 11;

export function logon(heartbeatSeconds: number, isReset?: boolean): Body {
  const fields: Field[] = [[Tag.EncryptMethod, "0"], [Tag.HeartBtInt, String(heartbeatSeconds)]];
  if (isReset) fields.push([Tag.ResetSeqNumFlag, "Y"]);
  return { type: MsgType.Logon, fields };
}

export function asksForReset(message: Message): boolean {
  return message.type === MsgType.Logon && message.get(Tag.ResetSeqNumFlag) === "Y" &&
    !message.isPossDup;
}

export function logout(text?: string): Body {
  return { type: MsgType.Logout, fields: text ? [[Tag.Text, text]] : [] };
}

export function heartbeat(testId?: string): Body {
  return { type: MsgType.Heartbeat, fields: testId ? [[Tag.TestReqID, testId]] : [] };
}

export function testRequest(testId: string): Body {
  return { type: MsgType.TestRequest, fields: [[Tag.TestReqID, testId]] };
}

export function resendRequest(from: number, to: number): Body {
  const fields: Field[] = [[Tag.BeginSeqNo, String(from)], [Tag.EndSeqNo, String(to)]];
  return { type: MsgType.ResendRequest, fields };
}

export function gapFill(next: number): Body {
  const fields: Field[] = [[Tag.GapFillFlag, "Y"], [Tag.NewSeqNo, String(next)]];
  return { type: MsgType.SequenceReset, fields };
}

export function reject(message: Message, { reason, text, tag }: Rejection): Body {
  const fields: Field[] = [[Tag.RefSeqNum, String(message.sequence ?? 0)]];
  if (tag !== undefined) fields.push([Tag.RefTagID, String(tag)]);
  if (message.type) fields.push([Tag.RefMsgType, message.type]);
  if (message.beginString !== "FIX.4.2" || reason <= LAST_REASON_OF_4_2) {
    fields.push([Tag.SessionRejectReason, String(reason)]);
  }
  return { type: MsgType.Reject, fields: [...fields, [Tag.Text, text]] };
}
