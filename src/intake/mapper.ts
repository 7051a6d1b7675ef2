/** Applies a mapping to one row at a time. It knows no format. */
import type { Key } from "../trf/keys.ts";
import { parseDecimal } from "../values/decimal.ts";
import { Numeral } from "../values/json.ts";
import { type Fault, show } from "../values/refusal.ts";
import { readStated, sheetDamage, sheetError } from "./cells.ts";
import { formulaText } from "./csv.ts";
import { FormattedNumber } from "./formatted.ts";
import { type Cell, fold, type GridRow, textIn } from "./grid.ts";
import { joinTime } from "./joined-time.ts";
import { columnsFeeding, columnsOf, type FullRule, type Mapping, ruleOf } from "./mapping.ts";
import { ambiguousNone, isMissing, isNullMarker } from "./nulls.ts";
import { NEGATIVE, withoutMinus } from "./numbers.ts";
import { CellError } from "./refusals.ts";
import { isClear } from "./row-actions.ts";
import type { Row, RowFault } from "./row.ts";
import { keyOfPath, labelIn, ROW_KEYS, setLabel } from "./row-keys.ts";
import { caseless, tidy } from "./text.ts";

/** A grid's columns have numbers, and words such as `NULL` in it stand for an empty cell. */
interface GridColumns {
  names: string[];
  indexes: Map<string, number>;
}

type Read = (row: GridRow) => Cell;

interface Field {
  name: string;
  /** Where it is a label. */
  label?: string;
  /** The indexes of its cells. */
  from: number[];
  /** Whether its value is one cell as it stands. */
  isCopy: boolean;
  read: Read;
}

/** What is wrong with one of the columns that are joined. */
class PartError extends CellError {
  constructor(message: string, readonly column: string) {
    super(message);
  }
}

