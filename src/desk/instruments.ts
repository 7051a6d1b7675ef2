import type { Store } from "../store/store.ts";
import { Setting } from "../store/unit-of-work.ts";
import {
  Directory,
  type Listing,
  LISTING_PACKING,
  type ListingIndex,
  type Listings,
} from "../trf/instruments.ts";
import type { Profile } from "../trf/profile.ts";
import { type Caller, outsideParties, seesWholeSession } from "./caller.ts";
import { StoredFile } from "./stored-file.ts";

/** The symbol file. */
export class Instruments {
  #file: StoredFile<Listing, ListingIndex, Directory>;

  constructor(store: Store, private readonly desk: { profiles: readonly Profile[] }) {
    this.#file = new StoredFile(store, {
      name: "symbol file",
      packing: LISTING_PACKING,
      open: (listings) => new Directory(listings),
      format1Setting: Setting.Instruments,
    });
  }

  /** Undefined until a file has been put. */
  current(): Directory | undefined | Promise<Directory | undefined> {
    return this.#file.current();
  }

  async replace(listings: Listings, caller: Caller): Promise<{ instruments: number }> {
    if (!this.desk.profiles.every((profile) => seesWholeSession(caller, profile))) {
      throw outsideParties(caller, "every party, and the symbol file serves them all");
    }
    const instruments = listings.size;
    const data = { action: "instruments", by: caller.name, instruments };
    await this.#file.replace(listings, {
      type: "operator.acted",
      session: null,
      party: null,
      data,
    });
    return { instruments };
  }
}
