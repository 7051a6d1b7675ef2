import type { SessionState } from "../store/session-record.ts";
import type { Attention } from "../trf/report.ts";

/** What a person should do about each kind of attention. */
export const ATTENTION_ADVICE: Record<Attention, string> = {
  "rejected": "The trade is not published. Mend it and report it again, or resolve it.",
  "in-doubt": "Ask Cboe whether it has this request, then resolve it as confirmed or resend.",
  "change-refused": "The change was not made. Change the trade another way, or resolve it.",
  "deferral-refused": "The trade was published at once. Tell the desk, then dismiss this.",
  "changed-by-venue":
    "Cboe has changed or cancelled the trade, or has other terms than were sent. Check your books, then dismiss this.",
  "published-twice": "Ask Cboe to cancel the second TradeID, then dismiss this.",
  "overdue":
    "The venue has not confirmed it in time. Unless it waits for approval, check the session.",
  "needs-approval":
    "Nothing is sent until a second person approves it. Or cancel the report, or dismiss the amendment.",
  "price-pending": "The price is still pending. Amend the trade with its price and without PNDG.",
};

/** What a person should do about the states that need one. */
export const STATE_ADVICE: Partial<Record<SessionState, string>> = {
  halted:
    "The session's last error gives the cause. If the store is an old copy, agree the numbers with Cboe and set them. Then log on.",
  stopped: "Reports wait until an operator logs the session on.",
  unowned: "Reports wait until a gateway runs the session.",
};
