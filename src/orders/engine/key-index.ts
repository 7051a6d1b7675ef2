/** A map for walking the keys of objects that are nearly always built in the same order. */

export interface Cursor<T> {
  readonly key: string | undefined;
  readonly value: T | undefined;
  next: Cursor<T> | undefined;
}

/** Each key remembers the one that followed it last time, which spares hashing the next. */
export class KeyIndex<T> {
  readonly start: Cursor<T> = { key: undefined, value: undefined, next: undefined };
  readonly #cursors = new Map<string, Cursor<T>>();

  constructor(entries: Iterable<readonly [string, T]>) {
    for (const [key, value] of entries) this.#cursors.set(key, { key, value, next: undefined });
  }

  after(cursor: Cursor<T>, key: string): Cursor<T> | undefined {
    const { next } = cursor;
    if (next === undefined || next.key !== key) cursor.next = this.#cursors.get(key);
    return cursor.next;
  }

  keys(): Iterable<string> {
    return this.#cursors.keys();
  }
}
