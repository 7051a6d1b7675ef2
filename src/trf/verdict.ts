import { choiceKey, type Key, type Keys, Reading, text } from "./keys.ts";
import { type Outcome, OUTCOMES } from "./report.ts";

/** What a person decided about a report that needs attention. */
export interface Verdict {
  /** Send it again, record that the venue has it, or close the matter. */
  outcome: Outcome;
  /** With `confirmed`: the venue's TradeID, which a new report needs. */
  tradeId?: string;
  /** Why, for the record. */
  note?: string;
}

export const TRADE_ID_KEY: Key<string> = {
  kind: "text",
  schema: text(/^[!-~]{1,64}$/, "up to 64 ASCII characters without spaces"),
  about: "The venue's TradeID.",
};

export const VERDICT_KEYS: Keys<Verdict> = {
  outcome: choiceKey(OUTCOMES, "Send it again, record that the venue has it, or close the matter."),
  tradeId: TRADE_ID_KEY,
  note: {
    kind: "text",
    schema: text(/^[^]{0,2000}$/, "up to 2,000 characters"),
    about: "Why, for the record.",
  },
};

/** @throws {Refusal} naming every fault. */
export function checkVerdict(input: unknown): Verdict {
  const reading = new Reading(VERDICT_KEYS, "resolution", input), { values } = reading;
  reading.require("outcome");
  if (values.tradeId && (values.outcome ?? "confirmed") !== "confirmed") {
    reading.fault("tradeId", `Goes only with the outcome "confirmed"`);
  }
  reading.finish();
  return values as Verdict;
}
