/** Follows what is committed, and checks each change of a report against the rules for attention. */

import { Framer } from "../../src/fix/framer.ts";
import type { Message } from "../../src/fix/message.ts";
import type { Row, Write } from "../../src/store/database.ts";
import { readJournal } from "../../src/store/journal.ts";
import { readSession } from "../../src/store/unit-of-work.ts";
import { readReport } from "../../src/store/report-rows.ts";
import { blankSession, type SessionRecord } from "../../src/store/session-record.ts";
import { isInFlight } from "../../src/trf/report-state.ts";
import type { Attention, Report, VenueRequest } from "../../src/trf/report.ts";
import type { Machine } from "./machine.ts";
import { MAX_SKEW_MS, SESSION } from "./plan.ts";
import type { World } from "./world.ts";

/** What a commit writes to a table, as it would be read back. */
export function rowsFor(writes: Write[], table: string): Row[] {
  return writes.filter(({ statement }) => statement.table === table).flatMap((write) => {
    const names = Object.keys(write.statement.columns);
    return write.rows.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i]])));
  });
}

export class Books {
  session: SessionRecord = blankSession(SESSION);
  /** The index of the day that the sequence numbers belong to. */
  epochDay = 0;
  /** The process that last took the lease. */
  owner: Machine | undefined;
  readonly reports = new Map<string, Report>();
  /** By report: every kind of attention that it has been under. */
  readonly raised = new Map<string, Set<Attention>>();
  /** By report: when it was first confirmed, by the venue or as the operator says. */
  readonly confirmedAt = new Map<string, number>();
  /** By day: the number up to which the venue's messages have been taken in. */
  #nextIn: number[] = [];
  #endHalt: (() => void) | undefined;

  constructor(private readonly world: World) {}

  committed(machine: Machine, writes: Write[]) {
    const { time, quoter, operator } = this.world, before = this.session;
    // A commit that ends the day does not store how far it read.
    const endsDay = rowsFor(writes, "sessions").some((row) => readSession(row).day !== before.day);
    for (
      const { bytes, direction } of endsDay ? rowsFor(writes, "journal").flatMap(readJournal) : []
    ) {
      const [{ sequence, type }] = new Framer(Infinity).push(bytes) as Message[];
      if (direction === "in" && type === "5") break;
      if (direction === "in" && sequence === this.#nextIn[this.epochDay]) {
        this.#nextIn[this.epochDay]++;
      }
    }
    for (const row of rowsFor(writes, "sessions")) this.#follow(machine, readSession(row));
    for (const { bytes } of rowsFor(writes, "journal").flatMap(readJournal)) {
      const [message] = new Framer(Infinity).push(bytes) as Message[];
      if (machine !== this.owner) time.fail("A process committed without the lease");
      if (message.type === "S") quoter.checkFresh(message);
    }
    for (const report of rowsFor(writes, "reports").map(readReport)) {
      const { id, requests, attention } = report, earlier = this.reports.get(id);
      time.trace(() =>
        `stored ${id}: ${requests.map((r) => `${r.action} ${r.status}`)} [${attention}]`
      );
      this.reports.set(id, report);
      requests.forEach((request, i) => {
        if (request.status !== "in-doubt" || earlier?.requests[i]?.status === "in-doubt") return;
        if (earlier?.requests[i]?.manual && operator.isMistakenAbout === id) return;
        const fault = this.#doubtFault(request, before, machine.clock.now());
        if (fault) time.fail(`Needless doubt about ${id}: ${fault}`);
      });
      this.#noteConfirmation(report);
      const raised = this.raised.get(id) ?? new Set();
      for (const reason of attention) this.raised.set(id, raised.add(reason));
    }
  }

  /** Whether the venue's message with this number has been taken in. */
  hasRead({ day, sequence }: { day: number; sequence: number }) {
    return sequence < this.#nextIn[day];
  }

