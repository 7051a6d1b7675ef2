/** A firm that changes its books and sends them: late, twice and, with versions, in any order. */

import assert from "node:assert/strict";
import { count, type Counts } from "../faults.ts";
import type { World } from "../world.ts";
import { Trade, tradeNumberIn } from "./books.ts";
import { type Instruction, isRefusal, Ledger, type Outcome } from "./ledger.ts";
import { type Way, WAYS, whole } from "./ways.ts";

type WayName = keyof typeof WAYS | "drop copy";

interface Message {
  way: WayName;
  instructions: Instruction[];
}

/** Only the latest trades still change, so that each changes often. */
const OPEN_TRADES = 3;

export class Firm {
  readonly counts: Counts = {};
  readonly ledgers: Ledger[] = [];
  /** Those that have had their answer, without the rows that would count as new another time. */
  #sent: Message[] = [];
  /** They have versions, and wait for another day. */
  #mislaid: Message[] = [];
  /** Those that have become a trade's last instruction since the bookmark, in order. */
  #accepted: Instruction[] = [];
  #notes = 0;

  constructor(private readonly world: World) {}

  get isIdle() {
    return this.ledgers.every(({ open }) => open === 0);
  }

  /** That of the trade with this `executedAt` or TransactTime (60). */
  ledgerAt(time: string) {
    return this.ledgers[tradeNumberIn(time) - 1];
  }

  /** Books a trade or changes one, and perhaps says so; or sends an earlier message. */
  async work() {
    const { chance, time } = this.world;
    if (this.#sent.length > 0 && chance.oneIn(5)) {
      return await this.#send(chance.pick(this.#sent.slice(-chance.pick([2, 8, 30]))), "again");
    }
    if (this.#mislaid.length > 0 && chance.oneIn(8)) return await this.#send(this.#mislaid.pop()!);

    let ledger = chance.pick(this.ledgers.slice(-OPEN_TRADES));
    if (!ledger || chance.oneIn(8)) {
      const number = this.ledgers.length + 1;
      const fill = number % 2 === 0 ? this.world.dropCopy?.newFill(number) : undefined;
      ledger = new Ledger(fill ?? new Trade(number, time.now(), chance));
      this.ledgers.push(ledger);
    } else if (ledger.isRefused && chance.oneIn(4)) ledger.trade.raiseVersion();
    else count(this.counts, `books ${ledger.trade.change()}`);
    if (chance.oneIn(4)) return;

    const message = this.#word(ledger);
    const hasVersions = message?.instructions.every(({ booking }) => booking.hasVersion);
    if (hasVersions && chance.oneIn(6)) this.#mislaid.unshift(message!);
    else if (message) await this.#send(message, chance.oneIn(4) ? "late" : "at once");
  }

  /** Sends all that it has yet to. */
  async catchUp() {
    for (const message of this.#mislaid.splice(0)) await this.#send(message);
    for (const ledger of this.ledgers) {
      while (ledger.said.answered < ledger.trade.booking.index) {
        await this.#send(this.#word(ledger)!);
      }
    }
  }

  /** As each refusal advises, it says that again with a higher version. */
  async repeatRefused() {
    for (const ledger of this.ledgers.filter(({ isRefused }) => isRefused)) {
      ledger.trade.raiseVersion();
      await this.#send({ way: "PUT", instructions: WAYS.PUT.word(ledger) });
    }
  }

  /** Returns what repeats, in order, all that a copy of the store that is made now will lack. */
  bookmark() {
    const { length } = this.#sent;
    const kept = this.ledgers.map(({ said, reportId }) => ({ said, reportId }));
    this.#accepted = [];
    return async () => {
      this.#sent.length = length;
      for (const [i, ledger] of this.ledgers.entries()) {
        if (ledger.trade.isFill) continue;
        const { said, reportId } = kept[i] ?? new Ledger(ledger.trade);
        Object.assign(ledger, { said, reportId });
      }
      const fills = this.world.dropCopy?.repeat();
      for (const { ledger, booking } of this.#accepted.splice(0)) {
        if (ledger.trade.isFill) continue;
        await this.#send({ way: "PUT", instructions: [this.#withNote(whole(ledger, booking))] });
      }
      await fills;
    };
  }

  #word(changed: Ledger): Message | undefined {
    const { chance } = this.world;
    // Without versions, what is sent second must not arrive first.
    const isFree = ({ open, trade, wanted }: Ledger) =>
      open === 0 || (trade.booking.hasVersion && (wanted ?? trade.history[0]).hasVersion);
    if (!isFree(changed)) return undefined;
    if (changed.trade.isFill) {
      const instructions = this.#way("drop copy").word(changed, chance);
      changed.worded = changed.trade.booking.index;
      return instructions.length > 0 ? { way: "drop copy", instructions } : undefined;
    }
    for (;;) {
      const name = chance.pick(Object.keys(WAYS) as WayName[]);
      const way = this.#way(name);
      const others = this.ledgers.slice(-2 * OPEN_TRADES).filter((other) =>
        other !== changed && !other.trade.isFill && isFree(other) &&
        (way.covers === "all" ||
          (way.covers === "changed" && other.worded < other.trade.booking.index))
      );
      const own = way.word(changed, chance);
      if (own.length === 0) continue;
      const instructions = [...others.flatMap((other) => way.word(other, chance)), ...own]
        .map((one) => !way.isOrdered && chance.oneIn(3) ? this.#withNote(one) : one);
      for (const { ledger, booking } of instructions) ledger.worded = booking.index;
      return { way: name, instructions };
    }
  }

  #way(name: WayName): Way {
    return name === "drop copy" ? this.world.dropCopy!.way : WAYS[name];
  }

  #withNote(instruction: Instruction) {
    return { ...instruction, note: `Note ${++this.#notes}` };
  }

