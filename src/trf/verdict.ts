import type { Instant } from "../values/instant.ts";
import { choiceKey, FieldValidator, type Key, type Keys, text } from "./keys.ts";
import { type Outcome, OUTCOMES } from "./report.ts";
import { KEYS } from "./terms.ts";

/** What a person decided about a report that needs attention. */
export interface Verdict {
  /** Send it again, record that the venue has it, dismiss it, undo one of those two, or approve it. */
  outcome: Outcome;
  /** The request that is meant. The call is refused if that is not the open one. */
  tradeReportId?: string;
  /** The report's `revision` as it was seen. The call is refused if it has another by now. */
  revision?: string;
  /** With `confirmed`: the venue's TradeID, which a new report needs. */
  tradeId?: string;
  /** With `confirmed`: the TradeID that the venue gave an amendment, if it gave a new one. */
  newTradeId?: string;
  /** With `confirmed`: when the venue took it. By default when it was sent, or else now. */
  confirmedAt?: Instant;
  /** With `confirmed`: until when the venue defers the trade. */
  dueAt?: Instant;
  /** Why, for the record. */
  note?: string;
}

export const TRADE_ID_KEY: Key<string> = {
  kind: "text",
  schema: text(/^[!-~]{1,64}$/, "up to 64 ASCII characters without spaces"),
  about: "The venue's TradeID.",
};

export const VERDICT_KEYS: Keys<Verdict> = {
  outcome: choiceKey(
    OUTCOMES,
    "Send it again, record that the venue has it, dismiss it, undo one of those two, or approve it.",
  ),
  tradeReportId: {
    ...TRADE_ID_KEY,
    about: "The request that is meant, which must be the open one.",
  },
  revision: { ...TRADE_ID_KEY, about: "The report's revision as you saw it; another is 409." },
  tradeId: TRADE_ID_KEY,
  newTradeId: {
    ...TRADE_ID_KEY,
    about: "The TradeID of an amendment, if the venue gave a new one.",
  },
  confirmedAt: {
    ...KEYS.executedAt,
    about: "When the venue took it; by default when it was sent.",
  },
  dueAt: { ...KEYS.executedAt, about: "Until when the venue defers the trade." },
  note: {
    kind: "text",
    schema: text(/^[^]{0,2000}$/, "up to 2,000 characters"),
    about: "Why, for the record.",
  },
};

/** @throws {Refusal} naming every fault. */
export function checkVerdict(input: unknown, timeZone?: string): Verdict {
  const validator = new FieldValidator(VERDICT_KEYS, "resolution", input);
  const { values } = validator;
  validator.require("outcome");
  for (const key of ["tradeId", "newTradeId", "confirmedAt", "dueAt"] as const) {
    if (values[key] === undefined || (values.outcome ?? "confirmed") === "confirmed") continue;
    validator.fault(key, `Goes only with the outcome "confirmed"`);
  }
  validator.resolveTime("confirmedAt", timeZone);
  validator.resolveTime("dueAt", timeZone);
  validator.finish();
  return values as Verdict;
}
