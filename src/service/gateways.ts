import { REPORTING } from "../gateway/drive.ts";
import { Gateway } from "../gateway/gateway.ts";
import { type GatewayDeps, type GatewaySettings, needsNewLogon } from "../gateway/settings.ts";
import { bugEntry } from "../host/log.ts";
import { Refusal } from "../values/refusal.ts";
import { reviewQueues } from "./queue-review.ts";

/** Late reports that come within this of each other share a review. */
const LATE_REVIEW_MS = 500;

/** The gateways of one process, kept in step with the configuration. */
export class Gateways {
  #running = new Map<string, Gateway>();
  #sessions: readonly GatewaySettings[] = [];
  #removed = new Set<string>();
  #leaving: Promise<unknown> = Promise.resolve();
  #review = new AbortController();
  #cancelLateReview: (() => void) | undefined;
  #isStopped = false;

  constructor(private readonly deps: GatewayDeps) {
    // A report that was checked before its session was removed may be stored after the review.
    deps.store.notifier.onLocal(({ events }) => {
      const isStray = this.#removed.size > 0 &&
        events.some(({ type, session }) =>
          type === "report.accepted" && this.#removed.has(session ?? "")
        );
      if (!isStray) return;
      this.#cancelLateReview?.();
      this.#cancelLateReview = deps.clock.after(LATE_REVIEW_MS, () => this.#reviewQueues());
    });
  }

  /** Resolves once each has had a turn. One call must end before the next begins. */
  async configure(sessions: readonly GatewaySettings[]): Promise<void> {
    if (this.#isStopped) return;
    this.#review.abort();
    this.#sessions = sessions;
    const leaving: Promise<void>[] = [];
    for (const [name, gateway] of this.#running) {
      const next = sessions.find((session) => session.name === name);
      if (next && !needsNewLogon(gateway.settings, next)) {
        gateway.reconfigure(next);
        continue;
      }
      if (!next) this.#removed.add(name);
      this.#running.delete(name);
      leaving.push(gateway.stop());
    }
    this.#leaving = Promise.all(leaving);
    if (leaving.length > 0) await this.#leaving;
    if (this.#isStopped) return;
    for (const session of sessions.filter(({ name }) => !this.#running.has(name))) {
      this.#removed.delete(session.name);
      this.#running.set(session.name, new Gateway(session, REPORTING, this.deps));
    }
    // The gateways outlast a fault of the store, and it logs that itself.
    await this.deps.store.run(function* () {}).catch(() => {});
    this.#reviewQueues();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#cancelLateReview?.();
    this.#review.abort();
    await Promise.all([this.#leaving, ...this.#running.values().map((gateway) => gateway.stop())]);
  }

  /** If the store fails meanwhile, each request is still checked before it is sent. */
  #reviewQueues(): void {
    if (this.#isStopped) return;
    const { store, owner, log } = this.deps;
    this.#review.abort();
    this.#review = new AbortController();
    const { signal } = this.#review;
    reviewQueues(store, this.#sessions, { owner, log, signal }).catch((error) => {
      if (!(error instanceof Refusal)) log(bugEntry("The queues were not reviewed", error));
    });
  }
}
