/** Applies a mapping to one row at a time. It knows no format, and no particular set of keys. */
import type { Key } from "../trf/keys.ts";
import { parseDecimal } from "../values/decimal.ts";
import { Numeral } from "../values/json.ts";
import { show } from "../values/refusal.ts";
import { sheetError } from "./cells.ts";
import { CellError } from "./convention.ts";
import { formulaText } from "./csv.ts";
import type { Cell, GridRow } from "./grid.ts";
import { caseless, type Mapping, type MappingRule, ruleOf } from "./mapping.ts";
import { isNullMarker } from "./nulls.ts";
import type { Row } from "./row.ts";
import { type CellKeys, labelIn, setCell } from "./row-keys.ts";
import { tidy } from "./text.ts";

interface Field {
  name: string;
  /** Where it is a label. */
  label?: string;
  /** The indexes of its cells. */
  from: number[];
  /** Whether its value is the mapping's own text, and not the file's. */
  isStated: boolean;
  read(cells: Cell[]): Cell;
}

/** As programs, typesetters, ledgers and accountants write a number below zero. */
const NEGATIVE = /^[-−] ?(?=[\d.,])(.+)$|^([\d.,].*)-$|^\(([\d.,].*)\)$/;
const NONZERO = /^\+?(?=[^e]*[1-9])[\d.,][\d.,'’ ]*(?:e[+-]?\d+)?$/i;
/** What a database or a workbook adds to a date that has no time of its own. */
const MIDNIGHT = /[T ]00:00:00(?:\.0+)?$/;
const MAX_LISTED_VALUES = 12;

/** Every column that a mapping names, once. */
export function columnsOf({ columns, only = {} }: Mapping): string[] {
  const named = Object.values(columns).flatMap((source) => ruleOf(source).from ?? []);
  return [
    ...new Map([...named, ...Object.keys(only)].map((name) => [caseless(name), name])).values(),
  ];
}

export class Mapper {
  readonly #fields: Field[];
  readonly #filters: { index: number; values: Set<string>; letters: Map<string, string> }[];

  /**
   * `indexOf` finds a column among a row's cells. `hasMarkers` says that words such as `NULL` stand
   * for an empty cell, as they do in CSV.
   */
  constructor(
    mapping: Mapping,
    keys: CellKeys,
    indexOf: (column: string) => number,
    private readonly hasMarkers: boolean,
  ) {
    this.#fields = Object.entries(mapping.columns).map(([name, source]) => {
      const rule = ruleOf(source);
      const label = labelIn(name);
      const from = [rule.from ?? []].flat().map(indexOf);
      const isStated = (rule.value ?? rule.values ?? rule.sign) !== undefined;
      const read = this.#reader(rule, from, label === undefined ? keys[name] : undefined);
      return { name, label, from, isStated, read };
    });
    this.#filters = Object.entries(mapping.only ?? {}).map(([column, values]) => ({
      index: indexOf(column),
      values: new Set(values.map(caseless)),
      letters: new Map(
        values.filter((value) => /\p{L}/u.test(value)).map((value) => [lettersOf(value), value]),
      ),
    }));
  }

  /** A row that has `faults` already is never skipped, since its cells may have moved. */
  apply({ line, cells, written }: GridRow, faults: Row["faults"] = []): Row {
    const input: Record<string, unknown> = {};
    const row: Row = { line, input, faults };
    if (faults.length === 0) this.#filter(row, cells);
    if (row.isSkipped) return row;
    const isMisfit = faults.length > 0;

    for (const { name, label, from, isStated, read } of this.#fields) {
      const value = read(cells);
      if (value === "") continue;
      if (value instanceof CellError) {
        if (!isMisfit) faults.push({ path: name, message: value.message });
        continue;
      }
      const asWritten = value === cells[from[0]] ? written?.[from[0]] ?? value : value;
      const inner = asWritten === value ? undefined : formulaText(tidy(String(asWritten)));
      if (label !== undefined && !isStated && inner === undefined && this.#isMarker(value)) {
        continue;
      }
      setCell(input, name, value, label);
      if (isStated || inner !== undefined) row.verbatim = [...row.verbatim ?? [], name];
      if (name === "id" && asWritten !== value && inner !== value) {
        row.writtenId = inner ?? String(asWritten);
      }
    }
    return row;
  }

  #filter(row: Row, cells: Cell[]): void {
    let unread: CellError | undefined;
    for (const { index, values, letters } of this.#filters) {
      const cell = cells[index] ?? "";
      if (cell instanceof CellError) {
        unread = cell;
        continue;
      }
      const text = String(cell);
      if (values.has(text.toLowerCase()) || (this.#isMarker(cell) && values.has(""))) continue;
      // To skip "Filled." or "#N/A" would lose a trade without a word.
      const near = letters.get(lettersOf(text));
      const doubt = near
        ? new CellError(
          `${show(text)} is nearly ${show(near)}, which "only" lists; correct one of them`,
        )
        : sheetError(text);
      if (doubt) unread = doubt;
      else row.isSkipped = true;
    }
    if (unread) row.faults.push({ path: "", message: unread.message });
  }

  #reader(rule: MappingRule, from: number[], key?: Key): Field["read"] {
    const isNumber = key?.kind === "decimal";
    // A number of the mapping's own is not written with the file's decimal mark.
    const stated = (text: string): Cell =>
      isNumber && text ? new Numeral(parseDecimal(tidy(text)) ?? text) : tidy(text);
    const cellOf: Field["read"] = from.length === 1
      ? (cells) => cells[from[0]] ?? ""
      : (cells) => this.#join(from.map((index) => cells[index] ?? ""), key);
    const fromText = (read: (text: string, cell: Cell) => Cell): Field["read"] => (cells) => {
      const cell = cellOf(cells);
      return cell instanceof CellError ? cell : read(String(cell), cell);
    };
    const { value, values, sign, absolute } = rule;

    if (value !== undefined) {
      const fixed = stated(value);
      return () => fixed;
    }
    if (values) {
      const known = new Map(
        Object.entries(values).map(([cell, to]) => [caseless(cell), stated(to)]),
      );
      const listed = Object.keys(values).slice(0, MAX_LISTED_VALUES).map(show).join(", ") +
        (known.size > MAX_LISTED_VALUES ? " and more" : "");
      return fromText((text) =>
        known.get(text.toLowerCase()) ??
          (text === "" || this.#isMarker(text)
            ? known.get("") ?? ""
            : new CellError(`${show(text)} is not among the mapping's values, which are ${listed}`))
      );
    }
    if (sign) {
      return fromText((text) => {
        const size = withoutMinus(text);
        if (NONZERO.test(size)) return stated(size === text ? sign.positive : sign.negative);
        if (text === "" || this.#isMarker(text)) return "";
        return new CellError(`${show(text)} is not a number above or below zero`);
      });
    }
    if (absolute) {
      return fromText((text, cell) =>
        cell instanceof Numeral ? new Numeral(withoutMinus(text)) : withoutMinus(text)
      );
    }
    return isNumber ? cellOf : fromText((text) => text);
  }

  #join(cells: Cell[], key?: Key): Cell {
    const filled = cells.filter((cell) => cell !== "" && !this.#isMarker(cell));
    const unread = filled.find((cell) => cell instanceof CellError);
    if (unread || filled.length < 2 && key?.kind === "decimal") return unread ?? filled[0] ?? "";
    // "1" and "200" would otherwise be read as 1 200.
    if (key?.kind === "decimal") return new CellError("More than one of its columns is filled");
    const [first = "", ...rest] = filled.map(String);
    const hasClock = key?.kind === "time" && (rest.length === 0 || /^\d/.test(rest[0]));
    return [hasClock ? first.replace(MIDNIGHT, "") : first, ...rest].join(" ");
  }

  #isMarker(cell: Cell): boolean {
    return this.hasMarkers && typeof cell === "string" && isNullMarker(cell);
  }
}

function withoutMinus(text: string): string {
  const match = NEGATIVE.exec(text);
  return match ? match[1] ?? match[2] ?? match[3] : text;
}

function lettersOf(text: string): string {
  return text.normalize("NFKC").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}
