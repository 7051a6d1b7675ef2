/**
 * Every message, as the bytes that crossed the wire. A row holds a run of them from one commit,
 * since a row each would cost more than all else that a report writes.
 */

import { Buffer } from "node:buffer";
import type { Row, Write } from "./database.ts";
import { type Job, select } from "./job.ts";
import type { SessionRecord } from "./session-record.ts";
import { WRITE } from "./statements.ts";
import type { UndoLog } from "./undo-log.ts";

export interface StoredMessage {
  /** Counts all the messages of the store, from 1. */
  key: number;
  direction: "in" | "out";
  /** Whether a resend replays it. */
  isReplayable: boolean;
  at: number;
  bytes: Uint8Array;
}

interface NewMessage {
  session: string;
  epoch: number;
  /** A letter of {@link KINDS}. */
  kind: string;
  replayAs?: number;
  bytes: Uint8Array;
}

const KINDS = { in: "i", out: "o", replayable: "r" };
const MESSAGES_PER_ROW = 64;
const ROWS_PER_REPLAY = 16;
export const SELECT_JOURNAL = "SELECT key, at, last_replayable, kinds, lengths, raw FROM journal";

export function readJournal(row: Row): StoredMessage[] {
  const kinds = row.kinds as string;
  const first = row.key as number - kinds.length + 1;
  let end = 0;
  return (row.lengths as string).split(",").map((length, i) => {
    const start = end;
    end += Number(length);
    return {
      key: first + i,
      direction: kinds[i] === KINDS.in ? "in" : "out",
      isReplayable: kinds[i] === KINDS.replayable,
      at: row.at as number,
      bytes: (row.raw as Uint8Array).subarray(start, end),
    };
  });
}

/** One commit's part of the journal. */
export class Journal {
  #added: NewMessage[] = [];

  constructor(private readonly undo: UndoLog, private readonly lastStoredKey: number) {}

  get lastKey(): number {
    return this.lastStoredKey + this.#added.length;
  }

  /** Keeps a message and returns its key. With `replayAs`, its sequence number, a resend finds it. */
  add(
    { name, epoch }: Pick<SessionRecord, "name" | "epoch">,
    direction: "in" | "out",
    bytes: Uint8Array,
    replayAs?: number,
  ): number {
    const kind = replayAs === undefined ? KINDS[direction] : KINDS.replayable;
    this.undo.push(this.#added, { session: name, epoch, kind, replayAs, bytes });
    return this.lastKey;
  }

  /**
   * A page of committed replayable messages. It has all that are numbered from `from` to `through`,
   * and may have others.
   */
  *loadReplayable(
    { name, epoch }: SessionRecord,
    from: number,
    to: number,
  ): Job<{ messages: Uint8Array[]; through: number }> {
    const limit = Math.min(to - from + 1, ROWS_PER_REPLAY);
    const sql = `${SELECT_JOURNAL} WHERE session = ? AND epoch = ? AND last_replayable >= ?
      ORDER BY last_replayable LIMIT ?`;
    const rows = yield* select({ sql, params: [name, epoch, from, limit] });
    const replayable = rows.flatMap(readJournal).filter(({ isReplayable }) => isReplayable);
    return {
      messages: replayable.map(({ bytes }) => bytes),
      through: Math.min(to, rows[limit - 1]?.last_replayable as number | undefined ?? to),
    };
  }

  write(at: number): Write {
    const runs: NewMessage[][] = [];
    for (const message of this.#added) {
      const run = runs.at(-1) ?? [];
      const fits = run[0]?.session === message.session && run[0].epoch === message.epoch;
      if (fits && run.length < MESSAGES_PER_ROW) run.push(message);
      else runs.push([message]);
    }
    let key = this.lastStoredKey;
    const rows = runs.map((run) => {
      key += run.length;
      return [
        key,
        run[0].session,
        run[0].epoch,
        run.findLast(({ replayAs }) => replayAs !== undefined)?.replayAs ?? null,
        at,
        run.map(({ kind }) => kind).join(""),
        run.map(({ bytes }) => bytes.length).join(),
        Buffer.concat(run.map(({ bytes }) => bytes)),
      ];
    });
    return { statement: WRITE.journal, rows };
  }
}
