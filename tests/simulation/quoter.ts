/** An SI that quotes, and that knows which of its prices have become stale. */

import assert from "node:assert/strict";
import { LOCAL } from "../../src/desk/caller.ts";
import type { Message } from "../../src/fix/message.ts";
import { NO_PRICES, type QuoteView } from "../../src/trf/quote.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { count } from "./faults.ts";
import { isUnavailable } from "./machine.ts";
import type { Connection } from "./network.ts";
import type { World } from "./world.ts";

/** The venue withdraws each quote for the last. */
const SYMBOLS = ["VODl", "VODl", "BPl", "BPl", "PULLl"];
const SIDES = [["bid", 132], ["offer", 133]] as const;

interface Price {
  symbol: string;
  side: string;
  answeredAt?: number;
  /** Why it must no longer go out. */
  stale?: string;
}

export class Quoter {
  /** Whether the venue was told to reject something, which may have been a cancel. */
  mayBeRejected = false;
  /** No price is used twice. */
  #prices = new Map<string, Price>();
  #cancelled = new Set<string>();
  #isBusy = false;

  constructor(private readonly world: World) {}

  /** One call after another, so that their order is known. */
  async act() {
    if (this.#isBusy) return;
    const { time, chance } = this.world;
    this.#isBusy = true;
    for (let left = 1 + chance.below(3); left > 0; left--) {
      const symbol = chance.pick(SYMBOLS);
      if (chance.oneIn(3)) await this.#cancel(chance.oneIn(2) ? symbol : undefined);
      else await this.#quote(symbol);
      await time.sleep(chance.below(30));
    }
    this.#isBusy = false;
  }

  /** A quote is being committed for the wire. */
  checkFresh(quote: Message) {
    for (const [value, { stale }] of this.#pricesIn(quote)) {
      if (stale) this.world.time.fail(`The stale price ${value} went out: ${stale}`);
    }
  }

  checkConnection(quote: Message, { openedAt }: Connection) {
    for (const [value, { answeredAt = Infinity }] of this.#pricesIn(quote)) {
      if (answeredAt >= openedAt && !quote.isPossDup) continue;
      this.world.time.fail(`The stale price ${value} went out: it was resent or outlived its line`);
    }
  }

  /** For a moment when all is quiet. */
  checkBook(book: QuoteView[]) {
    const theirs = this.world.venue.quotes();
    for (const { symbol, status, bidPrice, bidSize, offerPrice, offerSize } of book) {
      const live = theirs.find(({ instrument }) => instrument === symbol);
      assert.notEqual(status, "pending", `The quote for ${symbol} is still pending`);
      if (this.#cancelled.has(symbol!) && !this.mayBeRejected) {
        assert.ok(!live, `The venue still has the cancelled quote for ${symbol}`);
      }
      if (status !== "live" && status !== "cancelled") continue;
      const ours = { bidPrice, bidSize, offerPrice, offerSize }, venue = live ?? NO_PRICES;
      assert.deepEqual({ ...venue, ...ours }, venue, `The books differ for ${symbol}`);
    }
  }

  async #quote(symbol: string) {
    const { time, chance, fleet, callers } = this.world, input: Record<string, string> = { symbol };
    const prices = chance.pick([SIDES, SIDES, [SIDES[0]], [SIDES[1]]]).map(([side]) => {
      const value = String(this.#prices.size + 1), price: Price = { symbol, side };
      Object.assign(input, { [`${side}Price`]: value, [`${side}Size`]: "100" });
      this.#prices.set(value, price);
      return price;
    });
    count(callers.counts, "quote");
    this.#cancelled.delete(symbol);
    callers.open++;
    // It is not repeated, since the market has moved on by then.
    const answer = await fleet.call((desk) => desk.quotes.quote([input], { caller: LOCAL }));
    time.trace(() => `quote ${JSON.stringify(input)}: ${isUnavailable(answer) ? answer : "ok"}`);
    callers.open--;
    callers.answeredAt = time.now();
    if (answer instanceof Refusal && answer.code === "session-down") {
      for (const price of prices) price.stale = "it was refused";
    }
    if (isUnavailable(answer)) return;
    if (answer instanceof Refusal) throw answer;
    for (const price of prices) {
      this.#spoil(
        "a newer one was accepted",
        (old) => old !== price && old.symbol === symbol && old.side === price.side,
      );
      price.answeredAt = time.now();
    }
  }

  async #cancel(symbol?: string) {
    const answer = await this.world.callers.insist(
      `quote-cancel ${symbol ?? "all"}`,
      (desk, call) => desk.quotes.cancel(symbol ? { symbol } : { all: true }, call),
    );
    assert.ok(answer, "A quote cancel was refused");
    this.#spoil("it was cancelled", (price) => price.symbol === (symbol ?? price.symbol));
    for (const covered of symbol ? [symbol] : SYMBOLS) this.#cancelled.add(covered);
  }

  #spoil(why: string, which: (price: Price) => boolean) {
    for (const price of this.#prices.values()) if (which(price)) price.stale ??= why;
  }

  #pricesIn(quote: Message) {
    return SIDES.flatMap(([, tag]) => quote.all(tag))
      .map((value) => [value, this.#prices.get(value)!] as const);
  }
}