const NONZERO = /^\+?(?=[^e]*[1-9])[\d.,][\d.,'’ ]*(?:e[+-]?\d+)?$/i;
const MAX_LISTED_VALUES = 12;
/** An amount that is merged over several rows may be their total, and an id names one trade. */
const UNSHARED = ["id", "quantity", "grossAmount"];
const SHARED = new CellError("The cell is merged over several rows; give each row its own value");

const READ_TO_SKIP = new Set(["id", "version"]);
const REVERSAL = "Is below zero on a buy, which may reverse an earlier trade; cancel that one";

export class Mapper {
  /** Of the cells of a row. Outside a grid, they are the mapping's columns. */
  readonly names: string[];
  readonly #fields: Field[];
  readonly #filters: ((row: Row, cells: Cell[]) => void)[];
  /** The column whose minus sign is dropped, unless it is that sign which gives the side. */
  readonly #unsigned?: number;

  constructor(
    private readonly mapping: Mapping,
    private readonly timeZone: string | undefined = mapping.timeZone,
    private readonly grid?: GridColumns,
  ) {
    this.names = grid?.names ?? columnsOf(mapping);
    this.#fields = Object.entries(mapping.columns).map(([name, given]) => {
      const rule = ruleOf(given);
      const from = rule.from.map(this.#indexOf);
      const isCopy = from.length === 1 && !(rule.values || rule.sign || rule.absolute);
      return { name, label: labelIn(name), from, isCopy, read: this.#reader(name, rule) };
    });
    this.#filters = Object.entries(mapping.only ?? {}).map((only) => this.#filter(...only));
    const { quantity = [], side = [] } = mapping.columns;
    const [{ from: [column], absolute }, { from, sign }] = [quantity, side].map(ruleOf);
    if (absolute && !(sign && from.includes(column))) this.#unsigned = this.#indexOf(column);
  }

  /** A misfit is never skipped, since its cells may have moved. `keys` are all that are wanted. */
  apply(gridRow: GridRow, keys?: Set<string>): Row {
    const { line, cells, written, mergedDown, misfit } = gridRow;
    const input: Record<string, unknown> = {};
    const row: Row = { line, input, faults: misfit ? [misfit] : [] };
    for (const filter of misfit ? [] : this.#filters) filter(row, cells);
    const wanted = row.skippedBy ? READ_TO_SKIP : keys;
    const isRefused = row.faults.length > 0;

    for (const { name, label, from, isCopy, read } of this.#fields) {
      if (wanted && !wanted.has(name)) continue;
      const isShared = mergedDown && UNSHARED.includes(name) && from.some((i) => mergedDown.has(i));
      const cell = cells[from[0]];
      let value = isShared ? SHARED : read(gridRow);
      if (value instanceof CellError) {
        const part = value instanceof PartError && { from: value.column };
        if (!isRefused) row.faults.push({ path: name, message: value.message, ...part });
        value = isCopy ? textIn(cell) : "";
      }
      if (value === "") continue;
      if (name === "action" && value === "skip" && !misfit && cell !== undefined) {
        row.skippedBy = [columnsFeeding(name, this.mapping)[0], textIn(cell)];
      }
      if (label === undefined) input[name] = value;
      else setLabel(input, label, value);
      const untidy = name === "id" && value === cell && written?.[from[0]];
      if (!untidy || untidy === value) continue;
      const id = formulaText(tidy(untidy)) ?? untidy;
      if (id !== value) row.writtenId = id;
    }
    const isNegative = this.#unsigned !== undefined && NEGATIVE.test(textIn(cells[this.#unsigned]));
    if (isNegative && readStated(ROW_KEYS.side, String(input.side)) === "buy") {
      row.faults.push({ path: "quantity", message: REVERSAL });
    }
    return row;
  }

  place = ({ from, ...fault }: RowFault): Fault => {
    const { path, message } = fault;
    const key = Object.hasOwn(this.mapping.columns, path) ? path : keyOfPath(path);
    const indexes = (from ? [from] : columnsFeeding(key, this.mapping)).map(this.#indexOf);
    if (indexes.length === 0) return fault;
    const names = indexes.map((index) => this.names[index]);
    const column = this.grid && { column: indexes[0] + 1 };
    // A column that `only` tests feeds no key, so its own name is the path.
    if (path === "") return { ...fault, path: names[0], ...column };
    if (names.every((name) => fold(name) === fold(key))) return { ...fault, ...column };
    return { ...fault, message: `${message} (from ${names.map(show).join(" and ")})`, ...column };
  };

  #indexOf = (column: string): number =>
    this.grid?.indexes.get(column) ?? this.names.indexOf(column);

  /** Skips a row unless `column` has one of `listed`. */
  #filter(column: string, listed: string[]): (row: Row, cells: Cell[]) => void {
    const index = this.#indexOf(column);
    const values = new Set(listed.map(caseless));
    const words = listed.filter((value) => /\p{L}/u.test(value));
    const byLetters = new Map(words.map((value) => [lettersOf(value), value]));
    return (row, cells) => {
      const cell = cells[index] ?? "";
      const text = textIn(cell);
      const isEmpty = cell === "" || this.#isMarker(cell);
      const isListed = values.has(text.toLowerCase()) || (isEmpty && values.has(""));
      if (isListed && !(cell instanceof CellError)) return;
      // To skip "Filled.", "#N/A" or a gap would lose a trade without a word.
      const near = byLetters.get(lettersOf(text));
      const message = near
        ? `${show(text)} is nearly ${show(near)}, which "only" lists; correct one of them`
        : isEmpty
        ? 'Is empty, so "only" cannot tell whether the row is a trade; fill it in'
        : (cell instanceof CellError ? cell : sheetDamage(text))?.message;
      if (message) row.faults.push({ path: "", message, from: column });
      else if (!row.skippedBy) Object.assign(row, { skippedBy: [column, text], isFiltered: true });
    };
  }

  #reader(name: string, rule: FullRule): Read {
    const { from, value, values, sign, absolute } = rule;
    const key: Key | undefined = ROW_KEYS[name];
    const isNumber = key?.kind === "decimal";
    // A number of the mapping's own is not written with the file's decimal mark.
    const stated = (text: string): Cell => {
      if (isNumber && text) return new Numeral(parseDecimal(tidy(text)) ?? text);
      return tidy(key?.kind === "choice" ? text.toLowerCase() : text);
    };
    if (value !== undefined) {
      const fixed = stated(value);
      return () => fixed;
    }
    // What a rule translates is the firm's own word, and not yet a value of the key.
    const parts = from.map((column) =>
      this.#part(column, name, (values ?? sign) ? undefined : key)
    );
    const index = this.#indexOf(from[0]);
    // `values` may list a marker.
    const lone: Read = values ? ({ cells }) => cells[index] ?? "" : parts[0];
    const cellOf = from.length === 1 ? lone : this.#joiner(name, from, parts);
    const fromText = (read: (text: string, cell: Cell) => Cell): Read => (row) => {
      const cell = cellOf(row);
      return cell instanceof CellError ? cell : read(String(cell), cell);
    };

    if (values) {
      const known = new Map(
        Object.entries(values).map(([cell, to]) => [caseless(cell), stated(to)]),
      );
      // Those of any other key may be clients' names, and the caller may be another party.
      const listed = !key?.choices ? "" : ", which are " +
        Object.keys(values).slice(0, MAX_LISTED_VALUES).map(show).join(", ") +
        (known.size > MAX_LISTED_VALUES ? " and more" : "");
      // In a blotter, a row with no state would otherwise be reported as new.
      const isState = name === "action" &&
        [...known.values()].some((action) => action === "upsert" || action === "skip");
      const ifEmpty = known.get("") ?? (isState ? undefined : "");
      return fromText((text) =>
        (Object.hasOwn(values, text) ? undefined : ambiguousNone(text, key?.choices)) ??
          known.get(text.toLowerCase()) ??
          (text === "" || this.#isMarker(text) ? ifEmpty : isClear(text) ? text : undefined) ??
          new CellError(`${show(text)} is not among the mapping's values${listed}`)
      );
    }
    if (sign) {
      return fromText((text) => {
        const size = withoutMinus(text);
        if (NONZERO.test(size)) return stated(size === text ? sign.positive : sign.negative);
        return text && new CellError(`${show(text)} is not a number above or below zero`);
      });
    }
    if (absolute) {
      return fromText((text, cell) =>
        cell instanceof Numeral ? new Numeral(withoutMinus(text)) : withoutMinus(text)
      );
    }
    return isNumber ? cellOf : fromText((text) => text);
  }

  #joiner(name: string, columns: string[], reads: Read[]): Read {
    const kind = ROW_KEYS[name]?.kind;
    return (row) => {
      const parts = reads.map((read) => read(row));
      const unread = parts.find((part) => part instanceof CellError);
      if (unread) return new PartError(unread.message, columns[parts.indexOf(unread)]);
      const filled = parts.filter((part) => part !== "");
      if (filled.length === 0) return "";
      // Trades that share the other parts would be taken for one.
      if (name === "id" && filled.length < parts.length) {
        return new PartError("Required, as is every part of an id", columns[parts.indexOf("")]);
      }
      if (kind === "time" || name === "version") return joinTime(parts.map(String), this.timeZone);
      if (kind !== "decimal") return filled.join(" ");
      // "1" and "200" would otherwise be read as 1 200.
      return filled.length > 1
        ? new CellError("More than one of its columns is filled")
        : filled[0];
    };
  }

  /** Reads one column. It is checked here, since joining it to another would hide its damage. */
  #part(column: string, name: string, key?: Key): Read {
    const index = this.#indexOf(column);
    return ({ cells, written }) => {
      const cell = cells[index] ?? "";
      if (!this.grid || cell === "" || cell instanceof CellError) return cell;
      const disguise = key && cell instanceof FormattedNumber && cell.faultAs(name, key);
      if (disguise) return disguise;
      const text = String(cell);
      const missing = key ? isMissing(name, key, text) : isNullMarker(text);
      // Exports that wrap every cell in ="…" wrap their markers too.
      if (key && missing === true) return "";
      const error = missing || key && (key.kind === "text" ? sheetDamage(text) : sheetError(text));
      if (!error || formulaText(tidy(written?.[index] ?? "")) !== undefined) return cell;
      return error === true ? "" : error;
    };
  }

  #isMarker(cell: Cell): boolean {
    return this.grid !== undefined && typeof cell === "string" && isNullMarker(cell);
  }
}

function lettersOf(text: string): string {
  return text.normalize("NFKC").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}
