import { isDeepStrictEqual } from "node:util";
import type { SessionSettings } from "../fix/session.ts";
import type { Clock } from "../host/clock.ts";
import type { Log } from "../host/log.ts";
import type { Dial, Tls } from "../host/socket.ts";
import type { Store } from "../store/store.ts";
import type { Profile } from "../trf/profile.ts";
import type { References } from "../trf/references.ts";

/** What any FIX session needs to be kept up. */
export interface LinkSettings extends Pick<Profile, "name" | "envelope" | "calendar"> {
  endpoints: readonly string[];
  tls: Tls;
  heartbeatSeconds: number;
  leaseSeconds: number;
  /** Set for a drop copy, to our role in it. Its peer is the firm's order system, not the venue. */
  dropCopy?: SessionSettings["role"];
}

/** One session with the venue, as its gateway needs it. */
export interface GatewaySettings extends Profile, LinkSettings {
  maxInFlight: number;
  cancelQuotesOnLogon: boolean;
}

/** What a connection or a lease is made with. A running gateway takes up any other setting. */
const CONNECTION_SETTINGS = [
  "endpoints",
  "tls",
  "envelope",
  "dialect",
  "heartbeatSeconds",
  "leaseSeconds",
] as const;

export function needsNewLogon(before: GatewaySettings, after: GatewaySettings): boolean {
  // Nobody could cancel the quotes any more, so the Logout must.
  const dropsQuotes = before.carries.includes("quotes") && !after.carries.includes("quotes");
  return dropsQuotes ||
    CONNECTION_SETTINGS.some((key) => !isDeepStrictEqual(before[key], after[key]));
}

/** What the gateways of one process share. */
export interface GatewayDeps {
  /** The process's name in leases; no other process ever has it. */
  owner: string;
  store: Store;
  clock: Clock;
  dial: Dial;
  log: Log;
  references: References;
}
