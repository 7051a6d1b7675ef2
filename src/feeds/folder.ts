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
import { FEED_PREFIX } from "../store/session-record.ts";
import { formatMillis } from "../values/instant.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { takeFile } from "./folder-file.ts";

const QUIET_MS = 2_000;
const POLL_MS = 250;
/** For so long after its last word, another process takes the folder to be watched. */
const ALIVE_MS = 30_000;
const UNFINISHED = /^[.~]|\.(?:tmp|part)$/i;
const TAKING = ".taking";
const LOCK = ".lock";
const MAX_NAME_LENGTH = 64;

export class Folder {
  #stopping = new AbortController();
  #running: Promise<void>;
  #firstLook = Promise.withResolvers<void>();
  #lock: Deno.FsFile | undefined;
  /** By path: a file's size and time, and since when they have been so. */
  #seen = new Map<string, { mark: string; since: number }>();
  #noted: { error: string | null; at: number } | undefined;

  constructor(
    public config: FolderConfig,
    private readonly desk: Desk,
    private readonly deps: GatewayDeps,
  ) {
    this.#running = this.#run();
  }

  ready(): Promise<void> {
    return this.#firstLook.promise;
  }

  /** A file that is being taken is left for the next start. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    await within(QUIET_MS, this.#running);
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted && !this.desk.isShuttingDown) {
      let pause = POLL_MS;
      try {
        await this.#look();
      } catch (error) {
        await this.#note(messageOf(error));
        pause = QUIET_MS;
      }
      this.#firstLook.resolve();
      await this.desk.pause(pause, signal);
    }
    if (this.#lock) await this.#note(null, 0);
    this.#lock?.close();
  }

  async #look(): Promise<void> {
    const root = resolve(this.config.path);
    for (const name of [TAKING, "done", "failed"]) {
      await Deno.mkdir(join(root, name), { recursive: true });
    }
    if (!await this.#holdLock(join(root, TAKING, LOCK))) {
      if (this.deps.store.database.shared) return;
      throw new Error("Another process watches this folder");
    }
    await this.#note(null);
    this.#firstLook.resolve();
    // Each has a folder of its own there, named for when it came.
    for (const { name } of await Array.fromAsync(Deno.readDir(join(root, TAKING))).then(byName)) {
      if (name !== LOCK) await this.#take(root, join(root, TAKING, name));
    }
    for (const name of await this.#quietFiles(root)) {
      if (this.#stopping.signal.aborted) return;
      if (this.#seen.get(name)?.mark !== await markOf(join(root, name))) continue;
      const aside = await Deno.makeTempDir({
        dir: join(root, TAKING),
        prefix: stampOf(this.desk.now()),
      });
      await Deno.rename(join(root, name), join(aside, name));
      await this.#take(root, aside);
    }
  }

  /** It ends with the process. A folder that was made anew has another. */
  async #holdLock(path: string): Promise<boolean> {
    const file = await Deno.open(path, { write: true, create: true });
    const [own, found] = await Promise.all([this.#lock?.stat(), file.stat()]);
    if (own?.ino === found.ino) file.close();
    else {
      this.#lock?.close();
      this.#lock = await file.tryLock(true) ? file : void file.close();
    }
    return this.#lock !== undefined;
  }

  /** Oldest first. */
  async #quietFiles(root: string): Promise<string[]> {
    const now = this.desk.now();
    const seen = new Map<string, { mark: string; since: number }>();
    for await (const { name, isDirectory } of Deno.readDir(root)) {
      const mark = !isDirectory && !UNFINISHED.test(name) && await markOf(join(root, name));
      const before = this.#seen.get(name);
      if (mark) {
        seen.set(
          name,
          before?.mark === mark && before.since <= now ? before : { mark, since: now },
        );
      }
    }
    this.#seen = seen;
    return [...seen].filter(([, { since }]) => now - since >= QUIET_MS)
      .sort(([a, one], [b, other]) =>
        parseFloat(one.mark) - parseFloat(other.mark) || (a < b ? -1 : 1)
      )
      .map(([name]) => name);
  }

  async #take(root: string, aside: string): Promise<void> {
    for (const { name } of await Array.fromAsync(Deno.readDir(aside))) {
      const from = join(aside, name);
      const mark = await markOf(from);
      const path = await freePath(join(root, "failed"), name, this.desk.now());
      const result = await takeFile(this.desk, this.config, { name, path }, from);
      // Its writer had only paused, and still has it open.
      if (mark !== await markOf(from)) {
        return await this.desk.pause(QUIET_MS, this.#stopping.signal);
      }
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

  /** Tells the store how it stands, if that is news or other processes may doubt it. */
  async #note(error: string | null, aliveFor: number = ALIVE_MS): Promise<void> {
    const { store, owner } = this.deps;
    const at = this.desk.now();
    const isFresh = !store.database.shared || Math.abs(at - (this.#noted?.at ?? 0)) < ALIVE_MS / 3;
    if (this.#noted?.error === error && isFresh && aliveFor > 0) return;
    await store.run((tx) =>
      edit(() => {
        const record = tx.session(FEED_PREFIX + this.config.name);
        const until = store.database.shared || aliveFor === 0
          ? tx.storeNow + aliveFor
          : Number.MAX_SAFE_INTEGER;
        record.lease = { owner, token: 0, until };
        record.endpoint = this.config.path;
        record.lastError = error;
        setState(tx, record, aliveFor === 0 ? "unowned" : error === null ? "active" : "connecting");
      })
    ).then(() => this.#noted = { error, at }, () => {});
  }
}

function byName(entries: Deno.DirEntry[]): Deno.DirEntry[] {
  return entries.sort((a, b) => a.name < b.name ? -1 : 1);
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
