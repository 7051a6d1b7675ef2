import type { Clock } from "../host/clock.ts";
import { isolated, type Log } from "../host/log.ts";
import type { DomainEvent } from "../trf/events.ts";
import type { Report } from "../trf/report.ts";
import type { CommitNotice, Database } from "./database.ts";
import { type Head, headQuery, type UnitOfWork } from "./unit-of-work.ts";

type LocalListener = (commit: { reports: Report[]; events: DomainEvent[] }) => void;
/** `hasCommands` says whether a gateway may have been left something to do. */
type RemoteListener = (hasCommands: boolean) => void;

const POLL_MS = 8;
/** While notices arrive, only one poll in so many is made, to find out when they stop. */
const POLLS_PER_CHECK = 12;
const RETRY_MS = 250;

/**
 * Tells of commits: this process's own at once, and other processes' by the database's notices.
 * Those can be lost, so it also polls the counters while somebody listens: at the full rate unless
 * the latest commit that it knows of had its notice.
 */
export class CommitNotifier {
  #local = new Set<LocalListener>();
  #remote = new Set<RemoteListener>();
  #seen = { commits: -1, commands: -1 };
  #lastNoticed: number | undefined;
  #wantsNotices = false;
  #skippedPolls = 0;
  #polling = false;
  #cancelPoll: (() => void) | undefined;

  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** Returns a function that undoes it. */
  onLocal(listener: LocalListener): () => void {
    this.#local.add(listener);
    return () => this.#local.delete(listener);
  }

  /** Returns a function that undoes it. A call may be spurious, but none is missed. */
  onRemote(listener: RemoteListener): () => void {
    this.#remote.add(listener);
    if (!this.#wantsNotices) this.database.listen?.((notice) => this.#onNotice(notice));
    this.#wantsNotices = true;
    if (this.database.shared && !this.#polling) this.#pollAfter(POLL_MS);
    return () => this.#remote.delete(listener);
  }

  /** `commitsBefore` is the count that the commit found. */
  committed(tx: UnitOfWork, commitsBefore: number): void {
    // This process's gateways have just had their turn, so they have seen every command.
    if (this.database.shared) this.#see({ commits: commitsBefore, commands: this.#seen.commands });
    this.#seen = tx.head;
    if (tx.head.commits === commitsBefore) return;
    const commit = { reports: tx.reports.saved(), events: tx.events };
    for (const listener of this.#local) isolated(this.log, () => listener(commit));
  }

  stop(): void {
    this.#remote.clear();
    this.#cancelPoll?.();
  }

  #onNotice({ isOwn, ...head }: CommitNotice): void {
    this.#lastNoticed = head.commits;
    // With no listener it stays unseen, so that a poll tells one who is about to subscribe.
    if (!isOwn && this.#remote.size > 0 && head.commits > this.#seen.commits) this.#see(head);
  }

  #see(head: Pick<Head, "commits" | "commands">): void {
    const { commits, commands } = this.#seen;
    this.#seen = head;
    if (head.commits === commits) return;
    for (const listener of this.#remote) {
      isolated(this.log, () => listener(head.commands !== commands));
    }
  }

  #pollAfter(millis: number): void {
    this.#polling = this.#remote.size > 0;
    if (!this.#polling) return;
    this.#cancelPoll = this.clock.after(millis, async () => {
      const isUpToDate = this.#lastNoticed === this.#seen.commits;
      if (isUpToDate && ++this.#skippedPolls < POLLS_PER_CHECK) return this.#pollAfter(POLL_MS);
      this.#skippedPolls = 0;
      const [head] = await this.database.select(headQuery(this.database)).catch(() => []);
      if (head) this.#see(head as unknown as Head);
      this.#pollAfter(head ? POLL_MS : RETRY_MS);
    });
  }
}
