import { isPostgres } from "../service/config.ts";
import { loadSettings } from "../service/environment.ts";
import { serve } from "../launch/start.ts";
import { type Command, CONFIG_OPTION, optionText, stopSignal } from "./command.ts";

export const command: Command = {
  summary: "Run the service; with no configuration, against the built-in simulator",
  operands: [],
  options: CONFIG_OPTION,
  example: "trf serve --config trf.json",

  async run(call) {
    const settings = loadSettings(optionText(call, "config")), stopped = stopSignal();
    await using service = await serve(settings);

    const store = isPostgres(settings.database) ? "PostgreSQL" : settings.database;
    const venue = service.environment === "simulated"
      ? "SIMULATED: reports go to the built-in simulator, and nothing reaches Cboe."
      : `${service.environment}: sessions ${settings.sessions.map(({ name }) => name).join(", ")}.`;
    console.log(
      `trf is listening on ${service.url} (role ${settings.role}, store ${store}).\n${venue}`,
    );
    await stopped;
    return 0;
  },
};
