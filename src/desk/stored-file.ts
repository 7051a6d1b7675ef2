/**
 * A file of reference data: kept in the store a page at a time, and in memory as an index.
 *
 * Its pages have two slots. A new version is written into the one that is not in use, and a last
 * commit points the manifest at it. So no reader sees a part of a file, and the store does not grow
 * with each version.
 */

import { giveWay } from "../host/clock.ts";
import type { Job } from "../store/job.ts";
import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { DomainEvent } from "../trf/events.ts";
import { Refusal } from "../values/refusal.ts";

export interface Index<Item> {
  add(item: Item): void;
}

export interface FileKind<Item, Indexed extends Index<Item>> {
  /** In the store's keys and in refusals, such as "symbol file". */
  name: string;
  emptyIndex(): Indexed;
  /** The setting in which format 1 kept all the items. It counts until a file is put. */
  format1Setting?: string;
}

interface Version {
  number: number;
  slot: 0 | 1;
  pages: number;
}

/** Kept in `settings`, under the file's name. */
interface Manifest {
  /** Absent until a file has been stored whole. */
  current?: Version;
  /** The number of the version that was begun last. Only that one may write. */
  begun: number;
}

const PAGE_CHARS = 128 * 1024;
const ITEMS_PER_TURN = 1000;
/** As a slice of a batch. */
const PAGE_WEIGHT = 256;
/** How long another process's new version may go unnoticed. */
const RECHECK_MS = 1000;
/** A call waits for a new version of this size. A larger one is loaded while the old one serves. */
const PAGES_WORTH_WAITING_FOR = 8;

export class StoredFile<Item, Indexed extends Index<Item>> {
  /** Undefined until the store has been asked. Version 0 is format 1's file, or none. */
  #held: { number: number; index?: Indexed } | undefined;
  #goodUntil = 0;
  #checking: Promise<Indexed | undefined> | undefined;
  #loading: Promise<void> | undefined;
  #lastReplacement: Promise<unknown> = Promise.resolve();

  constructor(private readonly store: Store, private readonly kind: FileKind<Item, Indexed>) {}

  /** Undefined until a file has been put. */
  current(): Indexed | undefined | Promise<Indexed | undefined> {
    if (this.store.clock.now() < this.#goodUntil) return this.#held?.index;
    this.#checking ??= this.#check().finally(() => this.#checking = undefined);
    return this.#checking;
  }

  /**
   * Stores `items` in place of the last version. `event` is committed with the swap.
   *
   * @throws {Refusal} if another process begins to store a version meanwhile.
   */
  replace(items: readonly Item[], event: DomainEvent): Promise<void> {
    const replaced = this.#lastReplacement.then(() => this.#replace(items, event));
    this.#lastReplacement = replaced.catch(() => {});
    return replaced;
  }

  async #replace(items: readonly Item[], event: DomainEvent): Promise<void> {
    const { store } = this;
    const { name } = this.kind;
    const index = await this.#indexOf(items);
    const version = await store.run((tx) => begin(tx, name));
    for (const doc of pagesOf(items)) {
      const key = pageKey(name, version, version.pages);
      await store.run(function* (tx) {
        yield* mustBeLatest(tx, name, version);
        tx.filePages.save(key, { version: version.number, doc });
      }, PAGE_WEIGHT);
      version.pages++;
    }
    try {
      await store.run(function* (tx) {
        yield* mustBeLatest(tx, name, version);
        tx.settings.save(name, JSON.stringify({ current: version, begun: version.number }));
        tx.emit(event);
      });
    } catch (error) {
      // A commit that failed may have happened.
      this.#goodUntil = 0;
      throw error;
    }
    this.#hold(version.number, index);
  }

  async #check(): Promise<Indexed | undefined> {
    const { store } = this;
    const current = await this.#currentVersion();
    if (!this.#held || this.#held.number < (current?.number ?? 0)) {
      this.#loading ??= this.#load(current).finally(() => this.#loading = undefined);
      if (!this.#held || (current?.pages ?? 0) <= PAGES_WORTH_WAITING_FOR) await this.#loading;
      // If it fails, the next check begins it again.
      else this.#loading.catch(() => {});
    }
    const mayChange = store.database.shared || this.#loading !== undefined;
    this.#goodUntil = mayChange ? store.clock.now() + RECHECK_MS : Infinity;
    return this.#held?.index;
  }

  async #currentVersion(): Promise<Version | undefined> {
    return readManifest(await reads.setting(this.store, this.kind.name)).current;
  }

  async #load(version: Version | undefined): Promise<void> {
    const { store, kind } = this;
    if (!version) {
      const text = kind.format1Setting && await reads.setting(store, kind.format1Setting);
      return this.#hold(0, text ? await this.#indexOf(JSON.parse(text)) : undefined);
    }
    const index = kind.emptyIndex();
    for (let number = 0; number < version.pages; number++) {
      const page = await reads.filePage(store, pageKey(kind.name, version, number));
      if (page?.version !== version.number) return await this.#loadSuccessorOf(version);
      for (const item of JSON.parse(page.doc)) index.add(item);
      await giveWay(store.clock);
    }
    this.#hold(version.number, index);
  }

  /** The version after next has begun to overwrite the pages that were being read. */
  async #loadSuccessorOf({ number }: Version): Promise<void> {
    const current = await this.#currentVersion();
    if (current?.number === number) throw new Error(`The stored ${this.kind.name} lacks a page`);
    await this.#load(current);
  }

  async #indexOf(items: readonly Item[]): Promise<Indexed> {
    const index = this.kind.emptyIndex();
    for (const [i, item] of items.entries()) {
      index.add(item);
      if ((i + 1) % ITEMS_PER_TURN === 0) await giveWay(this.store.clock);
    }
    return index;
  }

  /** A load may end after a later version was put. */
  #hold(number: number, index: Indexed | undefined): void {
    if (!this.#held || this.#held.number < number) this.#held = { number, index };
  }
}

function readManifest(text: string | undefined): Manifest {
  return text === undefined ? { begun: 0 } : JSON.parse(text);
}

function* begin(tx: UnitOfWork, name: string): Job<Version> {
  const [text] = yield* tx.settings.load([name]);
  const { current, begun } = readManifest(text);
  tx.settings.save(name, JSON.stringify({ current, begun: begun + 1 }));
  return { number: begun + 1, slot: current?.slot === 0 ? 1 : 0, pages: 0 };
}

function* mustBeLatest(tx: UnitOfWork, name: string, { number }: Version): Job {
  const [text] = yield* tx.settings.load([name]);
  if (readManifest(text).begun === number) return;
  const message = `Another ${name} was put while this one was being stored, so this is not used.`;
  throw new Refusal("conflict", "file-superseded", message);
}

function pageKey(name: string, { slot }: Version, page: number): string {
  return `${name}/${slot}/${page}`;
}

/** JSON arrays, each made only when it is wanted. */
function* pagesOf(items: readonly unknown[]): Generator<string> {
  let page: string[] = [];
  let chars = 0;
  for (const item of items) {
    const text = JSON.stringify(item);
    page.push(text);
    chars += text.length;
    if (chars < PAGE_CHARS) continue;
    yield `[${page}]`;
    page = [];
    chars = 0;
  }
  if (page.length > 0) yield `[${page}]`;
}
