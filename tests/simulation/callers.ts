/** Those who report trades, and what they were told. */

import assert from "node:assert/strict";
import { submitBatch } from "../../src/batch/batch.ts";
import { type Call, LOCAL } from "../../src/desk/caller.ts";
import type { Desk } from "../../src/desk/desk.ts";
import type { Batch } from "../../src/intake/batch.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { count, type Counts } from "./faults.ts";
import { isUnavailable } from "./machine.ts";
import type { World } from "./world.ts";

/** A trade as its caller knows it. Its time tells it from every other, on the wire too. */
export interface Trade {
  id: string;
  input: Record<string, unknown>;
  /** What was accepted, in order. No two calls have the same quantity. */
  accepted: { action: "new" | "amend" | "cancel" | "release"; quantity?: string }[];
  corrects?: Trade;
  /** It asks for a deferral, and is too small to get one. */
  isSmall: boolean;
  holdUntil?: number;
  isBusy: boolean;
}

const SEEN_BEFORE = "terms-seen-before";
const BLOCK = 10_000_000;
/** One share at one price. The venue confirms the last in pence, which is no change. */
const INSTRUMENTS = [
  { symbol: "VODl", price: "189.64" },
  { isin: "GB00BH4HKS39", currency: "GBX", price: "189.64" },
  { isin: "GB00BH4HKS39", currency: "GBP", price: "1.8964" },
];

export class Callers {
  readonly counts: Counts = {};
  /** By the digits of their time, down to the microsecond. */
  readonly trades = new Map<string, Trade>();
  readonly refusedQuantities = new Set<string>();
  /** How many calls have no definite answer yet, and when one last got it. */
  open = 0;
  answeredAt = 0;
  #serial = 0;

  constructor(private readonly world: World) {}

  /** The trade with this TransactTime (60) or `executedAt`. */
  tradeAt(time: string) {
    return this.trades.get(digitsOf(time));
  }

  /** Nothing, if it is refused. */
  async insist<Result>(kind: string, ask: (desk: Desk, call: Call) => Promise<Result>) {
    const answer = await this.answerTo(kind, ask);
    return answer instanceof Refusal ? undefined : answer;
  }

