/** The session of a service that is started with no configuration. */

import type { Desk } from "../desk/desk.ts";
import type { VenueListing, VenueRules } from "../simulator/controls.ts";
import { apaOf, fileFor, type Profile } from "../trf/profile.ts";
import { type ConfiguredSession, type SessionConfig, sessionSettingsOf } from "./config.ts";
import { LISTINGS } from "../simulator/instruments.ts";
import type { Counterparty, InstrumentClass } from "../trf/counterparties.ts";
import type { Directory, Naming } from "../trf/instruments.ts";

/** Made up, and the same as `examples/counterparties.csv`. */
const COUNTERPARTIES: Counterparty[] = [
  { lei: "ZZZZ00ALFABANK000116", regime: "eu", designated: ["shares", "etfs"] },
  { lei: "ZZZZ00BETABROKER0297", regime: "eu", designated: false },
  { lei: "ZZZZ00GAMAFUNDS00364", designated: false },
];

const CLASSES = {
  "share": "shares",
  "etf": "etfs",
  "certificate": "other",
  "non-equity": "other",
} as const;
const KINDS: Record<string, VenueListing["kind"] | undefined> = {
  EQTY: "share",
  DR: "share",
  ETF: "etf",
  ETC: "non-equity",
  ETN: "non-equity",
};

/**
 * An `apa` or a symbol file would bring warnings to every report. The presets bear only on who
 * reports, so a report that does not ask that is as it would be without them.
 */
export function simulatedSession(
  endpoint: string,
  more: Partial<SessionConfig> = {},
): ConfiguredSession {
  const session = sessionSettingsOf({
    name: "simulator",
    environment: "TEST",
    endpoints: [endpoint],
    senderCompId: "ABCD",
    senderSubId: "0001",
    parties: ["ABCD"],
    partySettings: { ABCD: { designated: ["etfs"] } },
    ...more,
  });
  const counterparties = (lei: string): Counterparty[] =>
    COUNTERPARTIES.filter((row) => row.lei === lei);
  return { ...session, dutyPresets: { regime: "eu", counterparties, classOf } };
}

function classOf({ symbol, isin, ric }: Naming): InstrumentClass | undefined {
  const name = isin ?? ric ?? symbol ?? "";
  const listing = LISTINGS.find((line) => [line.isin, line.ric, line.symbol].includes(name));
  return listing && CLASSES[listing.kind];
}

/** A symbol file's rows as the simulator takes them: one for each RIC, and the live ones first. */
export function venueListings(directory: Directory | undefined, name: string): VenueListing[] {
  const listings = directory?.listingsOf(name).sort((a, b) => Number(b.live) - Number(a.live));
  return (listings ?? []).flatMap((listing) => {
    const { symbol, isin, currency, mic = "", exchangeCode, rics, assetClass = "EQTY" } = listing;
    const kind = KINDS[assetClass] ?? "certificate";
    const line = {
      symbol,
      isin,
      currency,
      mic,
      exchangeCode,
      kind,
      turnover: Number(listing.adtEur ?? 0),
    };
    return (rics.length > 0 ? rics : [""]).map((ric) => ({ ...line, ric }));
  });
}

/** The built-in venue goes by whichever symbol file its session has at the time. */
export function rulesFollowing(deskNow: () => Desk | undefined): VenueRules {
  const profile = (): Profile | undefined => deskNow()?.profiles[0];
  const file = (): Directory | undefined =>
    fileFor(profile(), deskNow()?.reference.heldDirectories() ?? []);
  return {
    get apa() {
      return apaOf(profile(), file());
    },
    listingsOf: (name) => venueListings(file(), name),
  };
}
