/** What the firm has said of one trade, and so what the manual promises for the next thing it says. */

import { type Booking, differingKeys, type Key, KEYS, type Trade } from "./books.ts";

/** One row or call. */
export interface Instruction {
  ledger: Ledger;
  /** For `correct`, the new one. */
  id: string;
  action: "new" | "upsert" | "amend" | "cancel" | "correct";
  /** How it leaves the trade. */
  booking: Booking;
  /** Those that it states, which for a `cancel` may be none. */
  keys: readonly Key[];
  note?: string;
}

/** `accepted` is the answer of a call, which does not say which of the others it was. */
export type Outcome =
  | "created"
  | "applied"
  | "duplicate"
  | "stale"
  | "accepted"
  | `refused ${string}`;

export function isRefusal(outcome: Outcome) {
  return outcome.startsWith("refused");
}

/** What the accepted instructions add up to. It is replaced whole, so it can be kept and put back. */
export interface Said {
  id: string;
  /** Those under this id, oldest first. */
  states: Booking[];
  notes: string[];
  /** What it last said under each id that a person has corrected since. */
  former: Record<string, Booking>;
  /** The index of the latest booking that got an answer. */
  answered: number;
}

const TAKEN = "created|applied|duplicate|accepted";
const DUPLICATE = "duplicate|accepted";

export class Ledger {
  said: Said;
  /** The report that takes calls, as far as the firm has heard. */
  reportId: string;
  /** How many messages about it are on their way or unanswered. */
  open = 0;
  /** How many there have been. */
  sent = 0;
  /** The index of the latest booking that has been put into a message. */
  worded = -1;

  constructor(readonly trade: Trade) {
    this.reportId = trade.id;
    this.said = { id: this.reportId, states: [], notes: [], former: {}, answered: -1 };
  }

  /** The firm's last instruction. */
  get wanted(): Booking | undefined {
    return this.said.states.at(-1);
  }

  /** Whether the books are ahead of that only since their latest instruction was refused. */
  get isRefused() {
    const { index } = this.trade.booking;
    return this.said.answered === index && this.wanted?.index !== index;
  }

  /** The rows of one message, with their outcomes. They count by how they leave the trade. */
  record(rows: [Instruction, Outcome][], isRepeat: boolean) {
    const taken = rows.filter(([, outcome]) => !isRefusal(outcome) && outcome !== "stale");
    const { index } = rows.at(-1)![0].booking;
    const notes = taken.flatMap(([{ id, note }]) => note && id === this.said.id ? [note] : []);
    const answered = Math.max(this.said.answered, index);
    this.said = { ...this.said, answered, notes: [...this.said.notes, ...notes] };
    for (const [instruction] of taken) {
      const { id, action, booking } = instruction;
      const counts = action === "new" || instruction === taken.at(-1)![0];
      if (!counts || isRepeat || booking.index <= (this.wanted?.index ?? -1)) continue;
      const { said } = this;
      const former = { ...said.former, [said.id]: this.wanted! };
      this.said = action === "correct"
        ? { ...said, id, states: [booking], notes: [], former }
        : { ...said, states: [...said.states, booking] };
    }
  }

  /**
   * The outcomes that the last of a message's rows may have. `before` is what had been said when it
   * was sent, and it `isAlone` if no other message about the trade has been under way since.
   */
  expectation(rows: Instruction[], before: Said, { isAlone, isRepeat, isOrdered }: Circumstances) {
    const { action, booking } = rows.at(-1)!;
    const last = before.states.at(-1);
    if (action === "new") return last || !isAlone ? `${DUPLICATE}|created|stale|refused` : TAKEN;
    if (booking.hasVersion) return this.#byVersion(rows.at(-1)!, last);
    if (!isAlone && isRepeat) return `${DUPLICATE}|refused`;
    if (isOrdered) return isRepeat ? DUPLICATE : `${TAKEN}|refused wrong-state`;
    return byState(rows, before);
  }

  #byVersion({ action, booking: { index }, keys }: Instruction, last?: Booking) {
    const highest = last?.hasVersion ? last.index : -1;
    if (index < highest) return "stale|accepted";
    const overtaken = index < this.worded ? "|stale" : "";
    if (index === highest) return DUPLICATE + overtaken;
    // Only a whole trade can be taken for an unknown id, or for a report that is rejected.
    const needsReport = action === "amend" || (!last && keys.length === 0);
    return TAKEN + overtaken + (needsReport ? "|refused" : "");
  }
}

interface Circumstances {
  isAlone: boolean;
  isRepeat: boolean;
  /** It comes by a way that has an order of its own. */
  isOrdered: boolean;
}

/** Without a version, the last to arrive wins, unless it cannot be told from an old file. */
function byState(rows: Instruction[], { id, states, notes, former }: Said) {
  const { action, booking, id: rowId } = rows.at(-1)!;
  const last = states.at(-1);
  const changes = rows.filter(({ action }) => action !== "new");
  const keys = KEYS.filter((key) => changes.some((row) => row.keys.includes(key)));
  const agrees = (state: Booking) =>
    state.isCancelled === booking.isCancelled &&
    (booking.isCancelled || !differingKeys(state, booking).some((key) => keys.includes(key)));

  if (!last) return action === "upsert" || rows[0].action === "new" ? TAKEN : `${TAKEN}|refused`;
  // An upsert now lacks a version, and the rest are old.
  if (last.hasVersion) return `${DUPLICATE}|refused`;
  if (rowId !== id) {
    // An `amend` row may agree with a trade in the keys that it states, though that is cancelled.
    if (last.isCancelled) return `${DUPLICATE}|refused`;
    return agrees(last) || agrees(former[rowId]) ? DUPLICATE : `${DUPLICATE}|refused`;
  }
  if (agrees(last)) return DUPLICATE;
  if (last.isCancelled) return action === "amend" ? `${DUPLICATE}|refused` : "refused";
  const hasNewNote = changes.some(({ note }) => note && !notes.includes(note));
  if (states.some(agrees) && !hasNewNote) return "refused terms-seen-before";
  return action === "amend" ? `${TAKEN}|refused wrong-state` : TAKEN;
}
