/**
 * Many small records, kept as pages of text and found through a hash table of integers. As objects
 * in maps they take several times the memory, and the garbage collector walks them all.
 */

/** How an item is written as a row of JSON, and by what it is found. */
export interface Packing<Item, Index extends string> {
  pack(item: Item): unknown;
  unpack(row: never): Item;
  indexes: Record<Index, (item: Item) => string[]>;
}

const PAGE_CHARS = 128 * 1024;
const BUCKETS = 2 ** 18;
/** An entry is three integers: its key's hash, its row, and the bucket's entry before it. */
const ENTRY = 3;

export class PackedTable<Item, Index extends string> {
  /** A row to a line. */
  readonly pages: string[] = [];
  /** Slices of the pages. */
  #rows: string[] = [];
  #pending: string[] = [];
  #pendingChars = 0;
  /** Each bucket's last entry. 0 is none. */
  #buckets = new Int32Array(BUCKETS);
  #entries = new Int32Array(ENTRY * 1024);
  #end = ENTRY;
  #usedIndexes = new Set<Index>();

  constructor(private readonly packing: Packing<Item, Index>) {}

  get size(): number {
    return this.#rows.length;
  }

  /** The item counts once its page is full, or has been ended. */
  add(item: Item): void {
    const row = JSON.stringify(this.packing.pack(item));
    this.#pending.push(row);
    this.#pendingChars += row.length;
    if (this.#pendingChars >= PAGE_CHARS) this.endPage();
  }

  endPage(): void {
    if (this.#pending.length > 0) this.addPage(this.#pending.splice(0).join("\n"));
    this.#pendingChars = 0;
  }

  /** Takes one of the `pages` of a table with the same packing. */
  addPage(page: string): void {
    const { indexes } = this.packing;
    this.pages.push(page);
    for (const row of page.split("\n")) {
      const item = this.#unpack(row);
      for (const index in indexes) {
        for (const key of indexes[index](item)) this.#enter(index, key);
      }
      this.#rows.push(row);
    }
  }

  /** Whether any item has a key in this index. */
  uses(index: Index): boolean {
    return this.#usedIndexes.has(index);
  }

  /** The items that have `key`, the latest first. */
  find(index: Index, key: string): Generator<Item, undefined> {
    return this.#find(index, key, (own) => own === key);
  }

  /** Likewise, whatever the case of the key's ASCII letters. */
  findInAnyCase(index: Index, key: string): Generator<Item, undefined> {
    return this.#find(index, key, (own) => own.toUpperCase() === key.toUpperCase());
  }

  *#find(index: Index, key: string, fits: (own: string) => boolean): Generator<Item, undefined> {
    const entries = this.#entries;
    const hash = hashOf(key);
    for (let at = this.#buckets[hash & (BUCKETS - 1)]; at !== 0; at = entries[at + 2]) {
      if (entries[at] !== hash) continue;
      const item = this.#unpack(this.#rows[entries[at + 1]]);
      if (this.packing.indexes[index](item).some(fits)) yield item;
    }
  }

  *[Symbol.iterator](): Generator<Item> {
    for (const row of this.#rows) yield this.#unpack(row);
  }

  #unpack(row: string): Item {
    return this.packing.unpack(JSON.parse(row) as never);
  }

  /** Enters a key of the row that is being added. */
  #enter(index: Index, key: string): void {
    const hash = hashOf(key);
    const bucket = hash & (BUCKETS - 1);
    const row = this.#rows.length;
    this.#usedIndexes.add(index);
    // A row may have one text as two of its keys, and must be found once.
    for (let at = this.#end - ENTRY; at > 0 && this.#entries[at + 1] === row; at -= ENTRY) {
      if (this.#entries[at] === hash) return;
    }
    if (this.#end === this.#entries.length) {
      const larger = new Int32Array(this.#end * 2);
      larger.set(this.#entries);
      this.#entries = larger;
    }
    this.#entries[this.#end] = hash;
    this.#entries[this.#end + 1] = row;
    this.#entries[this.#end + 2] = this.#buckets[bucket];
    this.#buckets[bucket] = this.#end;
    this.#end += ENTRY;
  }
}

/** FNV-1a, without the bit in which an ASCII capital differs from its small letter. */
function hashOf(key: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < key.length; i++) {
    hash = Math.imul(hash ^ (key.charCodeAt(i) | 0x20), 0x01000193);
  }
  return hash;
}
