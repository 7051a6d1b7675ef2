import { checkMapping } from "../intake/mapping-schema.ts";
import { type Mapping, MAPPING_NAME } from "../intake/mapping.ts";
import * as reads from "../store/reads.ts";
import { FieldValidator } from "../trf/keys.ts";
import { unknownName } from "../values/nearest.ts";
import { invalid, Refusal } from "../values/refusal.ts";
import { type Caller, outsideParties, seesMappings, seesWholeSession } from "./caller.ts";
import type { DeskContext } from "./context.ts";

export type { Mapping };

/** A stored mapping, under its name. */
export interface NamedMapping extends Mapping {
  /** As it is given to `?mapping=`. */
  name: string;
}

const MAX_MAPPINGS = 200;
/** The setting that lists the names. Each mapping has a setting of its own. */
const NAMES = "mappings";

/** The stored mappings. They are read from the store each time, so every process has the latest. */
export class Mappings {
  constructor(private readonly desk: DeskContext) {}

  async names(caller: Caller): Promise<string[]> {
    if (!seesMappings(caller, this.desk.profiles)) return [];
    return JSON.parse(await reads.setting(this.desk.store, NAMES) ?? "[]");
  }

  async list(caller: Caller): Promise<NamedMapping[]> {
    const all: NamedMapping[] = [];
    for (const name of await this.names(caller)) {
      all.push({ name, ...await this.get(name, caller) });
    }
    return all;
  }

  /** @throws {Refusal} */
  async get(name: string, caller: Caller): Promise<Mapping> {
    const mapping = seesMappings(caller, this.desk.profiles) && await this.#stored(name);
    if (mapping) return mapping;
    throw new Refusal("not-found", "mapping-not-found", await this.#unknown(name, caller));
  }

  /** Any key may use one by name. A wrong name is a fault of the call, not a missing path. */
  async forOption(name: string | undefined, caller: Caller): Promise<Mapping | undefined> {
    if (name === undefined) return undefined;
    const mapping = await this.#stored(name);
    if (mapping) return mapping;
    throw invalid("query", [{ path: "mapping", message: await this.#unknown(name, caller) }]);
  }

  /** @throws {Refusal} with every fault; what was stored under the name then stays. */
  async put(name: string, input: unknown, caller: Caller): Promise<Mapping> {
    this.#mustSeeAll(caller);
    new FieldValidator({ name: MAPPING_NAME }, "mapping", { name }).finish();
    return await this.#save(name, checkMapping(input), caller, "mapping");
  }

  /** Returns what was stored. @throws {Refusal} */
  async delete(name: string, caller: Caller): Promise<Mapping> {
    this.#mustSeeAll(caller);
    return await this.#save(name, await this.get(name, caller), caller, "delete-mapping");
  }

  #mustSeeAll(caller: Caller): void {
    if (this.desk.profiles.every((profile) => seesWholeSession(caller, profile))) return;
    throw outsideParties(caller, "every party, and a mapping serves them all");
  }

  async #save(
    name: string,
    mapping: Mapping,
    caller: Caller,
    action: "mapping" | "delete-mapping",
  ): Promise<Mapping> {
    await this.desk.store.run(function* (tx) {
      const [listed = "[]"] = yield* tx.settings.load([NAMES]);
      const names = new Set<string>(JSON.parse(listed)).add(name);
      if (action === "delete-mapping") names.delete(name);
      if (names.size > MAX_MAPPINGS) {
        const message = `There are ${MAX_MAPPINGS} mappings already; delete one.`;
        throw new Refusal("conflict", "too-many-mappings", message);
      }
      tx.settings.save(NAMES, JSON.stringify([...names].sort()));
      tx.settings.save(settingOf(name), names.has(name) ? JSON.stringify(mapping) : "");
      // The event has the whole mapping, since it explains the values of the reports that follow.
      const data = { action, by: caller.name, mapping: { name, ...mapping } };
      tx.emit({ type: "operator.acted", session: null, party: null, data });
    });
    return mapping;
  }

  async #stored(name: string): Promise<Mapping | undefined> {
    const isName = MAPPING_NAME.schema.safeParse(name).success;
    const text = isName && await reads.setting(this.desk.store, settingOf(name));
    return text ? JSON.parse(text) : undefined;
  }

  async #unknown(name: string, caller: Caller): Promise<string> {
    const message = seesMappings(caller, this.desk.profiles)
      ? unknownName("mapping", name, await this.names(caller))
      : `The key ${caller.name} may use a stored mapping by its exact name, but not read or list any`;
    return message.endsWith("?") ? message : `${message}.`;
  }
}

function settingOf(name: string): string {
  return `${NAMES}/${name}`;
}
