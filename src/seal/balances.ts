import { randomBytes } from "node:crypto";
import { sha256 } from "../store/history.ts";

/** Compares two sets of texts for each report, in any order, and keeps little where they agree. */
export class Balances {
  /** The sum of the hashes of those that are expected, less those that are found. */
  #sums = new Map<number, number>();
  /** So that nobody can prepare texts whose short hashes cancel out. */
  #salt = randomBytes(16).toString("hex");

  add(report: number, text: string, sign: 1 | -1): void {
    const hash = parseInt(sha256(this.#salt + text).slice(0, 10), 16);
    const sum = (this.#sums.get(report) ?? 0) + sign * hash;
    if (sum === 0) this.#sums.delete(report);
    else this.#sums.set(report, sum);
  }

  /** The keys of the reports for which the two differ. */
  uneven(): number[] {
    return [...this.#sums.keys()];
  }
}
