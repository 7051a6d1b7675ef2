/** What the firm knows of those that it trades with, and of its own designation. */

import type { PackedTable, Packing } from "../values/packed-table.ts";
import type { Apa } from "./codes.ts";

/** @ignore */
export const INSTRUMENT_CLASSES = ["shares", "receipts", "etfs", "other"] as const;

/** A class of instrument for which a firm may be designated in the EU. */
export type InstrumentClass = (typeof INSTRUMENT_CLASSES)[number];

/** Whether a firm is a designated reporter (UK) or publishing entity (EU), or for which classes. */
export type Designation = boolean | InstrumentClass[];

/** One row of the counterparty file. */
export interface Counterparty {
  lei: string;
  /** Absent for one that is no investment firm. */
  regime?: Apa;
  designated: Designation;
  name?: string;
  /** The first and the last trade date for which the row holds. */
  from?: string;
  to?: string;
}

/** The rows of one LEI. */
export type CounterpartyDirectory = (lei: string) => Counterparty[];

export type CounterpartyTable = PackedTable<Counterparty, "lei">;

export const COUNTERPARTY_PACKING: Packing<Counterparty, "lei"> = {
  pack: (row) => row,
  unpack: (row: Counterparty) => row,
  indexes: { lei: ({ lei }) => [lei] },
};

export function holdsOn({ from, to }: Counterparty, date: string): boolean {
  return (from ?? date) <= date && date <= (to ?? date);
}