  /** Another report than `id`, with a TradeID from the venue that is well within its 7 days. */
  recentHolder(id: string) {
    const since = this.world.time.now() - 2 * 86_400_000;
    return [...this.reports.values()].findLast((other) =>
      other.id !== id && other.tradeId && this.confirmedAt.get(other.id)! > since &&
      !other.requests.some(({ manual }) => manual)
    );
  }

  #noteConfirmation({ id, requests }: Report) {
    const first = requests.find((r) => r.action === "new" && r.status === "confirmed");
    if (!first) return void this.confirmedAt.delete(id);
    if (this.confirmedAt.has(id)) return;
    const byHand = first.manual && (this.world.operator.statedTimes.get(id) ?? first.sentAt);
    this.confirmedAt.set(id, byHand ?? first.settledAt!);
  }

  #follow(machine: Machine, session: SessionRecord) {
    const { time, plan, faults, meddler } = this.world, before = this.session;
    this.session = session;
    if (session.lease.token !== before.lease.token) this.owner = machine;
    if (session.day !== before.day) this.epochDay = plan.dayAt(machine.clock.now());
    this.#nextIn[this.epochDay] = session.nextIn;
    if (session.mode !== "halted") this.#endHalt = void this.#endHalt?.();
    else if (meddler.saidTooLow) this.#endHalt ??= faults.disturb();
    else time.fail(`The session halted, though the store is no old copy: ${session.lastError}`);
  }

  /** Rules 5, 6, 7 and 12 are the only ways into doubt. */
  #doubtFault(request: VenueRequest, before: SessionRecord, now: number) {
    const { plan, faults, wire, meddler, operator } = this.world, { sentAt, reason } = request;
    const answer = wire.answers.get(request.tradeReportId!);
    if (reason?.code === "D") return answer?.refusal?.startsWith("D") ? undefined : "no D came";
    if (/too low|that was started at/.test(reason?.text ?? "")) {
      return meddler.saidTooLow ? undefined : "no number was too low";
    }
    if (/No gateway was running/.test(reason?.text ?? "")) return this.#missedCloseFault(request);
    if (sentAt === undefined) return "it was never sent";
    // A session Reject is gap-filled in a resend, so once it is lost it stays lost.
    const isRecoverable = answer && !meddler.isSessionReject(answer);
    if (isRecoverable && this.hasRead(answer)) {
      return "the venue's answer took its number, and had no effect";
    }
    if (operator.isRenumbering && this.session.epoch > before.epoch) return;
    const { closesAt } = plan.day(plan.dayAt(sentAt));
    if (now < closesAt - 3_000) return "its day is not over";
    // At midnight the venue logs out too, and no longer waits for what crosses its Logout.
    if (!plan.hasSchedule && sentAt > closesAt - 500) return;
    if (!faults.wasCalm(closesAt - plan.recoveryMs, closesAt + 3_000)) return;
    if (isRecoverable || meddler.silences-- <= 0) return "there was time to recover it";
  }

  /** It, or its trade, must be from before a close at which things were not calm. */
  #missedCloseFault({ receivedAt, terms }: VenueRequest) {
    const { plan, faults, time } = this.world;
    const since = Math.min(receivedAt, Date.parse(terms.executedAt));
    for (let index = plan.dayAt(since - MAX_SKEW_MS);; index++) {
      const { closesAt, isHoliday } = plan.day(index);
      if (closesAt > time.now() + MAX_SKEW_MS) return "a gateway ran at every close since";
      if (!isHoliday && !faults.wasCalm(closesAt - 1_000, closesAt + 1_000)) return;
    }
  }

  /** Rule 5: these must have been handed to a person. */
  inFlightFromBefore(day: number) {
    return [...this.reports.values()].filter(({ requests }) =>
      requests.some((request) =>
        isInFlight(request) && this.world.plan.dayAt(request.sentAt!) < day
      )
    );
  }
}
