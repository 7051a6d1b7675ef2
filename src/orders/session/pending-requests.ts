/**
 * The saved side of a session: the messages that the caller has taken, and the requests with no
 * answer.
 */

import { fromHex, toHex } from "../../values/hex.ts";
import { EncodeError } from "../engine/errors.ts";
import type { Progress, Reference, SessionProtocol } from "./protocol.ts";
import { SessionError, type SessionPosition } from "./types.ts";

interface Entry extends Reference {
  readonly sequence: number;
  readonly frame: Uint8Array;
  inDoubt: boolean;
}

const START: SessionPosition = { session: "", sent: 0, received: {}, unanswered: [] };

export class PendingRequests<Request, Report> {
  sent: number;
  readonly progress: Progress;
  /** Oldest first under each key, since two cancels may name one order. */
  readonly #unanswered = new Map<string, Entry[]>();

  constructor(
    private readonly protocol: SessionProtocol<unknown, Request, Report>,
    position = START,
  ) {
    if (!isPosition(position)) {
      throw new SessionError("The position is not one that a session gave");
    }
    const received = Object.entries(position.received).map(([unit, last]) =>
      [Number(unit), last] as const
    );
    this.progress = { session: position.session, received: new Map(received) };
    for (const { sequence, frame, inDoubt } of position.unanswered) {
      const bytes = fromHex(frame);
      const reference = protocol.referenceOf(protocol.decode(bytes));
      this.#add({ ...reference, sequence, frame: bytes, inDoubt });
    }
    this.sent = position.sent;
  }

  get position(): SessionPosition {
    return {
      session: this.progress.session,
      sent: this.sent,
      received: Object.fromEntries(this.progress.received),
      unanswered: this.#entries().map(({ sequence, frame, inDoubt }) => ({
        sequence,
        frame: toHex(frame),
        inDoubt,
      })),
    };
  }

  /** Gives a request the next number, and returns its frame. */
  add(request: Request): Uint8Array {
    const sequence = this.sent + 1;
    const frame = this.protocol.encode(request, sequence);
    const { type } = request as { type: string };
    if (!Object.hasOwn(this.protocol.requests, type)) {
      throw new EncodeError(type, "", "is not a request that a caller sends");
    }
    this.#add({ ...this.protocol.referenceOf(request), sequence, frame, inDoubt: false });
    this.sent = sequence;
    return frame;
  }

  settle(report: Report): void {
    for (const key of this.protocol.answers(report)) {
      const entries = this.#unanswered.get(key);
      entries?.shift();
      if (entries?.length === 0) this.#unanswered.delete(key);
    }
  }

  /**
   * The answers to the requests up to number `last` may be among messages that are beyond reach.
   */
  markInDoubt(last: number): void {
    for (const entry of this.#entries()) entry.inDoubt ||= entry.sequence <= last;
  }

  /** After a replay: hands over, and forgets, the unanswered requests up to number `last`. */
  takeUnanswered(last: number, processed: number): { unknown: Request[]; inDoubt: Request[] } {
    const verdict = { unknown: [] as Request[], inDoubt: [] as Request[] };
    const entries = this.#entries();
    this.#unanswered.clear();
    for (const entry of entries) {
      if (entry.sequence > last) {
        this.#add(entry);
        continue;
      }
      const answerMayBeLost = entry.inDoubt || (!entry.replayed && entry.sequence <= processed);
      verdict[answerMayBeLost ? "inDoubt" : "unknown"].push(this.protocol.decode(entry.frame));
    }
    return verdict;
  }

  #add(entry: Entry): void {
    const entries = this.#unanswered.get(entry.key);
    if (entries) entries.push(entry);
    else this.#unanswered.set(entry.key, [entry]);
  }

  #entries(): Entry[] {
    return [...this.#unanswered.values()].flat().sort((a, b) => a.sequence - b.sequence);
  }
}

function isPosition(position: SessionPosition | null): boolean {
  if (
    typeof position?.session !== "string" || !position.received ||
    !Array.isArray(position.unanswered)
  ) return false;
  const numbers = [
    position.sent,
    ...Object.values(position.received),
    ...position.unanswered.map((entry) => entry.sequence),
  ];
  return numbers.every((number) => Number.isSafeInteger(number) && number >= 0);
}
