import { Tag } from "../fix/tags.ts";
import { unknownName } from "../values/nearest.ts";
import { Refusal } from "../values/refusal.ts";
import type { Provocation, ReportAction } from "./controls.ts";
import { ACTIONS, type Report } from "./report.ts";

/** How the venue departs from its usual course with a valid report. */
export interface Deviation {
  /** The Text (58) of a reject. */
  reject?: string;
  sessionReject?: true;
  decline?: true;
  /** The report has no effect. */
  ignore?: true;
  /** How many of the ack and the confirmation are sent. */
  answers?: 0 | 1;
  /** What happens to the connection before the answers are written. */
  connection?: "drop" | "freeze";
  /** What the venue sends unsolicited, right after the confirmation. */
  followUp?: "change" | "bust" | "stray";
  newTradeId?: true;
  noWaivers?: true;
}

export const DEVIATIONS: Record<Provocation, Deviation> = {
  "reject-A": { reject: "A: Admin" },
  "reject-D": { reject: "D: Duplicate TradeReportID" },
  "reject-H": { reject: "H: Halted" },
  "reject-Y": { reject: "Y: Symbol not supported" },
  "reject-Z": { reject: "Z: Unforeseen reason" },
  "reject-m": { reject: "m: Risk limit exceeded" },
  "reject-o": { reject: "o: Too many open trades" },
  "mangled": { sessionReject: true },
  "decline": { decline: true },
  "silence": { ignore: true, answers: 0 },
  "ack-only": { ignore: true, answers: 1 },
  "unsaid": { answers: 0 },
  "drop": { connection: "drop" },
  "freeze": { connection: "freeze" },
  "change": { followUp: "change" },
  "bust": { followUp: "bust" },
  "stray": { followUp: "stray" },
  "new-id": { newTradeId: true },
  "unwaived": { noWaivers: true },
};

const USUAL: Deviation = {};
/** In an account, in place of an action: the first attempt at each request. */
const ONCE = "once";
const MAX_AWAITED_RETRIES = 10_000;

/** Decides which reports get an unusual answer: by a script's order, or by their Account (1). */
export class Provocations {
  #scheduled: { answer: Provocation; action?: ReportAction }[] = [];
  /** The requests that were provoked once, and so will pass next time. */
  #awaitingRetry = new Set<string>();

  order(answer: Provocation, action?: ReportAction): void {
    checkName("answer", answer, Object.keys(DEVIATIONS));
    if (action !== undefined) checkName("action", action, ACTIONS);
    this.#scheduled.push({ answer, action });
  }

  deviationFor({ action, tradeId, terms }: Report): Deviation {
    const index = this.#scheduled.findIndex((order) => (order.action ?? action) === action);
    if (index >= 0) return DEVIATIONS[this.#scheduled.splice(index, 1)[0].answer];

    const [, when, answer] = /^(\w+):(.+)$/.exec(terms.get(Tag.Account) ?? "") ?? [];
    if (when !== action && when !== ONCE) return USUAL;
    if (!Object.hasOwn(DEVIATIONS, answer)) return USUAL;
    if (when === ONCE || answer === "reject-o") {
      // A request that is sent again has a new TradeReportID, so it is known by all the rest.
      const key = [action, tradeId, ...terms.values].join("\x01");
      if (this.#awaitingRetry.delete(key)) return USUAL;
      if (this.#awaitingRetry.size >= MAX_AWAITED_RETRIES) return USUAL;
      this.#awaitingRetry.add(key);
    }
    return DEVIATIONS[answer as Provocation];
  }
}

function checkName(what: string, given: string, known: readonly string[]): void {
  if (known.includes(given)) return;
  throw new Refusal("invalid", "unknown-provocation", unknownName(what, given, known));
}
