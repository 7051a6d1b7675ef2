import { logToStderr } from "../host/log.ts";
import { mustSupportService } from "../host/runtime.ts";
import { serve } from "../service/start.ts";
import { checkCertificates } from "../service/certificates.ts";
import { isPostgres, type Settings } from "../service/config.ts";
import { configWarnings } from "../service/config-warnings.ts";
import { environmentOf } from "../service/core.ts";
import { loadSettings } from "../service/environment.ts";
import { type Command, CONFIG_OPTION, optionText, stopSignal } from "./command.ts";
import { printOut } from "./terminal.ts";

export const command: Command = {
  summary: "Run the service; with no configuration, against the built-in simulator",
  operands: [],
  options: {
    ...CONFIG_OPTION,
    check: { help: "Check the configuration and its certificates, and start nothing" },
  },
  example: "trf serve --config trf.json",

  async run(call) {
    const read = (): Settings => loadSettings(optionText(call, "config"));
    const settings = read();
    if (call.options.check) return check(settings);

    const stopped = stopSignal();
    const starting = serve(settings, { ownsProcess: true });
    // Already now, since a signal with no listener would end a long start.
    if (Deno.build.os !== "windows") {
      Deno.addSignalListener("SIGHUP", () => starting.then(({ reload }) => reload(read), () => {}));
    }
    await using service = await starting;
    console.log(`trf is listening on ${service.url} ${setupOf(settings)}.\n${venueOf(settings)}`);
    await stopped;
    return 0;
  },
};

function check(settings: Settings): number {
  mustSupportService();
  checkCertificates(settings);
  for (const warning of configWarnings(settings)) logToStderr(warning);
  printOut([`The configuration is valid ${setupOf(settings)}.`, venueOf(settings)]);
  return 0;
}

function setupOf({ role, database }: Settings): string {
  return `(role ${role}, store ${isPostgres(database) ? "PostgreSQL" : database})`;
}

function venueOf(settings: Settings): string {
  const environment = environmentOf(settings);
  return environment === "simulated"
    ? "SIMULATED: reports go to the built-in simulator, and nothing reaches Cboe."
    : `${environment}: sessions ${settings.sessions.map(({ name }) => name).join(", ")}.`;
}
