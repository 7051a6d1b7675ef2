import type { Value } from "./database.ts";

interface Branch {
  next?: Map<Value, Branch>;
  amounts?: number[];
}

/** The rows for a statement that adds: each key once, with the sums of its amounts. */
export class Sums {
  /** A level for each column of the key, which is quicker than joining them into one text. */
  #root: Branch = {};
  #sums: { key: Value[]; amounts: number[] }[] = [];

  add(key: Value[], amounts: number[]): void {
    let branch = this.#root;
    for (const value of key) {
      const level = branch.next ??= new Map<Value, Branch>();
      const found = level.get(value);
      branch = found ?? {};
      if (!found) level.set(value, branch);
    }
    if (branch.amounts) {
      for (const [i, amount] of amounts.entries()) {
        branch.amounts[i] += amount;
      }
    } else this.#sums.push({ key, amounts: branch.amounts = amounts });
  }

  /** Without those that come to nothing. */
  rows(): Value[][] {
    return this.#sums.filter(({ amounts }) => amounts.some(Boolean))
      .map(({ key, amounts }) => [...key, ...amounts]);
  }
}
