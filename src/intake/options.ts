/** The options of a file, as the routes, the console and the command line take them. */
import { choiceKey, type Keys, text } from "../trf/keys.ts";
import type { ConventionOptions } from "./conventions.ts";
import { type Mapping, MAPPING_NAME } from "./mapping.ts";
import { DECIMAL_MARKS } from "./numbers.ts";
import { DATE_ORDERS } from "./times.ts";
import type { WorkbookOptions } from "./workbook/workbook.ts";

export const OTHER_COLUMNS = ["ignore", "labels"] as const;

/** A convention that is given here goes before the mapping's. */
export interface IntakeOptions extends ConventionOptions, WorkbookOptions {
  mapping?: Mapping;
  /** What becomes of a column that is no key's, or that the mapping does not name. */
  otherColumns?: (typeof OTHER_COLUMNS)[number];
}

/** What a reconciliation reads of a file beyond that. */
export interface ReadOptions extends IntakeOptions {
  /** The terms of a row that cancels, as strictly as those of any other. */
  readsCancels?: boolean;
  /** `tradeId`, even where `otherColumns` would pass it over. */
  readsTradeId?: boolean;
}

export type FileOptionValues = Omit<IntakeOptions, "timeZone" | "mapping" | "holdUnpacked"> & {
  mapping?: string;
};

export const FILE_KEYS: Keys<FileOptionValues> = {
  dateOrder: choiceKey(DATE_ORDERS, "Whether 03/06/2026 is in June (dmy) or in March."),
  decimal: choiceKey(DECIMAL_MARKS, "The decimal mark, where the file does not show it."),
  mapping: { ...MAPPING_NAME, about: "The stored mapping that reads your own columns." },
  otherColumns: choiceKey(OTHER_COLUMNS, "What becomes of the columns that feed no key."),
  sheet: {
    kind: "text",
    schema: text(/^.{1,64}$/, "a sheet's name"),
    about: "A workbook's sheet; by default its first.",
  },
};

export interface UpsertOptions {
  /** That of the rows that name none. */
  action?: "new" | "upsert";
  /** How many trades that are already sent a batch with upserts may change. */
  maxChanges?: number;
}

export const UPSERT_KEYS: Keys<UpsertOptions> = {
  action: choiceKey(["new", "upsert"], "What the rows do that have no action of their own."),
  maxChanges: {
    kind: "decimal",
    schema: text(/^\d{1,9}$/, "a whole number").transform(Number),
    about: "How many trades that are already sent a batch with upserts may change.",
  },
};
