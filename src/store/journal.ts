/**
 * Every FIX message, as the bytes that crossed the wire. A row holds a run of them from one commit,
 * since a row each would cost more than all else that a report writes.
 */

import { concat, Framer } from "../fix/framer.ts";
import type { Message } from "../fix/message.ts";
import type { Row, Write } from "./database.ts";
import type { Step } from "./fetcher.ts";
import type { Ledger } from "./ledger.ts";
import type { SessionRecord } from "./session-record.ts";
import { WRITE } from "./statements.ts";

export interface StoredMessage {
  /** Counts all the messages of the store, from 1. */
  key: number;
  direction: "in" | "out";
  /** Whether a resend replays it. */
  isReplayable: boolean;
  at: number;
  message: Message;
}

interface Run {
  session: string;
  epoch: number;
  /** That of its last message. */
  key: number;
  /** A letter for each message. */
  kinds: string;
  lastReplayable: number | null;
  frames: Uint8Array[];
}

const KINDS = { in: "i", out: "o", replayable: "r" };
const MESSAGES_PER_ROW = 64;
export const SELECT_JOURNAL = "SELECT key, at, kinds, raw FROM journal WHERE";

export function readJournal(row: Row): StoredMessage[] {
  const kinds = row.kinds as string, first = row.key as number - kinds.length + 1;
  // An answer that echoes the largest message that we take is larger still.
  return new Framer(Infinity).push(row.raw as Uint8Array).map((message, i) => ({
    key: first + i,
    direction: kinds[i] === KINDS.in ? "in" : "out",
    isReplayable: kinds[i] === KINDS.replayable,
    at: row.at as number,
    message: message as Message,
  }));
}

/** One commit's part of the journal. */
export class Journal {
  #runs: Run[] = [];

  constructor(private readonly ledger: Ledger) {}

  /** Keeps a whole frame and returns its key. With `replayAs`, its number, a resend finds it. */
  add(
    record: SessionRecord,
    direction: "in" | "out",
    frame: Uint8Array,
    replayAs?: number,
  ): number {
    const { name: session, epoch } = record;
    let run = this.#runs.at(-1);
    if (run?.session !== session || run.epoch !== epoch || run.frames.length === MESSAGES_PER_ROW) {
      this.#runs.push(
        run = { session, epoch, key: 0, kinds: "", lastReplayable: null, frames: [] },
      );
    }
    run.frames.push(frame);
    run.kinds += replayAs === undefined ? KINDS[direction] : KINDS.replayable;
    run.lastReplayable = replayAs ?? run.lastReplayable;
    return run.key = ++this.ledger.head.messages;
  }

  /**
   * A page of the committed messages that may be replayed, among those numbered `from` to `to`. There
   * are no others up to `through`.
   */
  *replayable(
    { name, epoch }: SessionRecord,
    from: number,
    to: number,
  ): Step<{ messages: Message[]; through: number }> {
    const limit = Math.min(to - from + 1, 16);
    const sql = `${SELECT_JOURNAL} session = ? AND epoch = ? AND last_replayable >= ?
      ORDER BY last_replayable LIMIT ?`;
    const rows = yield* this.ledger.fetcher.rows({ sql, params: [name, epoch, from, limit] });
    const found = rows.flatMap(readJournal).filter(({ isReplayable }) => isReplayable)
      .map(({ message }) => message);
    const through = rows.length < limit ? to : Math.min(to, found.at(-1)?.sequence ?? to);
    const messages = found.filter(({ sequence = 0 }) => from <= sequence && sequence <= through);
    return { messages, through };
  }

  write(): Write {
    const rows = this.#runs.map((
      { key, session, epoch, lastReplayable, kinds, frames },
    ) => [key, session, epoch, lastReplayable, this.ledger.now, kinds, concat(frames)]);
    return { statement: WRITE.journal, rows };
  }
}
