/** The session of a service that is started with no configuration. */

import { type ConfiguredSession, type SessionConfig, sessionSettingsOf } from "./config.ts";
import { LISTINGS } from "../simulator/instruments.ts";
import type { Counterparty, InstrumentClass } from "../trf/counterparties.ts";
import type { Naming } from "../trf/instruments.ts";

/** Made up, and the same as `examples/counterparties.csv`. */
const COUNTERPARTIES: Counterparty[] = [
  { lei: "ZZZZ00ALFABANK000116", regime: "eu", designated: ["shares", "etfs"] },
  { lei: "ZZZZ00BETABROKER0297", regime: "eu", designated: false },
  { lei: "ZZZZ00GAMAFUNDS00364", designated: false },
];

const CLASSES = { "share": "shares", "etf": "etfs", "non-equity": "other" } as const;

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
