/** The firm's own record of its trades. It knows nothing of the service. */

import type { Chance } from "../../soak/parsers_chance.ts";

export const PARTIES = ["ABCD", "WXYZ"];
/** The session's controls make a trade of this size wait for approval, and no smaller one. */
export const LARGE = 1_000_000;

/** Each has few values, so that a trade often comes back to how it was. */
const VALUES = {
  price: ["189.64", "190", "191.5"],
  quantity: ["100", "200", "300", "400", `${LARGE}`, `${2 * LARGE}`],
  flags: [[], ["SDIV"], ["ALGO", "SDIV"]],
  account: [undefined, "A-1", "A-2"],
};

export const AMENDABLE = ["price", "quantity", "flags", "account"] as const;
export const KEYS = [...AMENDABLE, "executedAt", "party"] as const;

export type Key = (typeof KEYS)[number];

/** A trade as the books had it for a while. */
export interface Booking {
  price: string;
  quantity: string;
  flags: string[];
  account?: string;
  /** Its microseconds are the trade's number, which tells it from every other on the wire too. */
  executedAt: string;
  party: string;
  isCancelled: boolean;
  /** Its place in the trade's history, and so its version where it has one. */
  index: number;
  hasVersion: boolean;
}

export class Trade {
  /** Oldest first. */
  readonly history: Booking[];
  /** That under which it is first reported. */
  id: string;
  /** Whether it is reported by drop copy, and in no other way. */
  readonly isFill: boolean = false;

  constructor(readonly number: number, now: number, private readonly chance: Chance) {
    this.id = `T${number}`;
    const micros = String(number).padStart(6, "0");
    this.history = [{
      price: chance.pick(VALUES.price),
      quantity: chance.pick(VALUES.quantity),
      flags: chance.pick(VALUES.flags),
      account: chance.pick(VALUES.account),
      executedAt: `${new Date(now - 1_000).toISOString().slice(0, 20)}${micros}Z`,
      party: chance.pick(PARTIES),
      isCancelled: false,
      index: 0,
      hasVersion: chance.oneIn(2),
    }];
  }

  get booking() {
    return this.history.at(-1)!;
  }

  /** Returns the kind of change. */
  change() {
    const { chance, booking, history } = this;
    const changes: Record<string, () => Partial<Booking>> = {
      "an amendment": () => {
        const keys = chance.times(2, () => chance.pick(AMENDABLE));
        return Object.fromEntries(keys.map((key) => [key, chance.pick<unknown>(VALUES[key])]));
      },
      "another time": () => ({ executedAt: secondsBefore(history[0], chance.below(3)) }),
      "another party": () => ({ party: PARTIES.find((party) => party !== booking.party) }),
      "a cancel": () => ({ isCancelled: true }),
      "a return to earlier values": () => chance.pick(history),
      "a reinstating": () => ({ isCancelled: false }),
    };
    const kind = booking.isCancelled ? "a reinstating" : chance.pick([
      ...Array(4).fill("an amendment"),
      ...["another time", "another party", "a cancel", "a return to earlier values"],
    ]);
    this.#book({ ...changes[kind](), hasVersion: booking.hasVersion });
    return kind;
  }

  /** From now on it has versions, the first of which says what the books say already. */
  raiseVersion() {
    this.#book({ hasVersion: true });
  }

  #book(changes: Partial<Booking>) {
    this.history.push({ ...this.booking, ...changes, index: this.history.length });
  }
}

export function differingKeys(a: Booking, b: Booking): Key[] {
  return KEYS.filter((key) => String(a[key]) !== String(b[key]));
}

/** From an `executedAt` or a TransactTime (60). */
export function tradeNumberIn(time: string) {
  return Number(/\.(\d{6})/.exec(time)![1]);
}

function secondsBefore({ executedAt }: Booking, seconds: number) {
  const earlier = new Date(Date.parse(executedAt) - seconds * 1_000);
  return earlier.toISOString().slice(0, 20) + executedAt.slice(20);
}
