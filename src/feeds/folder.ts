/**
 * Watches a folder. A file is first moved aside, so that one which is dropped under the same name
 * meanwhile is a file of its own. What a crash leaves there is taken again, which changes nothing twice.
 */

import { join, parse, resolve } from "node:path";
import type { Desk } from "../desk/desk.ts";
import type { FolderConfig } from "../desk/feed-config.ts";
import { setState } from "../gateway/gateway.ts";
import type { GatewayDeps } from "../gateway/settings.ts";
import { within } from "../host/clock.ts";
import { edit } from "../store/job.ts";
import { FEED_PREFIX, type SessionState } from "../store/session-record.ts";
import { formatMillis } from "../values/instant.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { takeFile } from "./folder-file.ts";

const QUIET_MS = 2_000;
const POLL_MS = 250;
/** For so long after its last word, the folder counts as watched. */
const ALIVE_MS = 60_000;
const UNFINISHED = /^[.~]|\.(?:tmp|part)$/i;
const TAKING = ".taking";
const MAX_NAME_LENGTH = 64;

export class Folder {
  #stopping = new AbortController();
  #running: Promise<void>;
  #firstLook = Promise.withResolvers<void>();
  #lock: Deno.FsFile | undefined;
  /** By name: a file's time and size, and since when they have been so. */
  #seen = new Map<string, { mark: string; since: number }>();
  #noted = { news: "", at: 0 };

  constructor(
    public config: FolderConfig,
    private readonly desk: Desk,
    private readonly deps: GatewayDeps,
  ) {
    this.#running = this.#run(resolve(config.path));
  }

  ready(): Promise<void> {
    return this.#firstLook.promise;
  }

  /** A file that is being taken is left for the next start. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    await within(QUIET_MS, this.#running);
  }

  async #run(root: string): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted && !this.desk.isShuttingDown) {
      let pause = POLL_MS;
      try {
        await this.#look(root);
      } catch (error) {
        // Another gateway may reach the store and the folder.
        if (this.deps.store.database.shared) this.#unlock();
        await this.#note("connecting", messageOf(error)).catch(() => {});
        pause = QUIET_MS;
      }
      this.#firstLook.resolve();
      await this.desk.pause(pause, signal);
    }
    if (this.#lock) await this.#note("unowned").catch(() => {});
    this.#unlock();
  }

  async #look(root: string): Promise<void> {
    const taking = join(root, TAKING);
    for (const name of [TAKING, "done", "failed"]) {
      await Deno.mkdir(join(root, name), { recursive: true });
    }
    if (!await this.#holdLock(join(taking, ".lock"))) {
      if (this.deps.store.database.shared) return;
      throw new Error("Another process watches this folder");
    }
    await this.#note("active");
    this.#firstLook.resolve();
    // Each file has a folder of its own there, named for when it came.
    const left = (await Array.fromAsync(Deno.readDir(taking))).filter((one) => one.isDirectory);
    for (const name of left.map(({ name }) => name).sort()) {
      await this.#take(root, join(taking, name));
    }
    for (const name of await this.#quietFiles(root)) {
      if (this.#stopping.signal.aborted) return;
      if (this.#seen.get(name)?.mark !== await markOf(join(root, name))) continue;
      const aside = await Deno.makeTempDir({ dir: taking, prefix: stampOf(this.desk.now()) });
      await Deno.rename(join(root, name), join(aside, name));
      await this.#take(root, aside);
      await this.#note("active");
    }
  }

  /** It ends with the process. A folder that was made anew has another. */
  async #holdLock(path: string): Promise<boolean> {
    const file = await Deno.open(path, { write: true, create: true });
    const [own, found] = await Promise.all([this.#lock?.stat(), file.stat()]);
    if (own?.ino !== found.ino) this.#unlock();
    if (!this.#lock && await file.tryLock(true)) this.#lock = file;
    else file.close();
    return this.#lock !== undefined;
  }

  #unlock(): void {
    this.#lock?.close();
    this.#lock = undefined;
  }

  /** Oldest first. */
  async #quietFiles(root: string): Promise<string[]> {
    const now = this.desk.now();
    const before = this.#seen;
    this.#seen = new Map();
    for await (const { name, isDirectory } of Deno.readDir(root)) {
      const mark = !isDirectory && !UNFINISHED.test(name) && await markOf(join(root, name));
      const last = before.get(name);
      const since = last && last.mark === mark ? Math.min(last.since, now) : now;
      if (mark) this.#seen.set(name, { mark, since });
    }
    return [...this.#seen].filter(([, { since }]) => now - since >= QUIET_MS)
      .map(([name, { mark }]) => ({ name, time: parseFloat(mark) }))
      .sort((a, b) => a.time - b.time || (a.name < b.name ? -1 : 1))
      .map(({ name }) => name);
  }

  async #take(root: string, aside: string): Promise<void> {
    for (const { name } of await Array.fromAsync(Deno.readDir(aside))) {
      const from = join(aside, name);
      const mark = await markOf(from);
      const path = await freePath(join(root, "failed"), name, this.desk.now());
      const result = await takeFile(this.desk, this.config, { name, path }, from);
      // Its writer had only paused, and still has it open. No later file may overtake it.
      if (mark !== await markOf(from)) throw new Error(`${name} is still being written`);
      const isDone = !(result instanceof Refusal) && result.refused === 0;
      const to = isDone ? await freePath(join(root, "done"), name, this.desk.now()) : path;
      const answer = result instanceof Refusal
        ? { code: result.code, detail: result.message, errors: result.errors }
        : result;
      await Deno.writeTextFile(`${to}.result.json`, `${JSON.stringify(answer)}\n`);
      await Deno.rename(from, to);
    }
    await Deno.remove(aside);
  }

  /** Tells the store how it stands, if that is news or will soon be doubted. */
  async #note(state: SessionState, lastError: string | null = null): Promise<void> {
    const { store, owner } = this.deps;
    const noted = { news: `${state} ${lastError}`, at: this.desk.now() };
    const isFresh = Math.abs(noted.at - this.#noted.at) < ALIVE_MS / 6;
    if (noted.news === this.#noted.news && isFresh) return;
    this.#noted.news = "";
    await store.run((tx) =>
      edit(() => {
        const record = tx.session(FEED_PREFIX + this.config.name);
        const lease = { owner, token: 0, until: tx.storeNow + ALIVE_MS };
        Object.assign(record, { lease, endpoint: this.config.path, lastError });
        setState(tx, record, state);
      })
    );
    this.#noted = noted;
  }
}

/** Its time and size; undefined if it is gone. */
async function markOf(path: string): Promise<string | undefined> {
  const info = await Deno.lstat(path).catch(() => undefined);
  return info && `${info.mtime?.getTime()} ${info.size}`;
}

function stampOf(now: number): string {
  return formatMillis(now).replace(/[-:.]/g, "");
}

/** Neither the file nor its result may take the place of an earlier file. */
async function freePath(folder: string, fileName: string, now: number): Promise<string> {
  const { name, ext } = parse(fileName);
  // A long name would leave no room for that of the result.
  const stem = name.slice(0, MAX_NAME_LENGTH);
  for (let i = 0;; i++) {
    const path = join(folder, stem + (i > 0 ? `.${stampOf(now + i)}` : "") + ext.slice(0, 8));
    if (!await markOf(path) && !await markOf(`${path}.result.json`)) return path;
  }
}
