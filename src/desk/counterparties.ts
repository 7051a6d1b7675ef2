import type { Store } from "../store/store.ts";
import {
  type Counterparty,
  COUNTERPARTY_PACKING,
  type CounterpartyDirectory,
  type CounterpartyTable,
} from "../trf/counterparties.ts";
import type { Profile } from "../trf/profile.ts";
import { type Caller, outsideParties, seesWholeSession } from "./caller.ts";
import { StoredFile } from "./stored-file.ts";

/** The counterparty file. */
export class Counterparties {
  #file: StoredFile<Counterparty, "lei", CounterpartyDirectory>;

  constructor(store: Store, private readonly desk: { profiles: readonly Profile[] }) {
    this.#file = new StoredFile(store, {
      name: "counterparty file",
      packing: COUNTERPARTY_PACKING,
      open: (table) => (lei) => [...table.find("lei", lei)],
    });
  }

  /** Undefined until a file has been put. */
  current(): CounterpartyDirectory | undefined | Promise<CounterpartyDirectory | undefined> {
    return this.#file.current();
  }

  async replace(table: CounterpartyTable, caller: Caller): Promise<{ counterparties: number }> {
    if (!this.desk.profiles.every((profile) => seesWholeSession(caller, profile))) {
      throw outsideParties(caller, "every party, and the counterparty file serves them all");
    }
    const counterparties = table.size;
    const data = { action: "counterparties", by: caller.name, counterparties };
    await this.#file.replace(table, { type: "operator.acted", session: null, party: null, data });
    return { counterparties };
  }
}
