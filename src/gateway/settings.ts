import type { Clock } from "../host/clock.ts";
import type { Log } from "../host/log.ts";
import type { Dial, Tls } from "../host/socket.ts";
import type { Store } from "../store/store.ts";
import type { Profile } from "../trf/profile.ts";
import type { References } from "../trf/references.ts";

/** One session, as its gateway needs it. */
export interface GatewaySettings extends Profile {
  endpoints: readonly string[];
  tls: Tls;
  heartbeatSeconds: number;
  maxInFlight: number;
  leaseSeconds: number;
  cancelQuotesOnLogon: boolean;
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
