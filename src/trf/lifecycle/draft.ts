import { Refusal } from "../../values/refusal.ts";
import { isOpenDoubt } from "../report-state.ts";
import {
  type Attention,
  particularsOf,
  type Report,
  type RequestStatus,
  type VenueRequest,
} from "../report.ts";

export interface Moment {
  now: number;
  /** When the session can next send, if that is later than now. */
  opensAt?: number;
}

const CHANGE_DUE_MS = 60_000;

/** A private copy of a report, which one step of the lifecycle edits. */
export class Draft {
  readonly report: Report;
  /** Set where the venue said something that fits nothing. */
  anomaly: string | undefined;
  readonly now: number;
  /** When a change that is ready now becomes overdue. */
  readonly changeDueAt: number;

  constructor(report: Report, { now, opensAt = now }: Moment) {
    this.now = now;
    this.changeDueAt = opensAt + CHANGE_DUE_MS;
    this.report = { ...report, requests: report.requests.map((request) => ({ ...request })) };
  }

  /** Queues a request, at the end of the line unless it has a `position`. */
  ask(
    request: Pick<VenueRequest, "action" | "terms" | "by"> & Partial<VenueRequest>,
  ): VenueRequest {
    const position = this.report.requests.length;
    const queued: VenueRequest = { status: "queued", position, receivedAt: this.now, ...request };
    this.report.requests.push(queued);
    return queued;
  }

  /** Queues another attempt at `request`, which then needs no more attention. */
  askAgain(request: VenueRequest, changes: Partial<VenueRequest>): VenueRequest {
    const { action, warnings, review, duty, local, by, note, position, overdueAt } = request;
    request.closed = true;
    const same = { action, warnings, review, duty, local, by, note, position, overdueAt };
    const again = this.ask({ ...same, ...particularsOf(request), ...changes });
    if (action === "new") this.letStand(again);
    return again;
  }

  settle(request: VenueRequest, status: RequestStatus): void {
    request.status = status;
    request.settledAt = this.now;
    request.sleepsUntil = undefined;
  }

  /** Withdraws the queued requests that `which` picks; by default all. */
  withdraw(which: (request: VenueRequest) => boolean = () => true): void {
    for (const request of this.report.requests) {
      if (request.status === "queued" && which(request)) this.settle(request, "withdrawn");
    }
  }

  /** The report is refused, so the changes behind it go, also those that a halt put in doubt. */
  withdrawBehindRefusal(): void {
    this.withdraw();
    if (this.report.tradeId !== undefined) return;
    for (const request of this.report.requests) {
      if (request.action !== "new" && isOpenDoubt(request)) this.settle(request, "withdrawn");
    }
  }

  /** Adds a FIX message, by its key in the journal, to the report's own. */
  attach(message: number): void {
    const { messages } = this.report;
    if (!messages.includes(message)) this.report.messages = messages.concat(message);
  }

  letStand(request: VenueRequest): void {
    this.report.standing = this.report.requests.indexOf(request);
  }

  /** Raises attention that stands until it is dismissed. */
  notify(notice: Attention, text?: string): void {
    this.report.notices = [...new Set(this.report.notices).add(notice)];
    this.report.noticeText = text;
  }

  forbidIf(why: string | undefined): void {
    if (why) this.forbid(why);
  }

  /** `why` says what state the report is in, and what can be done instead. */
  forbid(why: string, code: string = "wrong-state"): never {
    throw new Refusal("conflict", code, `Report ${JSON.stringify(this.report.id)} ${why}.`);
  }
}
