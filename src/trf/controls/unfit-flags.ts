/** Flags that FIX can carry, but that do not suit the instrument, the trading mode or the APA. */

import { type DeferralFacts, needsDeff } from "../deferral/entitlement.ts";
import { MTF_WAIVERS } from "../exclusions.ts";
import { type Flag, NON_EQUITY_FLAGS } from "../flags.ts";
import { isNonEquity, mayBeFund } from "../instruments.ts";
import type { Terms } from "../terms.ts";

type Facts = DeferralFacts & { terms: Terms };

const UNFIT: [flags: readonly Flag[], why: string, applies: (facts: Facts) => boolean][] = [
  [NON_EQUITY_FLAGS, "is not for equities", ({ listing }) => isNonEquity(listing) === false],
  [["CONT", "CLSE"], "is not for an ETC or ETN", ({ listing }) => isNonEquity(listing) === true],
  [["NAV"], "is only for funds", ({ listing }) => !mayBeFund(listing)],
  [
    MTF_WAIVERS,
    "is not for a trade off exchange",
    ({ terms }) => terms.tradingMode === "off-exchange",
  ],
  [["NETW"], "is not for the EU APA", ({ apa }) => apa === "eu"],
  [
    ["LRGS"],
    "is not for an ETC or ETN in the EU, which needs DEFF",
    (facts) => needsDeff(facts.terms, facts),
  ],
];

/** Every cause, or the empty string. */
export function whyUnfit(facts: Facts): string {
  const { flags, venueMic, tradingMode } = facts.terms;
  const causes = flags.flatMap((flag) =>
    UNFIT.filter(([these, , applies]) => these.includes(flag) && applies(facts))
      .map(([, why]) => `${flag} ${why}`)
  );
  if (venueMic && facts.apa === "uk" && tradingMode !== "si") {
    causes.push("On the UK APA only an SI's trade has a venueMic");
  }
  return causes.join(". ");
}
