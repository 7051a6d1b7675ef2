/** The ways in which the firm tells the service of its books. Another is one more entry in `WAYS`. */

import { submitBatch, upsert } from "../../../src/batch/batch.ts";
import type { BatchCall } from "../../../src/batch/rows.ts";
import type { Call, Caller } from "../../../src/desk/caller.ts";
import type { Desk } from "../../../src/desk/desk.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import type { Chance } from "../../soak/parsers_chance.ts";
import { batchOf } from "../callers.ts";
import type { World } from "../world.ts";
import { AMENDABLE, type Booking, differingKeys, KEYS, LARGE, PARTIES } from "./books.ts";
import type { Instruction, Ledger, Outcome } from "./ledger.ts";

export interface Way {
  /** Which trades one message has: that which changed, a few that did, or all the latest. */
  covers: "one" | "changed" | "all";
  /** Its messages have an order of their own, so that none is taken for an old one. */
  isOrdered?: boolean;
  /** Whether a message that has had its answer may come again. */
  repeats?: boolean;
  /** What brings the trade from the firm's last instruction to its books; nothing, if it cannot. */
  word(ledger: Ledger, chance: Chance): Instruction[];
  /** Resolves once each has a definite outcome. */
  send(instructions: Instruction[], world: World): Promise<Outcome[]>;
}

const OMS: Caller = { name: "oms", scopes: ["read", "report"] };

export const WAYS = {
  "POST": {
    covers: "one",
    repeats: true,
    word: (ledger) => isUnreported(ledger) ? [whole(ledger, ledger.trade.booking, "new")] : [],
    send: byCall((desk, instruction, call) => desk.reports.submit(rowOf(instruction), call)),
  },
  "PUT": {
    covers: "one",
    repeats: true,
    word: (ledger) => [whole(ledger, ledger.trade.booking)],
    send: byCall((desk, { id }, call, row) => upsert(desk, id, row, call)),
  },
  "command": {
    covers: "one",
    isOrdered: true,
    word: command,
    send: byCall(({ reports }, { action, ledger: { reportId } }, call, { id, ...patch }) => {
      if (action === "cancel") return reports.cancel(reportId, call);
      return action === "amend"
        ? reports.amend(reportId, patch, call)
        : reports.correct(reportId, { ...patch, id }, call);
    }),
  },
  "action file": {
    covers: "changed",
    repeats: true,
    word: actions,
    send: (instructions, world) =>
      byFile(instructions.map((one) => ({ ...rowOf(one), action: one.action })), {}, world),
  },
  "snapshot": {
    covers: "all",
    repeats: true,
    word: (ledger) => [whole(ledger, ledger.trade.booking)],
    send(instructions, world) {
      const maxChanges = world.chance.oneIn(10) ? 1 : undefined;
      return byFile(instructions.map(rowOf), { action: "upsert", maxChanges }, world);
    },
  },
} satisfies Record<string, Way>;

export function whole(ledger: Ledger, booking: Booking, action: "new" | "upsert" = "upsert") {
  return { ledger, id: ledger.said.id, action, booking, keys: KEYS } as Instruction;
}

/** A version can overtake another, so only the first is sure to find the id unknown. */
function isUnreported({ wanted, trade: { booking } }: Ledger) {
  return !wanted && !booking.isCancelled && (!booking.hasVersion || booking.index === 0);
}

function isAmendment(from: Booking, to: Booking) {
  return !from.isCancelled && !to.isCancelled && from.executedAt === to.executedAt &&
    from.party === to.party;
}

/** A bare cancel of a correction that waits for approval keeps the trade that it would replace. */
function mayWait({ trade: { number, history } }: Ledger, id: string) {
  return id !== `T${number}` && history.some(({ quantity }) => +quantity >= LARGE);
}

/** `amend`, `cancel` and `correct`, which take no version. */
function command(ledger: Ledger, chance: Chance): Instruction[] {
  const { wanted, said: { id }, trade: { number, booking } } = ledger;
  if (!wanted || wanted.isCancelled || booking.hasVersion) return [];
  if (booking.isCancelled) {
    return mayWait(ledger, ledger.reportId)
      ? []
      : [{ ledger, id, action: "cancel", booking, keys: [] }];
  }
  const keys = differingKeys(wanted, booking);
  if (keys.length === 0) return [];
  if (isAmendment(wanted, booking) && !chance.oneIn(8)) {
    return [{ ledger, id, action: "amend", booking, keys }];
  }
  // An account does not pass to another party.
  if (keys.includes("party")) keys.push("account");
  return [{ ledger, id: `T${number}-${ledger.sent}`, action: "correct", booking, keys }];
}

