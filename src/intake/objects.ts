/** Reports as objects that have a report's own keys. */
import { isRecord, Numeral } from "../values/json.ts";
import { show } from "../values/refusal.ts";
import type { Objects } from "./format.ts";
import type { Cell } from "./grid.ts";
import type { ReadOptions } from "./options.ts";
import { CellError } from "./refusals.ts";
import type { Row, Source } from "./row.ts";
import {
  keyNamed,
  KEYS_WITHOUT_VERDICT,
  labelFor,
  labelIn,
  misspeltKey,
  ROW_KEYS,
  type RowKeys,
  setLabel,
} from "./row-keys.ts";
import { tidy } from "./text.ts";

/** Enough for the keys of any export, and a bound where every row has new ones. */
export const MAX_REMEMBERED_KEYS = 1000;

export function objectSource(objects: Objects, options: ReadOptions): Source {
  const readAction = objectReader(ROW_KEYS, options);
  const readReport = options.otherColumns
    ? objectReader(KEYS_WITHOUT_VERDICT, options)
    : readAction;
  return {
    async *rows() {
      for await (const rows of objects.rows()) {
        for (const row of rows) {
          const { input } = row;
          if (isRecord(input)) {
            (Object.hasOwn(input, "action") ? readAction : readReport)(row, input);
          }
        }
        yield rows;
      }
    },
    place: (fault) => fault,
  };
}

/** Tidies an object's keys, moves its labels into place, and drops the rest or makes labels of it. */
function objectReader(
  keys: RowKeys,
  { otherColumns, readsTradeId }: ReadOptions,
): (row: Row, input: Record<string, unknown>) => void {
  const meantBy = remembering((name) => ({ key: keyNamed(name), typo: misspeltKey(name, keys) }));
  return (row, input) => {
    for (const name in input) {
      const value = input[name];
      if (Object.hasOwn(keys, name)) setTidy(row, input, name, value);
      else if (labelIn(name) !== undefined) {
        delete input[name];
        setLabel(input, labelIn(name)!, value);
      } else if (otherColumns && name !== "labels") {
        const { key, typo } = meantBy(name);
        // A key in another spelling is the validator's to refuse: it was meant to count.
        if (key && (key in keys || labelIn(key) !== undefined)) continue;
        if (typo && !Object.hasOwn(input, typo)) continue;
        delete input[name];
        if (readsTradeId && key === "tradeId") setTidy(row, input, key, value);
        else if (otherColumns === "labels") addLabel(row, name, value);
      }
    }
  };
}

function setTidy(row: Row, input: Record<string, unknown>, key: string, value: unknown): void {
  if (key === "flags" && Array.isArray(value)) {
    input.flags = value.map((flag) => typeof flag === "string" ? tidy(flag).toUpperCase() : flag);
    return;
  }
  const tidied = typeof value === "string" ? tidy(value) : value;
  if (tidied === "") delete input[key];
  else input[key] = tidied;
  if (key === "id" && tidied && tidied !== value) row.writtenId = String(value);
}

/** Every object of a file has much the same keys. */
export function remembering<Result>(find: (name: string) => Result): (name: string) => Result {
  const known = new Map<string, Result>();
  return (name) => {
    const result = known.get(name) ?? find(name);
    if (known.size < MAX_REMEMBERED_KEYS) known.set(name, result);
    return result;
  };
}

/** A JSON value as a cell. A list of words, as flags are, is joined by spaces. */
export function cellOf(value: unknown): Cell {
  if (typeof value === "string") return tidy(value);
  if (value instanceof Numeral) return value;
  const parts = [value ?? ""].flat();
  if (parts.every((part) => typeof part !== "object")) return tidy(parts.join(" "));
  return new CellError(`Must be text or a number, not ${show(value)}`);
}

export function addLabel({ input, faults }: Row, name: string, value: unknown): void {
  const key = labelFor(name);
  const cell = cellOf(value);
  if (cell instanceof CellError) faults.push({ path: key, message: cell.message });
  else if (cell !== "" && isRecord(input)) setLabel(input, labelIn(key)!, String(cell));
}
