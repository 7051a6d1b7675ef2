import type { Envelope } from "../fix/envelope.ts";
import type { Message } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";

const VENUE = "BATS";
/** Any sender will do, short of one that would make a session's name ambiguous. */
const SENDER = /^[ -.0-~]{1,64}$/;

export interface Identity {
  /** `SenderCompID/SenderSubID/TargetSubID` */
  name: string;
  beginString: Envelope["beginString"];
}

/** Whose Logon this is, or why the connection is dropped without an answer (§2.2). */
export function identityOf(logon: Message): Identity | string {
  const { beginString } = logon;
  const environment = logon.get(Tag.TargetSubID);
  const sender = [logon.get(Tag.SenderCompID), logon.get(Tag.SenderSubID)];
  if (logon.type !== MsgType.Logon) return "The first message is not a Logon";
  if (beginString !== "FIX.4.2" && beginString !== "FIX.4.4") {
    return "BeginString (8) must be FIX.4.2 or FIX.4.4";
  }
  if (!sender.every((id) => SENDER.test(id ?? ""))) {
    return "SenderCompID (49) and SenderSubID (50) must be printable ASCII without a slash";
  }
  if (logon.get(Tag.TargetCompID) !== VENUE) return `TargetCompID (56) must be ${VENUE}`;
  if (environment !== "TEST" && environment !== "PROD") {
    return "TargetSubID (57) must be TEST or PROD";
  }
  return { name: [...sender, environment].join("/"), beginString };
}

/** The header of what the venue sends to a session. */
export function envelopeTo({ name, beginString }: Identity): Envelope {
  const [targetCompId, targetSubId, senderSubId] = name.split("/");
  const senderCompId = VENUE;
  return { beginString, senderCompId, senderSubId, targetCompId, targetSubId, timeDecimals: 6 };
}
