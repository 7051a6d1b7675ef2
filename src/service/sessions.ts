import type { GatewaySettings } from "../gateway/settings.ts";
import type { Tls } from "../host/socket.ts";
import { ALL_DAY, Calendar } from "../trf/calendar.ts";
import { envelopeOf } from "../trf/profile.ts";
import type { ConfiguredSession, Settings } from "./config.ts";
import { readPem } from "./environment.ts";

/**
 * All that the desk and the gateways know of the settings. What is put here reloads by itself. The
 * role `api` dials nothing, so for it no certificate is read.
 */
export function sessionsOf({ sessions, role, euroRates }: Settings): GatewaySettings[] {
  return sessions.map((session) => ({
    ...session,
    tls: role !== "api" && readTls(session.tls),
    envelope: envelopeOf(session),
    calendar: new Calendar(session.schedule),
    quotingCalendar: session.quotingHours &&
      new Calendar({ timeZone: (session.schedule ?? ALL_DAY).timeZone, ...session.quotingHours }),
    euroRates,
  }));
}

export function readTls(tls: ConfiguredSession["tls"]): Tls {
  if (typeof tls === "boolean") return tls;
  const files = Object.entries(tls).map(([part, path]) => [part, readPem(path)]);
  return Object.fromEntries(files);
}