  /** Repeats a call, under one Idempotency-Key, until it is accepted or refused. */
  async answerTo<Result>(kind: string, ask: (desk: Desk, call: Call) => Promise<Result>) {
    const { time, chance, fleet } = this.world, key = String(++this.#serial);
    const hasKey = !/^(report|batch)/.test(kind) || chance.oneIn(2);
    const idempotency = hasKey ? { key, fingerprint: kind } : undefined;
    const call = { caller: LOCAL, idempotency, wait: chance.oneIn(6) ? 1 : undefined };
    count(this.counts, kind.split(" ")[0]);
    for (this.open++;; await time.sleep(chance.below(1_500))) {
      time.trace(() => `call ${key}: ${kind}`);
      const answer = await fleet.call((desk) => ask(desk, call));
      time.trace(() =>
        `call ${key}: ${answer instanceof Error || answer === "lost" ? answer : "ok"}`
      );
      if (isUnavailable(answer)) {
        count(this.counts, "repeated");
        continue;
      }
      this.open--;
      this.answeredAt = time.now();
      if (answer instanceof Refusal) count(this.counts, "refused");
      return answer as Result | Refusal;
    }
  }

  /** A new trade, and perhaps changes to it. */
  async report() {
    const trade = this.#invent(), { id, input } = trade;
    // The odd one is invalid.
    if (this.world.chance.oneIn(30)) input.side = "both";
    const answer = await this.insist(`report ${id}`, (d, call) => d.reports.submit(input, call));
    this.#note(trade, answer, "new", input.quantity as string);
    if (!answer && input.side !== "both") throw new Error(`The valid report ${id} was refused`);
    await this.#change(trade, this.world.chance.pick([0, 0, 1, 1, 2, 3]));
  }

  async batch() {
    const trades = this.world.chance.times(3, () => this.#invent());
    const batch = batchOf(trades.map(({ input }) => input));
    const kind = `batch ${trades.map(({ id }) => id)}`;
    const answer = await this.insist(kind, (desk, call) => submitBatch(desk, batch, call));
    if (answer?.refused !== 0) throw new Error(`The valid ${kind} was refused`);
    for (const trade of trades) this.#note(trade, answer, "new", trade.input.quantity as string);
    await this.#actionsTwice(trades);
    for (const trade of trades) trade.isBusy = false;
  }

  /** A file of actions, and then the same again, with a later amendment between the two. */
  async #actionsTwice(all: Trade[]) {
    const { time, chance, wrongAnswers } = this.world;
    await time.sleep(chance.below(chance.pick([5, 60, 2_000])));
    const trades = all.filter(({ id }) => !wrongAnswers.sharesTradeId(id));
    if (trades.length === 0) return;
    const asked = chance.times(3, () => {
      const trade = chance.pick(trades);
      const action = chance.pick(["amend", "amend", "amend", "cancel", "release"] as const);
      const quantity = action === "amend" ? this.#quantity(trade.isSmall) : undefined;
      return { trade, row: { action, id: trade.id, quantity, labels: { last: `${quantity}` } } };
    });
    const send = async (kind: string, some: typeof asked) => {
      const batch = batchOf(some.map(({ row }) => row));
      const answer = await this.insist(kind, (desk, call) => submitBatch(desk, batch, call));
      return answer!.results.map(({ outcome, code }) => code === SEEN_BEFORE ? code : outcome);
    };

    const outcomes = await send(
      `actions ${asked.map(({ row }) => `${row.action} ${row.id}`)}`,
      asked,
    );
    assert.ok(!outcomes.includes(SEEN_BEFORE), "A new file is taken for an old one");
    for (const [i, { trade, row }] of asked.entries()) {
      // The rows of a trade count together, so a state between them must never be sent.
      const isOvertaken = asked.some((later, j) =>
        j > i && later.trade === trade && later.row.action !== "release" &&
        outcomes[j] !== "refused"
      );
      const counts = row.action === "amend"
        ? !isOvertaken
        : row.action === "cancel" || outcomes[i] !== "duplicate";
      this.#note(trade, outcomes[i] !== "refused" && counts, row.action, row.quantity);
    }
    const [trade] = trades;
    const quantity = this.#quantity(trade.isSmall);
    const amend = (desk: Desk, call: Call) => desk.reports.amend(trade.id, { quantity }, call);
    const amended = await this.insist(`amend ${trade.id}`, amend);
    this.#note(trade, amended, "amend", quantity);

    // A row that was refused would be tried afresh, as it should be.
    if (outcomes.includes("refused")) return;
    // The file leaves each trade as it is wanted, but for one that has been amended since.
    const isCancelled = asked.some((one) => one.trade === trade && one.row.action === "cancel");
    const expected = asked.map((one) =>
      one.trade === trade && one.row.action === "amend" && amended && !isCancelled
        ? SEEN_BEFORE
        : "duplicate"
    );
    assert.deepEqual(await send("actions-again", asked), expected, "A file acts a second time");
  }

  /** Takes up an earlier trade again, perhaps of another day. */
  async revisit() {
    const idle = [...this.trades.values()].slice(-8)
      .filter(({ id, isBusy }) => !isBusy && !this.world.wrongAnswers.sharesTradeId(id));
    if (idle.length > 0) await this.#change(this.world.chance.pick(idle), 1);
  }

  async #change(trade: Trade, times: number) {
    const { time, chance } = this.world, { id } = trade;
    for (trade.isBusy = true; times > 0; times--) {
      await time.sleep(chance.below(chance.pick([5, 60, 2_000])));
      const action = trade.input.publication === "deferred" && chance.oneIn(2)
        ? "release"
        : chance.pick(["amend", "amend", "amend", "cancel", "correct", "repost"] as const);
      const kind = `${action} ${id}`, quantity = this.#quantity(trade.isSmall);
      if (action === "cancel" || action === "release") {
        this.#note(
          trade,
          await this.insist(kind, (d, call) => d.reports[action](id, call)),
          action,
        );
      } else if (action === "amend") {
        const answer = await this.insist(
          kind,
          (d, call) => d.reports.amend(id, { quantity }, call),
        );
        this.#note(trade, answer, action, quantity);
      } else if (action === "correct") await this.#correct(trade);
      else if (trade.accepted.length > 0) {
        // Other terms under the same id, which only a rejected report takes.
        const input = { ...trade.input, quantity };
        const answer = await this.insist(kind, (desk, call) => desk.reports.submit(input, call));
        this.#note(trade, answer, "new", quantity);
      }
    }
    trade.isBusy = false;
  }

  async #correct(original: Trade) {
    const trade = this.#invent(original), { id, executedAt, quantity } = trade.input;
    const answer = await this.insist(
      `correct ${original.id} by ${id}`,
      (desk, call) => desk.reports.correct(original.id, { id, executedAt, quantity }, call),
    );
    this.#note(original, answer, "cancel");
    this.#note(trade, answer, "new", quantity as string);
    trade.isBusy = false;
  }

  #note(trade: Trade, answer: unknown, action: Trade["accepted"][0]["action"], quantity?: string) {
    if (answer) trade.accepted.push({ action, quantity });
    else if (quantity) this.refusedQuantities.add(quantity);
  }

  #quantity(isSmall: boolean) {
    return String((isSmall ? 0 : BLOCK) + ++this.#serial);
  }

  #invent(corrects?: Trade): Trade {
    const { time, chance } = this.world, number = this.trades.size + 1, id = `T${number}`;
    const micros = String(number).padStart(6, "0");
    const executedAt = `${new Date(time.now() - 1000).toISOString().slice(0, 20)}${micros}Z`;
    const isDeferred = chance.oneIn(4),
      isSmall = corrects?.isSmall ?? (isDeferred && chance.oneIn(5));
    const holdUntil = corrects || !isDeferred || chance.oneIn(2)
      ? corrects?.holdUntil
      : time.now() + chance.below(60_000);
    const input = {
      ...corrects?.input ?? chance.pick(INSTRUMENTS),
      ...!corrects && isDeferred && { publication: "deferred" },
      ...holdUntil && { holdUntil: new Date(holdUntil).toISOString() },
      id,
      side: "sell",
      executedAt,
      quantity: this.#quantity(isSmall),
    };
    const trade = { id, input, accepted: [], corrects, isSmall, holdUntil, isBusy: true };
    this.trades.set(digitsOf(executedAt), trade);
    return trade;
  }
}

/** Reading a file takes turns on the real event loop, so the rows are handed over as read. */
export function batchOf(inputs: unknown[]): Batch {
  const rows = inputs.map((input, i) => ({ line: i + 1, input, faults: [] }));
  return {
    count: rows.length,
    hasActions: inputs.some((input) => "action" in (input as object)),
    locate: (_, faults) => faults,
    async *slices() {
      yield rows.slice(0, 2);
      if (rows.length > 2) yield rows.slice(2);
    },
  };
}

function digitsOf(time: string) {
  return time.replace(/\D/g, "").slice(0, 20);
}
