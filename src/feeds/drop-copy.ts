/** The FIX session of a drop copy. A message's number and its report commit together. */

import type { Desk } from "../desk/desk.ts";
import type { DropCopyConfig } from "../desk/feed-config.ts";
import { asksForReset } from "../fix/admin.ts";
import { isSessionType, MsgType, Tag } from "../fix/tags.ts";
import type { SessionEvent } from "../gateway/connection.ts";
import { journalEvents } from "../gateway/drive.ts";
import { Gateway } from "../gateway/gateway.ts";
import type { GatewayDeps, LinkSettings } from "../gateway/settings.ts";
import type { Application, Delivery, Turn } from "../gateway/turn.ts";
import type { Dial, Tls } from "../host/socket.ts";
import type { Job } from "../store/job.ts";
import { FEED_PREFIX } from "../store/session-record.ts";
import { Calendar } from "../trf/calendar.ts";
import { messageOf } from "../values/refusal.ts";
import { executionReader } from "./execution.ts";
import { LogonListener } from "./listener.ts";
import type { Arrival } from "./names.ts";
import { FeedLedger } from "./refusals.ts";
import { type Today, todayOf } from "./rules.ts";
import { takeExecutions } from "./take.ts";

/** More fills than this in one turn are a backlog, and go behind live reports. */
const MAX_LIVE_FILLS = 128;
/** Past these, a peer that sends rubbish or does not read is disconnected. */
const MAX_ANOMALIES = 100;
const MAX_UNREAD_BYTES = 1024 * 1024;
const DEFAULT_HEARTBEAT_SECONDS = 30;
const SKIPPED = "The order system skipped these, so fills may be missing. Submit its FIX log for " +
  "that time with this feed's name, and dismiss this";

/** What its session is made with. A change to any other key needs no new Logon. */
export function linkOf(config: DropCopyConfig, tls: Tls, leaseSeconds: number): LinkSettings {
  const { name, listen, senderCompId, targetCompId, fixVersion = "4.4" } = config;
  return {
    name: FEED_PREFIX + name,
    dropCopy: listen ? "acceptor" : "initiator",
    endpoints: listen ? [listen] : config.endpoints ?? [],
    envelope: { beginString: `FIX.${fixVersion}`, senderCompId, targetCompId, timeDecimals: 3 },
    calendar: new Calendar(config.schedule),
    heartbeatSeconds: config.heartbeatSeconds ?? DEFAULT_HEARTBEAT_SECONDS,
    tls,
    leaseSeconds,
  };
}

export class DropCopy implements Application<LinkSettings> {
  #gateway: Gateway<LinkSettings>;
  #listener: LogonListener | undefined;
  /** No older than the last bytes that came. */
  #today: Today | undefined;
  #anomalies = 0;

  constructor(
    public config: DropCopyConfig,
    link: LinkSettings,
    desk: Desk,
    private readonly deps: GatewayDeps,
  ) {
    if (config.listen) this.#listener = new LogonListener(link, config.allowFrom, deps);
    const connect = this.#listener?.next ?? deps.dial;
    const dial: Dial = (endpoint, tls, events, signal) => {
      this.#anomalies = 0;
      const data = (chunk: Uint8Array): Promise<void> =>
        todayOf(desk, this.config).then((today) => {
          this.#today = today;
          return events.data(chunk);
        }, (error) => events.closed(messageOf(error)));
      return connect(endpoint, tls, { ...events, data }, signal);
    };
    this.#gateway = new Gateway(link, this, { ...deps, dial });
  }

  /** Resolves once it listens, if it is to by now. */
  async ready(): Promise<void> {
    // The gateway outlasts a fault of the store, which logs that itself.
    await this.deps.store.run(function* () {}).catch(() => {});
    await this.#listener?.ready();
  }

  async stop(): Promise<void> {
    await this.#gateway.stop();
    this.#listener?.close();
  }

  *drive(turn: Turn<LinkSettings>, events: SessionEvent[], logoutReason?: string): Job {
    const { tx, record, connection, session } = turn;
    const ledger = new FeedLedger(tx, this.config.name, record);
    const delivered = yield* journalEvents(turn, events);
    if (this.#today && delivered.length > 0) yield* this.#take(delivered, ledger, this.#today);
    yield* raiseSkippedNumbers(turn, events, ledger);
    this.#anomalies += events.filter(({ kind }) => kind === "anomaly").length;

    // We send nothing that is worth sending again.
    while (session.replayWanted) session.replay([], session.replayWanted.to, tx.now);
    if (this.#anomalies > MAX_ANOMALIES) session.abort("Too much that cannot be read", tx.now);
    else if (connection.unwritten > MAX_UNREAD_BYTES) session.abort("Nothing is read", tx.now);
    else if (logoutReason !== undefined) session.logout(logoutReason, tx.now);
    // So any number that the peer expects of us will do, as after a restore.
    const expected = /too low\D+expect\w*\W+(\d{1,9})\b/i.exec(session.peerLogoutText ?? "");
    if (expected && session.state === "ended") session.skipTo(Number(expected[1]));
    yield* journalEvents(turn, session.takeEffects());
  }

  hasMoreToDo(): boolean {
    return false;
  }

  committed(owns: boolean): void {
    if (!owns) this.#listener?.close();
  }

  *#take(delivered: Delivery[], ledger: FeedLedger, today: Today): Job {
    const { tx } = ledger;
    const read = executionReader(today.rules);
    const arrivals: Arrival[] = [];
    for (const { message, journalKey } of delivered) {
      const { type } = message;
      const execution = read(message);
      if (execution) arrivals.push({ execution, journalKey });
      else if (type !== MsgType.ExecutionReport && !isSessionType(type)) {
        ledger.countSkipped(String(Tag.MsgType), type);
      }
    }
    if (arrivals.length === 0) return;
    yield* takeExecutions(arrivals, { ...today, ledger, isBulk: arrivals.length > MAX_LIVE_FILLS });
    // Another process may run the session that is to send them.
    const { owner } = this.deps;
    tx.needsAnotherTurn ||= tx.sessions().some(({ lease }) => (lease.owner ?? owner) !== owner);
  }
}

/** Numbers that the peer resets past, or that are still missing when they start anew, never come. */
function* raiseSkippedNumbers(
  { record, session }: Turn<LinkSettings>,
  events: SessionEvent[],
  ledger: FeedLedger,
): Job {
  const { counts } = ledger;
  const skipped = events.filter((event) => event.kind === "reset");
  const isAnew = counts.gap?.epoch !== record.epoch ||
    events.some((event) => event.kind === "received" && asksForReset(event.message));
  if (counts.gap && isAnew) skipped.push({ kind: "reset", ...counts.gap });
  const from = session.position.nextIn;
  const to = Math.max(session.highestEarly + 1, isAnew ? 0 : counts.gap?.to ?? 0);
  counts.gap = from < to ? { epoch: record.epoch, from, to } : undefined;

  for (const { from, to } of skipped.filter(({ from, to }) => from < to)) {
    const source = `Messages ${from} to ${to - 1}`;
    const errors = [{ path: "", message: SKIPPED }];
    yield* ledger.raise({ subject: `${record.day} ${source}`, source, errors });
  }
}
