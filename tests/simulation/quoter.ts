/** An SI that quotes, and that knows which of its prices have become stale. */

import assert from "node:assert/strict";
import { LOCAL } from "../../src/desk/caller.ts";
import type { Message } from "../../src/fix/message.ts";
import { NO_PRICES, type QuoteView } from "../../src/trf/quotes/quote.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { count } from "./faults.ts";
import { isUnavailable } from "./machine.ts";
import type { Connection } from "./network.ts";
import type { World } from "./world.ts";

/** By the name that the quoter has for each. Two of them are one instrument to the venue. */
const NAMINGS: Record<string, Record<string, string>> = {
  VODl: { symbol: "VODl" },
  // The venue answers a withdrawal with status 1.
  BARCl: { symbol: "BARCl" },
  BPl: { isin: "GB0007980591", currency: "GBX" },
  SAPd: { ric: "SAPG.DE" },
  HSBAl: { symbol: "HSBAl" },
  "HSBAl by RIC": { ric: "HSBA.L" },
  // The venue withdraws each quote for the first, and knows nothing of the second.
  PULLl: { symbol: "PULLl" },
  NONEl: { symbol: "NONEl" },
};
const SYMBOLS = [...Object.keys(NAMINGS), "VODl", "VODl", "BARCl", "BARCl"];
const SIDES = [["bid", 132], ["offer", 133]] as const;
/** Bids count up from 1 and offers from here, so that they cross only on purpose. */
const LEAST_OFFER = 1_000_000;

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
  /** Each is a name and a side that was cancelled or withdrawn, and has had no price since. */
  #cancelled = new Set<string>();
  /** Whether the last call was a cancel of all. */
  #isCleared = false;
  #isBusy = false;

  constructor(private readonly world: World) {}

  /** One call after another, so that their order is known. */
  async act() {
    if (this.#isBusy) return;
    const { time, chance } = this.world;
    this.#isBusy = true;
    for (let left = 1 + chance.below(3); left > 0; left--) {
      const symbol = chance.pick(SYMBOLS);
      this.#isCleared = false;
      if (chance.oneIn(4)) await this.#cancel(chance.oneIn(2) ? symbol : undefined);
      else if (chance.oneIn(3)) await this.#withdraw(symbol, chance.pick(SIDES)[0]);
      else if (chance.oneIn(12)) await this.#cross(symbol);
      else await this.#quote(symbol);
      await time.sleep(chance.below(30));
    }
    if (chance.oneIn(6)) await this.#cancelTwoNames();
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
    const isCleared = this.#isCleared && !this.mayBeRejected;
    if (isCleared) assert.deepEqual(theirs, [], "The venue has quotes after a cancel of all");
    for (const { status, bidPrice, bidSize, offerPrice, offerSize, ...row } of book) {
      const symbol = Object.keys(NAMINGS).find((name) =>
        Object.entries(NAMINGS[name]).every(([key, value]) => row[key as "symbol"] === value)
      )!;
      assert.notEqual(status, "pending", `The quote for ${symbol} is still pending`);
      if (isCleared) assert.equal(status, "cancelled", `A cancel of all left ${symbol} ${status}`);
      // Without a symbol file, what is done under one name does not show under the other.
      if (symbol.startsWith("HSBAl")) continue;
      const live = theirs.find(({ instrument }) => instrument === symbol);
      for (const [side] of SIDES) {
        if (!this.#cancelled.has(`${symbol} ${side}`) || this.mayBeRejected) continue;
        const price = live?.[`${side}Price`] ?? "0";
        assert.equal(price, "0", `The venue still has the cancelled ${side} for ${symbol}`);
      }
      if (status !== "live" && status !== "cancelled") continue;
      const ours = { bidPrice, bidSize, offerPrice, offerSize }, venue = live ?? NO_PRICES;
      assert.deepEqual({ ...venue, ...ours }, venue, `The books differ for ${symbol}`);
    }
  }

  async #quote(symbol: string) {
    const { time, chance, fleet, callers } = this.world;
    const input = { ...NAMINGS[symbol] };
    const sides = chance.pick([SIDES, SIDES, [SIDES[0]], [SIDES[1]]]).map(([side]) => side);
    const prices = sides.map((side) => {
      const value = String(this.#prices.size + (side === "bid" ? 1 : LEAST_OFFER));
      const price: Price = { symbol, side };
      Object.assign(input, { [`${side}Price`]: value, [`${side}Size`]: "100" });
      this.#prices.set(value, price);
      this.#cancelled.delete(`${symbol} ${side}`);
      return price;
    });
    const other = sides[0] === "bid" ? "offer" : "bid";
    const isMixed = sides.length === 1 && chance.oneIn(2);
    if (isMixed) Object.assign(input, zeros(other));
    count(callers.counts, isMixed ? "quote that withdraws its other side" : "quote");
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
    if (isMixed) this.#noteCancelled(symbol, other);
    for (const price of prices) {
      this.#spoil(
        "a newer one was accepted",
        (old) => old !== price && old.symbol === symbol && old.side === price.side,
      );
      price.answeredAt = time.now();
    }
  }

  /** Its prices are not noted, so that the wire fails the run if they go out. */
  async #cross(symbol: string) {
    const { fleet, callers } = this.world;
    const sides = { bidPrice: "0.6", bidSize: "1", offerPrice: "0.5", offerSize: "1" };
    count(callers.counts, "crossed quote");
    const input = { ...NAMINGS[symbol], ...sides };
    const answer = await fleet.call((desk) => desk.quotes.quote(input, { caller: LOCAL }));
    const isRefused = answer instanceof Refusal && answer.code === "invalid-quote";
    assert.ok(isRefused || isUnavailable(answer), "A crossed quote was taken");
  }

  async #cancelTwoNames() {
    this.#isCleared = false;
    await this.#quote("HSBAl");
    await this.#quote("HSBAl by RIC");
    await this.world.time.sleep(100);
    await this.#cancel();
  }

  async #withdraw(symbol: string, side: string) {
    const answer = await this.world.callers.insist(
      `quote-withdrawal ${symbol} ${side}`,
      (desk, call) => desk.quotes.quote({ ...NAMINGS[symbol], ...zeros(side) }, call),
    );
    assert.ok(answer, "A withdrawal was refused");
    this.#noteCancelled(symbol, side);
  }

  async #cancel(symbol?: string) {
    const answer = await this.world.callers.insist(
      `quote-cancel ${symbol ?? "all"}`,
      (desk, call) => desk.quotes.cancel(symbol ? NAMINGS[symbol] : { all: true }, call),
    );
    assert.ok(answer, "A quote cancel was refused");
    this.#isCleared = !symbol;
    for (const covered of symbol ? [symbol] : Object.keys(NAMINGS)) {
      for (const [side] of SIDES) this.#noteCancelled(covered, side);
    }
  }

  #noteCancelled(symbol: string, side: string) {
    this.#spoil("it was cancelled", (price) => price.symbol === symbol && price.side === side);
    this.#cancelled.add(`${symbol} ${side}`);
  }

  #spoil(why: string, which: (price: Price) => boolean) {
    for (const price of this.#prices.values()) if (which(price)) price.stale ??= why;
  }

  #pricesIn(quote: Message) {
    return SIDES.flatMap(([, tag]) => quote.all(tag)).filter((value) => value !== "0")
      .map((value) => {
        const price = this.#prices.get(value) ?? { symbol: "", side: "", stale: "it was crossed" };
        return [value, price] as [string, Price];
      });
  }
}

function zeros(side: string) {
  return { [`${side}Price`]: "0", [`${side}Size`]: "0" };
}
