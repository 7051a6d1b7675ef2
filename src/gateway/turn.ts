import type { Body } from "../fix/message.ts";
import type { Session } from "../fix/session.ts";
import { MsgType } from "../fix/tags.ts";
import type { Ledger } from "../store/ledger.ts";
import type { SessionRecord } from "../store/session-record.ts";
import type { References } from "../trf/references.ts";
import type { Link } from "./link.ts";
import type { GatewaySettings } from "./settings.ts";

/** What one session's share of one commit works with. */
export interface Turn {
  ledger: Ledger;
  record: SessionRecord;
  link: Link;
  session: Session;
  settings: GatewaySettings;
  references: References;
}

/** The rest is gap-filled in a resend: a session message means nothing later, and a price is stale. */
const REPLAYED: readonly string[] = [MsgType.TradeCaptureReport, MsgType.QuoteCancel];

/** Journals an outbound message and stages it for the wire. Returns its key in the journal. */
export function emit(
  { ledger, record, link }: Turn,
  sent: { bytes: Uint8Array; type?: string; sequence?: number },
): number {
  link.stage(sent.bytes);
  const replayAs = REPLAYED.includes(sent.type ?? "") ? sent.sequence : undefined;
  return ledger.journal.add(record, "out", sent.bytes, replayAs);
}

export function send(turn: Turn, body: Body): { sequence: number; journalKey: number } {
  const sequence = turn.session.send(body, turn.ledger.now);
  const [effect] = turn.session.takeEffects();
  if (effect.kind !== "send") throw new Error(`An effect "${effect.kind}" was left unhandled`);
  return { sequence, journalKey: emit(turn, effect) };
}
