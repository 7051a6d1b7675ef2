import type { Log } from "../src/host/log.ts";

/** Where a key was shown. */
export type Via = "api" | "console";

const QUIET_MS = 60_000;

/**
 * Logs unknown keys: a line a minute at most for the API, and one for the console. It is given
 * nothing that the caller wrote, so no line can hold a key.
 */
export class WrongKeyLog {
  #tallies = {
    api: { attempts: 0, quietUntil: -Infinity },
    console: { attempts: 0, quietUntil: -Infinity },
  };

  constructor(private log: Log, private now: () => number = () => performance.now()) {}

  record(via: Via, address: string | undefined): void {
    const tally = this.#tallies[via];
    const now = this.now();
    tally.attempts++;
    if (now < tally.quietUntil) return;
    this.log({
      level: "warn",
      message: "A caller gave an API key that is not known",
      advice: "Check the caller's key against apiKeys. More within a minute are only counted, " +
        "in the attempts of the next such line.",
      via,
      address,
      attempts: tally.attempts,
    });
    tally.attempts = 0;
    tally.quietUntil = now + QUIET_MS;
  }
}
