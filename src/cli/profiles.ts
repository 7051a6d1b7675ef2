import { simulatedSession } from "../service/simulated-session.ts";
import { loadSettings } from "../service/environment.ts";
import { sessionsOf } from "../service/sessions.ts";
import type { Profile } from "../trf/profile.ts";

/** Nothing is dialled, but a session must have an endpoint. */
const NO_ENDPOINT = "127.0.0.1:1";

/** The sessions of a configuration, as validation needs them. No certificate or store is opened. */
export function profilesIn(file: string): Profile[] {
  const settings = loadSettings(file);
  const sessions = settings.simulator ? [simulatedSession(NO_ENDPOINT)] : settings.sessions;
  return sessionsOf({ ...settings, sessions, role: "api" });
}
