/** The kinds of reference file. Their routes, `trf load` and the console's page derive from this. */

import { APAS } from "../trf/codes.ts";
import { COUNTERPARTY_PACKING, type CounterpartyDirectory } from "../trf/counterparties.ts";
import { Directory, LISTING_PACKING } from "../trf/instruments.ts";
import { choiceKey, type Key, SESSION_KEY } from "../trf/keys.ts";
import { SYMBOL_FILE } from "../store/file-pages.ts";
import type { PackedTable, Packing } from "../values/packed-table.ts";
import { readCounterpartyFile } from "./counterparties.ts";
import { OBLIGATION_PACKING, readObligationsFile } from "./obligations.ts";
import type { Edition } from "./stored-file.ts";
import { readSymbolFile, suspicionsOf } from "./symbols.ts";

export interface ReferenceKind<Item = unknown, Index extends string = string, Opened = unknown> {
  /** In the store's keys and in messages. */
  name: string;
  about: string;
  /** The `operationId`s of its routes, and the schema of an upload's answer. */
  api: { put: string; list?: string; answer: string };
  /** The option by which there are several such files. Its value is a file's variant. */
  per?: { option: string; key: Key<string> };
  packing: Packing<Item, Index>;
  /** @throws {Refusal} with every fault. */
  read(bytes: Uint8Array): Promise<Edition<Item, Index>>;
  /** Why a valid file may be the wrong one. Only `force` stores it then. */
  suspicionsOf?(
    next: Edition<Item, Index>,
    loaded: Edition<Item, Index> | undefined,
    isProduction: boolean,
  ): string[] | Promise<string[]>;
  /** What its users are given. */
  open(table: PackedTable<Item, Index>, variant?: string, loadedAt?: number): Opened;
}

/** Checks that a kind's parts agree on its rows, which are of no concern to its users. */
function kind<Item, Index extends string, Opened, const Api>(
  definition: ReferenceKind<Item, Index, Opened> & { api: Api },
): ReferenceKind<unknown, string, Opened> & { api: Api } {
  return definition as unknown as ReferenceKind<unknown, string, Opened> & { api: Api };
}

/** By the noun of its path, which also names the count in an upload's answer and event. */
export const REFERENCE_KINDS = {
  instruments: kind({
    name: SYMBOL_FILE,
    about: "Cboe's list of instruments, with their classes, prices and turnovers",
    api: { put: "putInstruments", list: "instrumentFiles", answer: "Instruments" },
    per: {
      option: "apa",
      key: choiceKey(APAS, "Whose file it is. Without it, it serves each session that has none."),
    },
    packing: LISTING_PACKING,
    read: readSymbolFile,
    suspicionsOf,
    open: (listings, variant) => new Directory(listings, APAS.find((apa) => apa === variant)),
  }),
  counterparties: kind({
    name: "counterparty file",
    about: "The firms that you trade with, from which it follows who reports a trade",
    api: { put: "putCounterparties", list: "counterpartyFiles", answer: "Counterparties" },
    packing: COUNTERPARTY_PACKING,
    read: async (bytes) => ({ table: await readCounterpartyFile(bytes) }),
    open: (table): CounterpartyDirectory => (lei) => [...table.find("lei", lei)],
  }),
  obligations: kind({
    name: "obligations file",
    about: "The instruments that you must quote as a systematic internaliser",
    api: { put: "putObligations", answer: "ObligationCount" },
    per: { option: "session", key: SESSION_KEY },
    packing: OBLIGATION_PACKING,
    read: readObligationsFile,
    suspicionsOf: ({ table }) =>
      table.size > 0 ? [] : ["it has no row, and lifts every obligation"],
    open: (table, _session, loadedAt = 0) => ({ table, loadedAt }),
  }),
};

export type ReferenceNoun = keyof typeof REFERENCE_KINDS;
export type OpenedFile<Noun extends ReferenceNoun> = ReturnType<
  (typeof REFERENCE_KINDS)[Noun]["open"]
>;

export const REFERENCE_NOUNS = Object.keys(REFERENCE_KINDS) as ReferenceNoun[];