/** A row for each change since the firm's last instruction. */
function actions(ledger: Ledger, chance: Chance): Instruction[] {
  const { wanted, said: { id }, trade: { history, booking: latest } } = ledger;
  // Without a version, no row may follow a cancel.
  const bookings = history.slice((wanted?.index ?? -1) + 1)
    .filter((booking) => booking === latest || (booking.hasVersion === latest.hasVersion))
    .filter((booking) => booking === latest || booking.hasVersion || !booking.isCancelled);
  return bookings.map((booking, i) => {
    const before = bookings[i - 1] ?? wanted;
    if (booking.isCancelled) {
      const keys = mayWait(ledger, id) || chance.oneIn(2) ? KEYS : [];
      return { ledger, id, action: "cancel", booking, keys };
    }
    if (!before) {
      return whole(ledger, booking, booking.index === 0 && chance.oneIn(2) ? "new" : "upsert");
    }
    if (!booking.hasVersion) {
      const keys = differingKeys(before, booking);
      const amends = isAmendment(before, booking) && keys.length > 0;
      return amends ? { ledger, id, action: "amend", booking, keys } : whole(ledger, booking);
    }
    // It may overtake any that is unanswered, so it says all that those could.
    const amends = history.slice(wanted?.index, booking.index)
      .every((earlier) => isAmendment(earlier, booking));
    return amends
      ? { ledger, id, action: "amend", booking, keys: AMENDABLE }
      : whole(ledger, booking);
  });
}

function rowOf({ id, action, booking, keys, note, ledger }: Instruction) {
  const row: Record<string, unknown> = { id };
  for (const key of keys) row[key] = booking[key] ?? null;
  if (keys === KEYS) {
    Object.assign(row, { isin: "GB00BH4HKS39", currency: "GBX", side: "sell" });
    // A whole trade leaves out what is absent or the default.
    if (!booking.account) delete row.account;
    if (booking.flags.length === 0) delete row.flags;
    if (booking.party === PARTIES[0]) delete row.party;
    if (ledger.trade.number % 2 === 0) row.labels = { booking: String(booking.index) };
  }
  if (booking.isCancelled && action === "upsert") row.cancelled = true;
  if (note) row.note = note;
  if (booking.hasVersion) {
    const isTime = ledger.trade.number % 3 === 0;
    row.version = isTime ? new Date(1.8e12 + booking.index).toISOString() : booking.index;
  }
  return row;
}

type Ask = (
  desk: Desk,
  instruction: Instruction,
  call: Call,
  row: Record<string, unknown>,
) => Promise<{ id: string }>;

function byCall(ask: Ask): Way["send"] {
  return async ([instruction], { callers }) => {
    const { action, ledger } = instruction;
    const row = rowOf(instruction);
    const kind = action === "new" || action === "upsert" ? `report: ${action}` : action;
    const answer = await callers.answerTo(
      `${kind} ${ledger.reportId} ${JSON.stringify(row)}`,
      (desk, call) => ask(desk, instruction, { ...call, caller: OMS }, row),
    );
    if (answer instanceof Refusal) return [`refused ${answer.code}`];
    if (action === "correct" || (action === "upsert" && instruction.id === ledger.said.id)) {
      ledger.reportId = answer.id;
    }
    return ["accepted"];
  };
}

async function byFile(rows: object[], options: Partial<BatchCall>, { callers, time }: World) {
  const answer = await callers.answerTo(
    `batch ${JSON.stringify(options)} ${JSON.stringify(rows)}`,
    (desk, call) => submitBatch(desk, batchOf(rows), { ...call, ...options, caller: OMS }),
  );
  if (answer instanceof Refusal) return rows.map((): Outcome => `refused ${answer.code}`);
  time.trace(() => `faults: ${JSON.stringify(answer.results.map(({ errors }) => errors))}`);
  return answer.results.map(({ outcome, code = "invalid", errors }): Outcome => {
    if (outcome !== "refused") return outcome;
    // The answer that had the cause was lost, and the call repeated.
    return /when this Idempotency-Key/.test(errors?.[0]?.message ?? "")
      ? "refused before"
      : `refused ${code}`;
  });
}
