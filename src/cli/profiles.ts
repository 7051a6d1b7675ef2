import { simulatedSession } from "../launch/simulated-session.ts";
import { loadSettings } from "../service/environment.ts";
import { Calendar } from "../trf/calendar.ts";
import { envelopeOf, type Profile } from "../trf/profile.ts";

/** Nothing is dialled, but a session must have an endpoint. */
const NO_ENDPOINT = "127.0.0.1:1";

/** The sessions of a configuration, as validation needs them. No certificate or store is opened. */
export function profilesIn(file: string): Profile[] {
  const { simulator, sessions, euroRates } = loadSettings(file);
  return (simulator ? [simulatedSession(NO_ENDPOINT)] : sessions).map((session) => ({
    ...session,
    euroRates,
    envelope: envelopeOf(session),
    calendar: new Calendar(session.schedule),
  }));
}
