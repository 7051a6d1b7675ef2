/** The FIX session of a drop copy. A message's number and its report commit together. */

import type { Given } from "../batch/rows.ts";
import type { Desk } from "../desk/desk.ts";
import type { DropCopyConfig } from "../desk/feed-config.ts";
import type { Message } from "../fix/message.ts";
import { isSessionType, MsgType, Tag } from "../fix/tags.ts";
import type { SessionEvent } from "../gateway/connection.ts";
import { journalEvents } from "../gateway/drive.ts";
import { Gateway } from "../gateway/gateway.ts";
import type { GatewayDeps, LinkSettings } from "../gateway/settings.ts";
import type { Application, Turn } from "../gateway/turn.ts";
import type { Dial, Tls } from "../host/socket.ts";
import type { Job } from "../store/job.ts";
import { FEED_PREFIX } from "../store/session-record.ts";
import { Calendar } from "../trf/calendar.ts";
import { messageOf } from "../values/refusal.ts";
import { type Execution, executionReader, type FillRules } from "./execution.ts";
import { LogonListener } from "./listener.ts";
import { FeedLedger } from "./refusals.ts";
import { fillRulesOf, givenOf } from "./rules.ts";
import { type Arrival, takeExecutions } from "./take.ts";

/** More fills than this in one turn are a backlog, and go behind live reports. */
const MAX_LIVE_FILLS = 128;
/** Past these, a peer that sends rubbish or does not read is disconnected. */
const MAX_ANOMALIES = 100;
const MAX_UNREAD_BYTES = 1024 * 1024;
const DEFAULT_HEARTBEAT_SECONDS = 30;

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
  /** No older than the last bytes that came, since a commit cannot wait for it. */
  #today!: { given: Given; rules: FillRules; read(message: Message): Execution | undefined };
  #anomalies = 0;

  constructor(
    public config: DropCopyConfig,
    link: LinkSettings,
    private readonly desk: Desk,
    private readonly deps: GatewayDeps,
  ) {
    if (config.listen) this.#listener = new LogonListener(link, config.allowFrom, deps);
    const connect = this.#listener?.next ?? deps.dial;
    const dial: Dial = (endpoint, tls, events, signal) => {
      this.#anomalies = 0;
      const data = (chunk: Uint8Array): Promise<void> =>
        this.#refresh().then(() => events.data(chunk), (error) => events.closed(messageOf(error)));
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
    const arrivals: Arrival[] = [];
    for (const { message, journalKey } of yield* journalEvents(turn, events)) {
      const { type } = message;
      const execution = this.#today.read(message);
      if (execution) arrivals.push({ execution, journalKey });
      else if (type !== MsgType.ExecutionReport && !isSessionType(type)) {
        ledger.countSkipped(String(Tag.MsgType), type);
      }
    }
    if (arrivals.length > 0) {
      const isBulk = arrivals.length > MAX_LIVE_FILLS;
      yield* takeExecutions(arrivals, { ...this.#today, ledger, isBulk });
      // Another process may run the session that is to send them.
      tx.needsAnotherTurn ||= tx.sessions().some(({ lease }) =>
        lease.owner !== this.deps.owner && lease.owner !== null
      );
    }
    for (const event of events) {
      if (event.kind === "anomaly") this.#anomalies++;
      if (event.kind !== "reset" || event.to === event.from) continue;
      const message = "The order system skipped these, so fills may be missing. Submit its FIX " +
        "log for that time with this feed's name, and dismiss this";
      const source = `Messages ${event.from} to ${event.to - 1}`;
      yield* ledger.raise({
        subject: `${record.day} ${source}`,
        source,
        errors: [{ path: "", message }],
      });
    }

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

  async #refresh(): Promise<void> {
    const rules = await fillRulesOf(this.desk, this.config);
    const given = await givenOf(this.desk, this.config);
    this.#today = { rules, given, read: executionReader(rules) };
  }
}
