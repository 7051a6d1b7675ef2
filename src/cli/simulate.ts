import { systemClock } from "../host/clock.ts";
import { logToStderr } from "../host/log.ts";
import { wholeFile } from "../intake/refusals.ts";
import { readSymbolFile } from "../reference/symbols.ts";
import { venueListings } from "../service/simulated-session.ts";
import type { VenueRules } from "../simulator/controls.ts";
import { playOrderSystem } from "../simulator/order-system.ts";
import { startSimulator } from "../simulator/server.ts";
import { VenueStore } from "../simulator/store.ts";
import { tapeLines } from "../simulator/tape.ts";
import { APAS } from "../trf/codes.ts";
import { Directory } from "../trf/instruments.ts";
import { fromMillis } from "../values/instant.ts";
import { show } from "../values/refusal.ts";
import { chunksOf } from "./chunks.ts";
import { type Call, type Command, optionText, stopSignal, UsageError } from "./command.ts";
import { printOut } from "./terminal.ts";

const DEFAULT_PORT = "9000";
const DEFAULT_DATABASE = "data/venue.db";

export const command: Command = {
  summary: "Run the venue simulator alone",
  operands: [],
  options: {
    port: { value: "N", help: `The port on 127.0.0.1; 0 picks one (default ${DEFAULT_PORT})` },
    database: { value: "FILE", help: `Its numbers and trades (default ${DEFAULT_DATABASE})` },
    symbols: { value: "FILE", help: "Cboe's symbol file, whose instruments it then knows too" },
    apa: {
      value: APAS.join("|"),
      help: "Grant this APA's deferrals, and refuse the flags that it has dropped",
    },
    tape: { help: "Print what it has published, as Cboe's public file, and start nothing" },
    "drop-copy": {
      value: "HOST:PORT",
      help: "Play an order system that sends its fills there, and no venue",
    },
  },
  example: "trf simulate --port 9001",

  async run(call) {
    const dropCopy = optionText(call, "drop-copy");
    if (dropCopy !== undefined) {
      if (!/.:\d{1,5}$/.test(dropCopy)) {
        throw new UsageError(`--drop-copy takes HOST:PORT, not ${show(dropCopy)}.`);
      }
      const stopping = new AbortController();
      stopSignal().then(() => stopping.abort());
      await playOrderSystem(dropCopy, stopping.signal, console.log);
      return 0;
    }
    const database = optionText(call, "database") ?? DEFAULT_DATABASE;
    if (call.options.tape) {
      if (call.options.port) throw new UsageError("--tape reads --database, and takes no --port.");
      printTape(database);
      return 0;
    }
    const port = optionText(call, "port") ?? DEFAULT_PORT;
    if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535) {
      throw new UsageError(`--port takes a number from 0 to 65535, not ${show(port)}.`);
    }
    const rules = await rulesOf(call);
    await using simulator = await startSimulator({
      database,
      port: +port,
      log: logToStderr,
      rules,
    });

    const stopped = stopSignal();
    console.log(`The simulated TRF is listening on ${simulator.endpoint}, with ${database}.`);
    await stopped;
    return 0;
  },
};

async function rulesOf(call: Call): Promise<VenueRules> {
  const apa = APAS.find((apa) => apa === call.options.apa);
  if (call.options.apa !== apa) {
    throw new UsageError(`--apa takes ${APAS.join(" or ")}, not ${show(call.options.apa)}.`);
  }
  const path = optionText(call, "symbols");
  if (path === undefined) return { apa };
  const { table } = await readSymbolFile(await wholeFile(chunksOf(path)));
  const directory = new Directory(table);
  return { apa, listingsOf: (name) => venueListings(directory, name) };
}

function printTape(database: string): void {
  const store = new VenueStore(database, { readOnly: true });
  try {
    printOut(tapeLines(store.trades(), fromMillis(systemClock.now())));
  } finally {
    store.close();
  }
}
