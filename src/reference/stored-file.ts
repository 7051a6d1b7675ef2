/** A file of reference data: kept in the store a page at a time, and in memory as a packed table. */

import { giveWay } from "../host/turns.ts";
import {
  FILE_PAGES,
  nextVersion,
  pageKey,
  type Provenance,
  readFilePage,
  readManifest,
  type Version,
} from "../store/file-pages.ts";
import type { Job } from "../store/job.ts";
import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { DomainEvent } from "../trf/events.ts";
import { PackedTable, type Packing } from "../values/packed-table.ts";
import { Refusal } from "../values/refusal.ts";

interface FileKind<Opened> {
  /** In the store's keys and in refusals, such as "symbol file". */
  name: string;
  packing: Packing<unknown, string>;
  /** What its users are given. */
  open(table: Edition["table"], loadedAt?: number): Opened;
}

/** One version of a file. */
export interface Edition<Item = unknown, Index extends string = string> extends Provenance {
  table: PackedTable<Item, Index>;
}

/** Is given the version that would be replaced. @throws {Refusal} */
type Check = (loaded?: Edition) => Promise<void>;

/** As a slice of a batch. */
const PAGE_WEIGHT = 256;
/** How long another process's new version may go unnoticed. */
const RECHECK_MS = 1000;
/** A call waits for a new version of this size. A larger one is loaded while the old one serves. */
const PAGES_WORTH_WAITING_FOR = 8;

export class StoredFile<Opened> {
  /** Undefined until the store has been asked. Version 0 is none. */
  #held: { number: number; edition?: Edition; opened?: Opened } | undefined;
  #goodUntil = 0;
  #checking: Promise<Opened | undefined> | undefined;
  #loading: Promise<void> | undefined;
  #lastReplacement: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly kind: FileKind<Opened>,
  ) {}

  /** Undefined until a file has been put. */
  current(): Opened | undefined | Promise<Opened | undefined> {
    if (this.store.clock.now() < this.#goodUntil) return this.#held?.opened;
    this.#checking ??= this.#check().finally(() => this.#checking = undefined);
    return this.#checking;
  }

  /** What this process has in memory, without asking the store. */
  get held(): Opened | undefined {
    return this.#held?.opened;
  }

  /** What the store has now, however long it takes to load. */
  async latest(): Promise<Edition | undefined> {
    await this.#check();
    await this.#loading;
    return this.#held?.edition;
  }

  async currentVersion(): Promise<Version | undefined> {
    return readManifest(await reads.setting(this.store, this.kind.name)).current;
  }

  /**
   * Stores `edition` in place of the last version. `event` is committed with the swap.
   *
   * @throws {Refusal} if `check` does, or another process begins to store a version meanwhile.
   */
  replace(edition: Edition, event: DomainEvent, check?: Check): Promise<void> {
    const replaced = this.#lastReplacement.then(async () => {
      await check?.(await this.latest());
      await this.#replace(edition, event);
    });
    this.#lastReplacement = replaced.catch(() => {});
    return replaced;
  }

  async #replace(edition: Edition, event: DomainEvent): Promise<void> {
    const { store } = this;
    const { name } = this.kind;
    const { table, ...provenance } = edition;
    const version = { ...await store.run((tx) => begin(tx, name)), ...provenance };
    for (const doc of table.pages) {
      const key = pageKey(name, version, version.pages);
      await store.run(function* (tx) {
        yield* mustBeLatest(tx, name, version);
        tx.table(FILE_PAGES).save(key, { version: version.number, doc });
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
    this.#hold(version.number, edition);
  }

  async #check(): Promise<Opened | undefined> {
    const { store } = this;
    const current = await this.currentVersion();
    if (!this.#held || this.#held.number < (current?.number ?? 0)) {
      this.#loading ??= this.#load(current).finally(() => this.#loading = undefined);
      if (!this.#held || (current?.pages ?? 0) <= PAGES_WORTH_WAITING_FOR) await this.#loading;
      // If it fails, the next check begins it again.
      else this.#loading.catch(() => {});
    }
    const mayChange = store.database.shared || this.#loading !== undefined;
    this.#goodUntil = mayChange ? store.clock.now() + RECHECK_MS : Infinity;
    return this.#held?.opened;
  }

  async #load(version: Version | undefined): Promise<void> {
    const { store, kind } = this;
    if (!version) return this.#hold(0, undefined);
    const table = new PackedTable(kind.packing);
    for (let number = 0; number < version.pages; number++) {
      const page = await readFilePage(store, pageKey(kind.name, version, number));
      if (page?.version !== version.number) return await this.#loadSuccessorOf(version);
      table.addPage(page.doc);
      await giveWay(store.clock);
    }
    this.#hold(version.number, { table, origin: version.origin, receipt: version.receipt });
  }

  /** The version after next has begun to overwrite the pages that were being read. */
  async #loadSuccessorOf({ number }: Version): Promise<void> {
    const current = await this.currentVersion();
    if (current?.number === number) throw new Error(`The stored ${this.kind.name} lacks a page`);
    await this.#load(current);
  }

  /** A load may end after a later version was put. */
  #hold(number: number, edition: Edition | undefined): void {
    if (this.#held && this.#held.number >= number) return;
    const opened = edition && this.kind.open(edition.table, edition.receipt?.at);
    this.#held = { number, edition, opened };
  }
}

function* begin(tx: UnitOfWork, name: string): Job<Version> {
  const [text] = yield* tx.settings.load([name]);
  const manifest = readManifest(text);
  const version = nextVersion(manifest);
  tx.settings.save(name, JSON.stringify({ ...manifest, begun: version.number }));
  return version;
}

function* mustBeLatest(tx: UnitOfWork, name: string, { number }: Version): Job {
  const [text] = yield* tx.settings.load([name]);
  if (readManifest(text).begun === number) return;
  const message = `Another ${name} was put while this one was being stored, so this is not used.`;
  throw new Refusal("conflict", "file-superseded", message);
}
