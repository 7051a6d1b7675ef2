import { type Row, type Statement, type Value, valueColumns, type Write } from "./database.ts";
import type { Job } from "./job.ts";
import type { UndoLog } from "./undo-log.ts";

/** How an item is kept in a table whose key is one column of text. */
export interface RowType<Item> {
  statement: Statement;
  read(row: Row): Item;
  /** The columns after the key. */
  write(item: Item): Value[];
}

/** For a table of a key and a JSON document. */
export function documents<Item>(statement: Statement): RowType<Item> {
  return {
    statement,
    read: ({ doc }) => JSON.parse(doc as string),
    write: (item) => [JSON.stringify(item)],
  };
}

/** For a table whose other columns are the item's keys. */
export function records<Item extends Row>(statement: Statement): RowType<Item> {
  const columns = valueColumns(statement);
  return {
    statement,
    read: (row) => row as Item,
    write: (item) => columns.map((column) => item[column]),
  };
}

/** The rows of such a table that one commit has loaded or saved. */
export class KeyedTable<Item> {
  #stored = new Map<string, Item>();
  #saved = new Map<string, Item>();
  #sql: string;

  constructor(private readonly type: RowType<Item>, private readonly undo: UndoLog) {
    this.#sql = `SELECT * FROM ${type.statement.table} WHERE ${type.statement.key} IN (?)`;
  }

  *load(keys: readonly string[]): Job<(Item | undefined)[]> {
    yield [{ sql: this.#sql, keys: keys.filter((key) => !this.get(key)), receive: this.adopt }];
    return keys.map((key) => this.get(key));
  }

  /** Every item whose key starts with `prefix` and goes on in ASCII. */
  *loadAll(prefix: string): Job<Item[]> {
    const { table, key } = this.type.statement;
    const sql = `SELECT * FROM ${table} WHERE ${key} >= ? AND ${key} < ?`;
    yield [{ query: { sql, params: [prefix, `${prefix}\x7f`] }, receive: this.adopt }];
    const keys = new Set([...this.#stored.keys(), ...this.#saved.keys()]);
    return [...keys].filter((key) => key.startsWith(prefix)).map((key) => this.get(key) as Item);
  }

  save(key: string, item: Item): void {
    this.undo.set(this.#saved, key, item);
    this.index?.(key, item);
  }

  write(): Write {
    const rows = Array.from(this.#saved, ([key, item]) => [key, ...this.type.write(item)]);
    return { statement: this.type.statement, rows };
  }

  /** For a subclass that finds rows by more than their keys. */
  protected adopt = (rows: Row[]): void => {
    for (const row of rows) {
      const key = row[this.type.statement.key[0]] as string;
      if (this.#stored.has(key)) continue;
      const item = this.type.read(row);
      this.#stored.set(key, item);
      this.index?.(key, item);
    }
  };

  /** Told of each item that is loaded or saved. */
  protected index?(key: string, item: Item): void;

  protected loaded(): Item[] {
    const items = [...this.#saved.values()];
    for (const [key, item] of this.#stored) if (!this.#saved.has(key)) items.push(item);
    return items;
  }

  protected get(key: string): Item | undefined {
    return this.#saved.get(key) ?? this.#stored.get(key);
  }
}
