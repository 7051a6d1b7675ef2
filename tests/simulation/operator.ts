/** A person who asks the venue before resolving a doubt, makes mistakes, and takes the session down. */

import assert from "node:assert/strict";
import { LOCAL } from "../../src/desk/caller.ts";
import { isOpenDoubt, isSettled, termsOf } from "../../src/trf/report-state.ts";
import type { Report, VenueRequest } from "../../src/trf/report.ts";
import type { Verdict } from "../../src/trf/verdict.ts";
import { fromMillis } from "../../src/values/instant.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { count, type Counts } from "./faults.ts";
import { isUnavailable } from "./machine.ts";
import { SESSION } from "./plan.ts";
import type { World } from "./world.ts";

export class Operator {
  /** Whether a call to `/sequence` is under way. */
  isRenumbering = false;
  isBusy = false;
  /** The reports with a request that was recorded as confirmed. */
  readonly vouchedFor = new Set<string>();
  /** By report: the `confirmedAt` of the latest verdict on its first request. */
  readonly statedTimes = new Map<string, number | undefined>();
  /** The report with a wrong verdict that is still to be taken back. */
  isMistakenAbout: string | undefined;
  /** By report: how many confirmations were taken back. */
  readonly confirmedWrongly: Counts = {};

  constructor(private readonly world: World) {}

