import { Setting } from "../store/unit-of-work.ts";
import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import { Directory, type Listing } from "../trf/instruments.ts";
import type { Profile } from "../trf/profile.ts";
import { type Caller, outsideParties, seesWholeSession } from "./caller.ts";

/** How long another process's new symbol file may go unnoticed. */
const RECHECK_MS = 1000;

/** The symbol file, kept in memory. */
export class Instruments {
  #directory: Directory | undefined;
  #version: string | undefined;
  #goodUntil = 0;
  #loading: Promise<Directory | undefined> | undefined;

  constructor(private readonly store: Store, private readonly profiles: readonly Profile[]) {}

  /** Undefined until a file has been put. */
  current(): Directory | undefined | Promise<Directory | undefined> {
    if (this.store.clock.now() < this.#goodUntil) return this.#directory;
    return this.#loading ??= this.#load().finally(() => this.#loading = undefined);
  }

  async replace(listings: Listing[], caller: Caller): Promise<{ instruments: number }> {
    if (!this.profiles.every((profile) => seesWholeSession(caller, profile))) {
      throw outsideParties(caller, "every party, and the symbol file serves them all");
    }
    const instruments = listings.length, text = JSON.stringify(listings);
    await this.store.run(function* (tx) {
      const [version = 0] = yield* tx.settings.load([Setting.InstrumentsVersion]);
      tx.settings.save(Setting.InstrumentsVersion, String(Number(version) + 1));
      tx.settings.save(Setting.Instruments, text);
      const data = { action: "instruments", by: caller.name, instruments };
      tx.emit({ type: "operator.acted", session: null, party: null, data });
    });
    await this.#loading?.catch(() => {});
    this.#goodUntil = 0;
    return { instruments };
  }

  async #load(): Promise<Directory | undefined> {
    const { store } = this, version = await reads.setting(store, Setting.InstrumentsVersion);
    if (version !== this.#version) {
      this.#directory = new Directory(
        JSON.parse(await reads.setting(store, Setting.Instruments) ?? "[]"),
      );
      this.#version = version;
    }
    this.#goodUntil = store.database.shared ? store.clock.now() + RECHECK_MS : Infinity;
    return this.#directory;
  }
}
