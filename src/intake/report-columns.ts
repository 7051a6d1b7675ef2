/** A grid of reports. Its columns are those that a mapping names, or else those named as keys are. */
import { nearest } from "../values/nearest.ts";
import { show } from "../values/refusal.ts";
import { findColumns, headerRule, type Layout } from "./columns.ts";
import { type Grid, type HeaderRule, isAnyName, isPlaceName, placeName } from "./grid.ts";
import { Mapper } from "./mapper.ts";
import { columnsOf, lacksMapped, type Mapping } from "./mapping.ts";
import { OTHER_COLUMNS, type ReadOptions } from "./options.ts";
import { CellError, optionAdvice, unreadable } from "./refusals.ts";
import type { Source } from "./row.ts";
import {
  keyNamed,
  KEYS_WITHOUT_VERDICT,
  labelFor,
  labelKey,
  misspeltKey,
  ROW_KEYS,
} from "./row-keys.ts";

const MAPPING_ADVICE = "For columns of your own, use a mapping (--mapping)";

export function reportHeader({ mapping, otherColumns }: ReadOptions): HeaderRule {
  return {
    ...headerRule(mapping ? mappedLayout(mapping) : { columns: ROW_KEYS }),
    ...hasOnlyPlaces(mapping) && { isName: isAnyName },
    advice: mapping ? undefined : MAPPING_ADVICE,
    allowsUnnamed: (mapping ?? otherColumns) !== undefined,
  };
}

export function gridSource(grid: Grid, options: ReadOptions): Source {
  const { mapping, otherColumns, timeZone } = options;
  const { line, cells } = grid.header;
  // Nothing else keeps a first trade from being taken for the header.
  if (hasOnlyPlaces(mapping) && !cells.filter(Boolean).every(isAnyName)) {
    throw unreadable("This looks like data; the file needs a line of column names above it.", line);
  }
  const names = cells.map((name, index) => name || placeName(index));
  const layout = mapping ? mappedLayout(mapping, otherColumns) : keyedLayout(cells, options);
  const indexes = findColumns(grid.header, layout);
  const mapped = mapping ? columnsOf(mapping) : [];
  const unmapped = [...indexes.keys()].filter((key) => !mapped.includes(key));
  const columns = { ...mapping?.columns, ...Object.fromEntries(unmapped.map((key) => [key, key])) };
  const mapper = new Mapper({ ...mapping, columns }, timeZone, { names, indexes });
  return {
    delimiter: grid.delimiter,
    keys: Object.keys(columns),
    async *rows(keys) {
      for await (const rows of grid.rows()) yield rows.map((row) => mapper.apply(row, keys));
    },
    place: mapper.place,
  };
}

function hasOnlyPlaces(mapping?: Mapping): boolean {
  return mapping !== undefined && columnsOf(mapping).every(isPlaceName);
}

function mappedLayout(mapping: Mapping, otherColumns?: string): Layout {
  return {
    subject: "file",
    columns: Object.fromEntries(columnsOf(mapping).map((name) => [name, { isRequired: true }])),
    lacks: lacksMapped,
    other(name) {
      const label = labelOf(name, otherColumns);
      return label && Object.hasOwn(mapping.columns, label) ? undefined : label;
    },
  };
}

function keyedLayout(names: string[], { otherColumns, readsTradeId }: ReadOptions): Layout {
  const present = new Set(names.map(keyNamed));
  const keys = otherColumns && !present.has("action") ? KEYS_WITHOUT_VERDICT : ROW_KEYS;
  const options = OTHER_COLUMNS.join(" or ");
  let advice = ` ${MAPPING_ADVICE}, or ${optionAdvice("otherColumns", options)}`;
  return {
    subject: "file",
    columns: readsTradeId ? { ...keys, tradeId: {} } : keys,
    other(name) {
      const key = keyNamed(name);
      if (key && (key in keys || labelKey(key))) return key;
      if (!otherColumns) {
        const guess = nearest(name, Object.keys(keys));
        const hint = guess ? `; did you mean "${guess}"?` : advice && ".";
        const error = new CellError(`Unknown column ${show(name)}${hint}${advice}`);
        advice = "";
        return error;
      }
      const meant = misspeltKey(name, keys);
      if (!meant || present.has(meant)) return labelOf(name, otherColumns);
      return new CellError(
        `${show(name)} is nearly the key "${meant}"; correct it or, if it is a ` +
          "column of your own, use a mapping (--mapping)",
      );
    },
  };
}

function labelOf(name: string, otherColumns?: string): string | undefined {
  return otherColumns === "labels" ? labelKey(name) ?? labelFor(name) : undefined;
}
