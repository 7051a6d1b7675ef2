/** A person who asks the venue before resolving a doubt, and now and then takes the session down. */

import { LOCAL } from "../../src/desk/caller.ts";
import { isOpenDoubt, isSettled, type Report, type VenueRequest } from "../../src/trf/report.ts";
import type { Verdict } from "../../src/trf/verdict.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { count } from "./faults.ts";
import { isUnavailable } from "./machine.ts";
import { SESSION } from "./plan.ts";
import type { World } from "./world.ts";

export class Operator {
  /** Whether a call to `/sequence` is under way. */
  isRenumbering = false;
  isBusy = false;
  /** The reports with a request that was recorded as confirmed. */
  readonly vouchedFor = new Set<string>();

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
    const { time, books, fleet, callers } = this.world;
    for (const id of books.reports.keys()) {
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
        if (!(answer instanceof Refusal)) continue;
        // What has been overtaken cannot be sent again, but a report that is in doubt always can.
        const isOvertaken = verdict.outcome === "resend" && answer.code === "wrong-state";
        if (!isOvertaken || books.reports.get(id)!.status === "in-doubt") throw answer;
        await fleet.call((d) => d.reports.resolve(id, { outcome: "dismiss" }, { caller: LOCAL }));
        break;
      }
    }
  }

  #verdictOn(report: Report): Verdict | undefined {
    const { chance, venue, callers } = this.world;
    if (report.attention.length === 0) return;
    const [doubt] = report.requests.filter(isOpenDoubt).sort((a, b) => a.position - b.position);
    if (doubt) {
      if (!this.#isFinal(doubt)) return;
      const trade = venue.trades().find((t) => t.reportIds.includes(doubt.tradeReportId!));
      const key = doubt.action === "new" ? "tradeId" : doubt.action === "amend" && "newTradeId";
      if (!trade) return { outcome: "resend" };
      return { outcome: "confirmed", ...key && { [key]: trade.tradeId } };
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