  /** Looks at what needs attention, and logs a halted session on again. */
  round() {
    return this.#alone(async () => {
      const { books, chance } = this.world, isHalted = books.session.mode === "halted";
      if (isHalted && chance.oneIn(2)) return await this.#logOn();
      await this.#resolveAll();
      if (isHalted) await this.#logOn();
    });
  }

  /** Logs out, perhaps sets the numbers, and logs on. */
  interrupt() {
    return this.#alone(async () => {
      const { time, chance, faults, books, callers } = this.world, end = faults.disturb();
      faults.note("operator logs out");
      await callers.insist("logout", (desk, call) => desk.sessions.logout(SESSION, call));
      if (chance.oneIn(2) && books.session.state === "stopped") {
        const nextOut = books.session.nextOut + chance.below(3);
        this.isRenumbering = true;
        await callers.insist(
          "sequence",
          (d, call) => d.sessions.setSequence(SESSION, { nextOut }, call),
        );
        this.isRenumbering = false;
        await time.sleep(100);
        if (chance.oneIn(2)) await this.#resolveAll();
      }
      await this.#logOn();
      end();
    });
  }

  async #alone(work: () => Promise<unknown>) {
    if (this.isBusy) return;
    this.isBusy = true;
    await work();
    this.isBusy = false;
  }

  #logOn() {
    return this.world.callers.insist("logon", (desk, call) => desk.sessions.logon(SESSION, call));
  }

  async #resolveAll() {
    const { time, books, fleet, callers, chance } = this.world;
    for (const id of books.reports.keys()) {
      await this.#err(books.reports.get(id)!);
      // After a call that got no answer, the next round looks again.
      for (let verdict; (verdict = this.#verdictOn(books.reports.get(id)!));) {
        time.trace(() => `resolve ${id}: ${JSON.stringify(verdict)}`);
        count(callers.counts, "resolve");
        if (verdict.outcome === "confirmed") this.vouchedFor.add(id);
        callers.open++;
        const answer = await fleet.call((d) => d.reports.resolve(id, verdict, { caller: LOCAL }));
        callers.open--;
        callers.answeredAt = time.now();
        if (isUnavailable(answer)) break;
        if (!(answer instanceof Refusal)) {
          if (verdict.tradeReportId && chance.oneIn(2)) {
            await time.sleep(chance.below(chance.pick([5, 200])));
            await this.#mistake("clicks resend twice", id, verdict, "wrong-state");
          }
          continue;
        }
        // What has been overtaken cannot be sent again, but a report that is in doubt always can.
        const isOvertaken = verdict.outcome === "resend" && answer.code === "wrong-state";
        if (!isOvertaken || books.reports.get(id)!.status === "in-doubt") throw answer;
        await fleet.call((d) => d.reports.resolve(id, { outcome: "dismiss" }, { caller: LOCAL }));
        break;
      }
    }
  }

  /** Gives a wrong verdict on a doubt, which must be refused or else be undone by `reopen`. */
  async #err(report: Report) {
    const { chance, books, callers, meddler, time } = this.world;
    const { id, requests } = report;
    const [doubt, another] = requests.filter(isOpenDoubt);
    if (!doubt || another || !this.#isFinal(doubt) || chance.oneIn(2)) return;
    const holder = books.recentHolder(id);
    if (holder && holder.tradeId !== report.tradeId && chance.oneIn(2)) {
      const verdict = confirming(doubt, holder.tradeId!);
      if (!verdict.tradeId && !verdict.newTradeId) return;
      return await this.#mistake("gives another's TradeID", id, verdict, "trade-id-taken");
    }

    // Once anything has been done on the strength of a verdict, it cannot be taken back.
    const trade = callers.tradeAt(doubt.terms.executedAt)!;
    const isFollowed = requests.some(({ position }) => position > doubt.position);
    if (trade.isBusy || report.correctedBy || meddler.changesOf(id) > 0) return;
    if (report.tradeId ? isFollowed : doubt.action !== "new") return;
    const confirms = !isFollowed && !trade.holdUntil && chance.oneIn(2);
    trade.isBusy = true;
    this.isMistakenAbout = id;
    if (confirms) {
      count(this.confirmedWrongly, id);
      await this.#mistake("confirms wrongly", id, confirming(doubt, `MISTYPED-${id}`));
    } else await this.#mistake("dismisses wrongly", id, { outcome: "dismiss" });
    await time.sleep(chance.below(500));
    await this.#mistake("reopens", id, { outcome: "reopen" });
    assert.deepEqual(standing(books.reports.get(id)!), standing(report), `${id} is not as it was`);
    this.isMistakenAbout = undefined;
    trade.isBusy = false;
  }

  /** The verdict must be accepted, or be a 409 with the code `conflict` if that is given. */
  async #mistake(kind: string, id: string, verdict: Verdict, conflict?: string) {
    const { callers, faults } = this.world;
    count(faults.counts, `operator ${kind}`);
    const code = await callers.insist(
      `resolve ${id}: ${kind}`,
      (desk, call) =>
        desk.reports.resolve(id, verdict, call).then(() => undefined, (error) => {
          if (error.kind === "conflict") return error.code;
          throw isUnavailable(error) ? error : new Error(`${id}: ${kind}`, { cause: error });
        }),
    );
    assert.equal(code, conflict, `The operator ${kind} on ${id}, and is told: ${code ?? "done"}`);
  }

  #verdictOn(report: Report): Verdict | undefined {
    const { chance, venue, callers, time } = this.world;
    if (report.attention.length === 0) return;
    const [doubt] = report.requests.filter(isOpenDoubt).sort((a, b) => a.position - b.position);
    if (doubt) {
      if (!this.#isFinal(doubt)) return;
      const trade = venue.trades().find((t) => t.reportIds.includes(doubt.tradeReportId!));
      if (!trade) return { outcome: "resend", tradeReportId: doubt.tradeReportId };
      const verdict = confirming(doubt, trade.tradeId);
      if (doubt.action !== "new") return verdict;
      const stated = Math.min(doubt.sentAt! + chance.below(120_000), time.now());
      const statesTime = chance.oneIn(2);
      this.statedTimes.set(report.id, statesTime ? stated : undefined);
      return statesTime ? { ...verdict, confirmedAt: fromMillis(stated) } : verdict;
    }
    const isBusy = callers.tradeAt(report.requests[0].terms.executedAt)!.isBusy;
    if (isBusy || !isSettled(report) || !chance.oneIn(4)) return;
    const isRefused = report.attention.some((a) => a === "rejected" || a === "change-refused");
    return { outcome: isRefused && chance.oneIn(2) ? "resend" : "dismiss" };
  }

  /** Whether what the venue says now will stay true: the request can no longer reach it. */
  #isFinal({ sentAt, reason }: VenueRequest) {
    const { plan, books, connections } = this.world;
    if (sentAt === undefined || reason?.code === "D") return true;
    if (books.session.mode !== "running") {
      return books.session.state === books.session.mode && connections.size === 0;
    }
    const sentOn = plan.dayAt(sentAt);
    return books.epochDay > sentOn && [...connections].every(({ day }) => day > sentOn);
  }
}

function confirming({ action }: VenueRequest, tradeId: string): Verdict {
  const key = action === "new" ? "tradeId" : action === "amend" && "newTradeId";
  return { outcome: "confirmed", ...key && { [key]: tradeId } };
}

/** What a verdict can change, and `reopen` must put back. */
function standing(report: Report) {
  const { status, tradeId, confirmedAt, deadline, publication, publishAt, requests } = report;
  const doubt = requests.findIndex(isOpenDoubt);
  return {
    status,
    tradeId,
    confirmedAt,
    deadline,
    publication,
    publishAt,
    doubt,
    terms: termsOf(report),
  };
}
