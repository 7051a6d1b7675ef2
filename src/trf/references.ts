/** Fills a buffer with unpredictable bytes, as `crypto.getRandomValues` does. */
export type Entropy = (buffer: Uint8Array) => void;

const RADIX = 36;
const PREFIX_LENGTH = 9;
const COUNTER_LENGTH = 4;
const KEY_LENGTH = 7;

/**
 * Makes the identifiers that go to the venue. They start with 46 random bits drawn by this process,
 * so they repeat neither on another day, nor from another store, nor from a restored copy of this one.
 */
export class References {
  #prefix = "";
  #count = Infinity;

  constructor(
    private readonly entropy: Entropy = (buffer) =>
      crypto.getRandomValues(buffer as Uint8Array<ArrayBuffer>),
  ) {}

  /** 13 characters: a QuoteID, or the name of a gateway. */
  unique(): string {
    if (this.#count >= RADIX ** COUNTER_LENGTH) {
      const bytes = new Uint8Array(PREFIX_LENGTH);
      this.entropy(bytes);
      this.#prefix = Array.from(bytes, (byte) => digits(byte % RADIX, 1)).join("");
      this.#count = 0;
    }
    return this.#prefix + digits(this.#count++, COUNTER_LENGTH);
  }

  /** 20 characters that end in the report's key, so that an answer finds it without an index. */
  tradeReportId(reportKey: number): string {
    return this.unique() + digits(reportKey, KEY_LENGTH);
  }
}

/** The key of the report that a TradeReportID of ours would belong to. */
export function reportKeyOf(tradeReportId: string): number | undefined {
  return /^[0-9A-Z]{20}$/.test(tradeReportId)
    ? parseInt(tradeReportId.slice(-KEY_LENGTH), RADIX)
    : undefined;
}

function digits(value: number, length: number): string {
  return value.toString(RADIX).toUpperCase().padStart(length, "0");
}
