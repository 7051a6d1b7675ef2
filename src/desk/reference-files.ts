/** The symbol file and the counterparty file, each of which serves every party. */

import { SYMBOL_FILE } from "../store/file-pages.ts";
import type { Store } from "../store/store.ts";
import {
  type Counterparty,
  COUNTERPARTY_PACKING,
  type CounterpartyDirectory,
} from "../trf/counterparties.ts";
import { Directory, type Listing, LISTING_PACKING, type ListingIndex } from "../trf/instruments.ts";
import type { Profile } from "../trf/profile.ts";
import type { PackedTable } from "../values/packed-table.ts";
import { type Caller, outsideParties, seesWholeSession } from "./caller.ts";
import { type FileKind, StoredFile } from "./stored-file.ts";

interface Owner {
  store: Store;
  profiles: readonly Profile[];
}

export class ReferenceFile<Item, Index extends string, Opened> {
  #file: StoredFile<Item, Index, Opened>;

  /** `noun` names both the action and the count, in the event and in the answer. */
  constructor(
    private readonly desk: Owner,
    private readonly noun: string,
    private readonly kind: FileKind<Item, Index, Opened>,
  ) {
    this.#file = new StoredFile(desk.store, kind);
  }

  /** Undefined until a file has been put. */
  current(): Opened | undefined | Promise<Opened | undefined> {
    return this.#file.current();
  }

  async replace(table: PackedTable<Item, Index>, caller: Caller): Promise<Record<string, number>> {
    if (!this.desk.profiles.every((profile) => seesWholeSession(caller, profile))) {
      throw outsideParties(caller, `every party, and the ${this.kind.name} serves them all`);
    }
    const count = { [this.noun]: table.size };
    const data = { action: this.noun, by: caller.name, ...count };
    await this.#file.replace(table, { type: "operator.acted", session: null, party: null, data });
    return count;
  }
}

export type Instruments = ReferenceFile<Listing, ListingIndex, Directory>;
export type Counterparties = ReferenceFile<Counterparty, "lei", CounterpartyDirectory>;

export function symbolFile(desk: Owner): Instruments {
  return new ReferenceFile(desk, "instruments", {
    name: SYMBOL_FILE,
    packing: LISTING_PACKING,
    open: (listings) => new Directory(listings),
  });
}

export function counterpartyFile(desk: Owner): Counterparties {
  return new ReferenceFile(desk, "counterparties", {
    name: "counterparty file",
    packing: COUNTERPARTY_PACKING,
    open: (table) => (lei) => [...table.find("lei", lei)],
  });
}
