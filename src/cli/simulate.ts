import { logToStderr } from "../host/log.ts";
import { startSimulator } from "../simulator/server.ts";
import { show } from "../values/refusal.ts";
import { type Command, optionText, stopSignal, UsageError } from "./command.ts";

const DEFAULT_PORT = "9000";
const DEFAULT_DATABASE = "data/venue.db";

export const command: Command = {
  summary: "Run the venue simulator alone",
  operands: [],
  options: {
    port: { value: "N", help: `The port on 127.0.0.1; 0 picks one (default ${DEFAULT_PORT})` },
    database: { value: "FILE", help: `Its numbers and trades (default ${DEFAULT_DATABASE})` },
  },
  example: "trf simulate --port 9001",

  async run(call) {
    const port = optionText(call, "port") ?? DEFAULT_PORT;
    if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535) {
      throw new UsageError(`--port takes a number from 0 to 65535, not ${show(port)}.`);
    }
    const database = optionText(call, "database") ?? DEFAULT_DATABASE;
    await using simulator = await startSimulator({ database, port: +port, log: logToStderr });

    const stopped = stopSignal();
    console.log(`The simulated TRF is listening on ${simulator.endpoint}, with ${database}.`);
    await stopped;
    return 0;
  },
};
