import { wireText } from "../fix/message.ts";
import type { StoredMessage } from "../store/journal.ts";
import { formatMillis } from "../values/instant.ts";

/** A FIX message as it crossed the wire. */
export interface MessageView {
  /** `out` is to the venue. */
  direction: "in" | "out";
  /** When it was stored. */
  at: string;
  /** Its text, with the SOH delimiters. */
  raw: string;
}

export function messageView({ direction, at, bytes }: StoredMessage): MessageView {
  return { direction, at: formatMillis(at), raw: wireText(bytes) };
}