  async #send(message: Message, when: "at once" | "late" | "again" = "at once") {
    const { time, chance } = this.world;
    const way = this.#way(message.way);
    const isRepeat = when === "again";
    const groups = [...Map.groupBy(message.instructions, ({ ledger }) => ledger)]
      .map(([ledger, rows]) => {
        const wasAlone = ledger.open++ === 0;
        return { ledger, rows, wasAlone, serial: ++ledger.sent, before: ledger.said };
      });
    if (when === "late") await time.sleep(chance.below(chance.pick([100, 5_000])));
    const outcomes = await way.send(message.instructions, this.world);
    const outcomeOf = (row: Instruction): Outcome => outcomes[message.instructions.indexOf(row)];
    time.trace(() => `the firm is told: ${outcomes}`);
    count(this.counts, `sends ${message.way}`);
    count(this.counts, `sends ${when}`);

    const repeatable: Instruction[] = [];
    for (const { ledger, rows, wasAlone, serial, before } of groups) {
      const last = rows.at(-1)!;
      const outcome = outcomeOf(last);
      const isAlone = wasAlone && ledger.sent === serial;
      const circumstances = { isAlone, isRepeat, isOrdered: way.isOrdered ?? false };
      const expected = ledger.expectation(rows, before, circumstances);
      const isExpected = outcome === "refused before"
        ? expected.includes("refused")
        : outcome === "refused too-many-changes" || new RegExp(`^(${expected})`).test(outcome);
      assert.ok(
        isExpected,
        `The ${last.action} of ${last.id} is ${outcome}, and not ${expected}`,
      );
      count(this.counts, `is told ${outcome}`);
      const { wanted } = ledger;
      ledger.record(rows.map((row) => [row, outcomeOf(row)]), isRepeat);
      ledger.open--;
      if (ledger.wanted !== wanted) this.#accepted.push({ ...last, booking: ledger.wanted! });
      if (!rows.map(outcomeOf).some(isRefusal)) repeatable.push(...rows);
    }
    if (way.repeats && !isRepeat && repeatable.length > 0) {
      this.#sent.push({ ...message, instructions: repeatable });
    }
  }
}
