import type { Body, Message } from "../fix/message.ts";
import type { Session } from "../fix/session.ts";
import { MsgType } from "../fix/tags.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { SessionRecord } from "../store/session-record.ts";
import { isWithdrawal } from "../trf/quotes/messages.ts";
import type { References } from "../trf/references.ts";
import type { FixConnection, SessionEvent } from "./connection.ts";
import type { GatewaySettings } from "./settings.ts";

/** The text of the Logout at the close. */
export const END_OF_DAY = "End of day";

/** What one session's share of one commit works with. */
export interface Turn<Settings = GatewaySettings> {
  tx: UnitOfWork;
  record: SessionRecord;
  connection: FixConnection;
  session: Session;
  settings: Settings;
  references: References;
}

/** A message for the application, and where it was journalled. */
export interface Delivery {
  message: Message;
  journalKey: number;
}

/** What a session is for. */
export interface Application<Settings> {
  /** Takes what the connection has heard. `logoutReason` is set if the session should end. */
  drive(turn: Turn<Settings>, events: SessionEvent[], logoutReason?: string): Job;
  /** Whether another turn would get more done at once, though nothing more has come. */
  hasMoreToDo(turn: Turn<Settings>): boolean;
  /** After each commit: whether this process runs the session. */
  committed?(owns: boolean): void;
}

/** The rest is gap-filled in a resend: a session message means nothing later, and a price is stale. */
function isReplayed(body: Body): boolean {
  return body.type === MsgType.TradeCaptureReport || body.type === MsgType.QuoteCancel ||
    isWithdrawal(body);
}

/** Returns the message's key in the journal. With `replayAs`, its number, a resend replays it. */
export function journalAndStage(turn: Turn<unknown>, bytes: Uint8Array, replayAs?: number): number {
  turn.connection.stage(bytes);
  return turn.tx.journal.add(turn.record, "out", bytes, replayAs);
}

/** Returns the message's number. */
export function send(turn: Turn, body: Body): number {
  const sequence = turn.session.send(body, turn.tx.now);
  const [effect] = turn.session.takeEffects();
  if (effect.kind !== "send") throw new Error(`An effect "${effect.kind}" was left unhandled`);
  journalAndStage(turn, effect.bytes, isReplayed(body) ? sequence : undefined);
  return sequence;
}
