/** The options of a file, as the batch route and the console's form take them. */
import { choiceKey, type Keys, text } from "../trf/keys.ts";
import type { IntakeOptions } from "./batch.ts";
import { OTHER_COLUMNS } from "./columns.ts";
import { MAPPING_NAME } from "./mapping.ts";

export type FileOptionValues = Omit<IntakeOptions, "timeZone" | "mapping" | "holdUnpacked"> & {
  mapping?: string;
};

export const FILE_KEYS: Keys<FileOptionValues> = {
  dateOrder: choiceKey(["dmy", "mdy"], "Whether 03/06/2026 is in June (dmy) or in March."),
  decimal: choiceKey(["point", "comma"], "The decimal mark, where the file does not show it."),
  mapping: { ...MAPPING_NAME, about: "The stored mapping that reads your own columns." },
  otherColumns: choiceKey(OTHER_COLUMNS, "What becomes of the columns that feed no key."),
  sheet: {
    kind: "text",
    schema: text(/^.{1,64}$/, "a sheet's name"),
    about: "A workbook's sheet; by default its first.",
  },
};
