/**
 * A map for entries that come and go with every report. A long-lived `Map` links each table that it
 * outgrows to the next, which keeps deleted entries alive until the next full collection.
 */
export class Turnover<Value> {
  #values: Record<number, Value> = {};
  size = 0;

  get(key: number): Value | undefined {
    return this.#values[key];
  }

  set(key: number, value: Value): void {
    if (this.#values[key] === undefined) this.size++;
    this.#values[key] = value;
  }

  delete(key: number): void {
    if (this.#values[key] === undefined) return;
    delete this.#values[key];
    this.size--;
  }

  keys(): number[] {
    return Object.keys(this.#values).map(Number);
  }
}
