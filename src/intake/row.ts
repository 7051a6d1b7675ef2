import type { Fault } from "../values/refusal.ts";

export interface RowFault extends Fault {
  /** The mapping's column that is at fault, where the key alone does not tell. */
  from?: string;
}

export interface Row {
  /** The line on which the row starts. */
  line: number;
  /** The report's keys. A cell that is at fault keeps its text. */
  input: unknown;
  /** The id exactly as the row has it, where that is not the id in `input`. */
  writtenId?: string;
  /** For a row to skip: the column and the value that make it one. */
  skippedBy?: [column: string, value: string];
  /** It is the mapping's `only` that skips it, so nobody has said that its value means no trade. */
  isFiltered?: true;
  /** The faults of a cancel's terms, which matter only if its trade is unknown. */
  setAside?: RowFault[];
  /** What the intake refuses. A row that has any is refused, whatever the validator says. */
  faults: RowFault[];
}

/** Every format behind one interface: rows of keys and values, tidy but still as they were spelt. */
export interface Source {
  /** JSON has none, and a workbook's is empty. */
  delimiter?: string;
  /** Those for which a grid has a column, even an empty one. */
  keys?: string[];
  /** A millisecond's worth at a time. Every call starts from the top, and may give only `keys`. */
  rows(keys?: Set<string>): AsyncIterable<Row[]>;
  /** The fault with its column, and with what the file calls that. */
  place(fault: RowFault): Fault;
}
