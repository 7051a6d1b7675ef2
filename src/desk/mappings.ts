import { checkMapping } from "../intake/mapping-schema.ts";
import { type Mapping, MAPPING_NAME } from "../intake/mapping.ts";
import * as reads from "../store/reads.ts";
import { Reading } from "../trf/keys.ts";
import { unknownName } from "../values/nearest.ts";
import { invalid, Refusal } from "../values/refusal.ts";
import type { BatchResult } from "../batch/batch.ts";
import { type Caller, outsideParties, seesWholeSession } from "./caller.ts";
import type { DeskContext } from "./context.ts";

export type { Mapping };

/** A stored mapping, under its name. */
export interface NamedMapping extends Mapping {
  /** As it is given to `?mapping=`. */
  name: string;
}

/** What became of a file. */
export interface FileResult extends BatchResult {
  /** How many rows the mapping's `only` left out. They have no result. */
  skipped: number;
}

const MAX_MAPPINGS = 200;
/** The setting that lists the names. Each mapping has a setting of its own. */
const NAMES = "mappings";

/** The stored mappings. They are read from the store each time, so every process has the latest. */
export class Mappings {
  constructor(private readonly desk: DeskContext) {}

  async names(): Promise<string[]> {
    return JSON.parse(await reads.setting(this.desk.store, NAMES) ?? "[]");
  }

  async list(): Promise<NamedMapping[]> {
    const all: NamedMapping[] = [];
    for (const name of await this.names()) all.push({ name, ...await this.get(name) });
    return all;
  }

  /** @throws {Refusal} */
  async get(name: string): Promise<Mapping> {
    const isName = MAPPING_NAME.schema.safeParse(name).success;
    const text = isName && await reads.setting(this.desk.store, settingOf(name));
    if (text) return JSON.parse(text);
    const message = unknownName("mapping", name, await this.names());
    throw new Refusal(
      "not-found",
      "mapping-not-found",
      message.endsWith("?") ? message : `${message}.`,
    );
  }

  /** The mapping that an option names. A wrong name is a fault of the call, not a missing path. */
  async forOption(name: string | undefined): Promise<Mapping | undefined> {
    try {
      return name === undefined ? undefined : await this.get(name);
    } catch (error) {
      if (!(error instanceof Refusal) || error.kind !== "not-found") throw error;
      throw invalid("query", [{ path: "mapping", message: error.message }]);
    }
  }

  /** @throws {Refusal} with every fault; what was stored under the name then stays. */
  async put(name: string, input: unknown, caller: Caller): Promise<Mapping> {
    if (!this.desk.profiles.every((profile) => seesWholeSession(caller, profile))) {
      throw outsideParties(caller, "every party, and a mapping serves them all");
    }
    new Reading({ name: MAPPING_NAME }, "mapping", { name }).finish();
    const mapping = checkMapping(input);
    await this.desk.store.run(function* (tx) {
      const [listed = "[]"] = yield* tx.settings.load([NAMES]);
      const names = new Set<string>(JSON.parse(listed)).add(name);
      if (names.size > MAX_MAPPINGS) {
        const message =
          `There are ${MAX_MAPPINGS} mappings already; put this one in place of another.`;
        throw new Refusal("conflict", "too-many-mappings", message);
      }
      tx.settings.save(NAMES, JSON.stringify([...names].sort()));
      tx.settings.save(settingOf(name), JSON.stringify(mapping));
      // The event has the whole mapping, since it explains the values of the reports that follow.
      const data = { action: "mapping", by: caller.name, mapping: { name, ...mapping } };
      tx.emit({ type: "operator.acted", session: null, party: null, data });
    });
    return mapping;
  }
}

function settingOf(name: string): string {
  return `${NAMES}/${name}`;
}
