/** The console with a made-up day in it: `deno task demo`. `TRF_PORT` chooses another port. */

import { Client } from "../../mod.ts";
import { stopSignal } from "../../src/cli/command.ts";
import { type Log, logToStderr } from "../../src/host/log.ts";
import { simulatedSession } from "../../src/service/simulated-session.ts";
import { serve } from "../../src/service/start.ts";
import { loadSettings } from "../../src/service/environment.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { EURO_RATES, playDay, SESSION } from "./day.ts";

const CONFIG = { simulator: true, database: ":memory:", euroRates: EURO_RATES };

/** The day's warnings are meant, and the console shows them. */
const log: Log = (entry) => {
  if (entry.level === "error") logToStderr(entry);
};

async function runDemo(): Promise<void> {
  // No other variable is read, so that made-up trades cannot reach a real store or venue.
  const variables: Record<string, string | undefined> = {
    TRF_CONFIG: JSON.stringify(CONFIG),
    TRF_PORT: Deno.env.get("TRF_PORT"),
  };
  const settings = loadSettings(undefined, (name) => variables[name]);
  await using service = await serve(settings, { log }, (to) => simulatedSession(to, SESSION));
  await playDay(new Client({ url: service.url }), service.simulator!);

  const stopped = stopSignal();
  console.log(`The demo is at ${service.url} until Ctrl-C.
SIMULATED: the trades are made up, nothing reaches Cboe, and nothing is kept.

Things to try:
  Approvals       BLOCK-1 is over the value limit, and waits for a second person.
  Reconciliation  Cboe's file has DOUBT-1: confirm what was found. The books differ too.
  Overview        DOUBT-2 is not in that file: resend it. TYPO-1 was rejected: mend its symbol.
  Blotter         Give PENDING-1 its price. DEFERRED-1 may wait two hours: see why, or release it.
  Quotes          Two obligations are unmet. After a minute the overview says so too.`);
  await stopped;
}

try {
  await runDemo();
} catch (error) {
  if (!(error instanceof Refusal)) throw error;
  console.error(error.message);
  Deno.exitCode = 1;
}
