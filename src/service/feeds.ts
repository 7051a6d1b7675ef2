import { isDeepStrictEqual } from "node:util";
import type { Desk } from "../desk/desk.ts";
import type { FeedConfig } from "../desk/feed-config.ts";
import { DropCopy, linkOf } from "../feeds/drop-copy.ts";
import { Folder } from "../feeds/folder.ts";
import type { GatewayDeps, LinkSettings } from "../gateway/settings.ts";
import type { Settings } from "./config.ts";
import { readTls } from "./sessions.ts";

export interface FeedSettings {
  config: FeedConfig;
  link?: LinkSettings;
}

/** @throws {Refusal} if a certificate cannot be read. */
export function feedsOf({ feeds, sessions, role }: Settings): FeedSettings[] {
  return (role === "api" ? [] : feeds).map((config) =>
    config.type === "folder"
      ? { config }
      : { config, link: linkOf(config, readTls(config.tls ?? false), sessions[0].leaseSeconds) }
  );
}

/** The feeds of one process, kept in step with the configuration. */
export class Feeds {
  #running = new Map<string, { madeWith: unknown; feed: DropCopy | Folder }>();
  #leaving: Promise<unknown> = Promise.resolve();
  #isStopped = false;

  constructor(private readonly desk: Desk, private readonly deps: GatewayDeps) {}

  /** Resolves once each has had a turn. One call must end before the next begins. */
  async configure(feeds: FeedSettings[]): Promise<void> {
    const leaving: Promise<void>[] = [];
    for (const [name, { madeWith, feed }] of this.#running) {
      const next = feeds.find(({ config }) => config.name === name);
      if (next && isDeepStrictEqual(madeWith, fixedPartOf(next))) {
        Object.assign(feed, { config: next.config });
        continue;
      }
      this.#running.delete(name);
      leaving.push(feed.stop());
    }
    this.#leaving = Promise.all([this.#leaving, ...leaving]);
    await this.#leaving;
    for (const settings of this.#isStopped ? [] : feeds) {
      const { config, link } = settings;
      if (this.#running.has(config.name)) continue;
      const feed = config.type === "folder"
        ? new Folder(config, this.desk, this.deps)
        : new DropCopy(config, link as LinkSettings, this.desk, this.deps);
      this.#running.set(config.name, { madeWith: fixedPartOf(settings), feed });
    }
    await Promise.all(this.#running.values().map(({ feed }) => feed.ready()));
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    return this.configure([]);
  }
}

/** A running feed takes up any other change. */
function fixedPartOf({ config, link }: FeedSettings): unknown {
  return config.type === "folder" ? config.path : [link, config.allowFrom];
}
