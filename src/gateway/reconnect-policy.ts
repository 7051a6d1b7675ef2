import type { FixConnection } from "./connection.ts";

const FIRST_DELAY_MS = 50;
const MAX_DELAY_MS = 5_000;
/** A connection that lasted this long counts as good, even if it carried nothing. */
const STEADY_MS = 1_000;

/** Where and when to connect next. */
export class ReconnectPolicy {
  #at = 0;
  #index = 0;
  #failures = 0;

  constructor(private readonly endpoints: readonly string[]) {}

  get endpoint(): string {
    return this.endpoints[this.#index];
  }

  /** When the next attempt is due. No pause is longer than the longest, even if the clock is set back. */
  dueAt(now: number): number {
    return this.#at > now + MAX_DELAY_MS ? now : this.#at;
  }

  /** At once after a good connection; else with a back-off, and §2.2's next endpoint if refused. */
  after({ loggedOnAt, wasUseful }: FixConnection, now: number): void {
    if (loggedOnAt === undefined) this.#index = (this.#index + 1) % this.endpoints.length;
    else if (wasUseful || now - loggedOnAt >= STEADY_MS) this.#failures = 0;
    const rounds = Math.floor(this.#failures / this.endpoints.length);
    this.#failures++;
    this.#at = now +
      (rounds === 0 ? 0 : Math.min(FIRST_DELAY_MS * 2 ** (rounds - 1), MAX_DELAY_MS));
  }

  /** The next attempt is a fresh start, from the first endpoint. */
  reset(): void {
    this.#at = 0;
    this.#index = 0;
    this.#failures = 0;
  }
}
