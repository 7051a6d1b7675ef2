/** Applies a mapping to one row at a time. It knows no format, and no particular set of keys. */
import type { Key } from "../trf/keys.ts";
import { parseDecimal } from "../values/decimal.ts";
import { Numeral } from "../values/json.ts";
import { show } from "../values/refusal.ts";
import { sheetDamage, sheetError } from "./cells.ts";
import { CellError } from "./convention.ts";
import { formulaText } from "./csv.ts";
import type { Cell, GridRow } from "./grid.ts";
import { joinTime } from "./joined-time.ts";
import { caseless, type Mapping, type MappingRule, ruleOf } from "./mapping.ts";
import { isMissing, isNullMarker, noneDoubt } from "./nulls.ts";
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
  /** Whether it is text whose parts were each checked, and which so stands as it is. */
  isChecked: boolean;
  read(cells: Cell[], written?: string[]): Cell;
}

interface Filter {
  column: string;
  index: number;
  values: Set<string>;
  letters: Map<string, string>;
}

/** What is wrong with one of the columns that are joined. */
class PartError extends CellError {
  constructor(message: string, readonly column: string) {
    super(message);
  }
}

/** As programs, typesetters, ledgers and accountants write a number below zero. */
const NEGATIVE = /^[-−] ?(?=[\d.,])(.+)$|^([\d.,].*)-$|^\(([\d.,].*)\)$/;
const NONZERO = /^\+?(?=[^e]*[1-9])[\d.,][\d.,'’ ]*(?:e[+-]?\d+)?$/i;
const MAX_LISTED_VALUES = 12;
/** An amount that is merged over several rows may be their total, and an id names one trade. */
const UNSHARED = ["id", "quantity", "grossAmount"];
const SHARED = new CellError("The cell is merged over several rows; give each row its own value");

/** Every column that a mapping names, once. */
export function columnsOf({ columns, only = {} }: Mapping): string[] {
  const named = Object.values(columns).flatMap((source) => ruleOf(source).from ?? []);
  return [
    ...new Map([...named, ...Object.keys(only)].map((name) => [caseless(name), name])).values(),
  ];
}

export class Mapper {
  readonly #fields: Field[];
  readonly #filters: Filter[];

  /**
   * `indexOf` finds a column among a row's cells. `hasMarkers` says that words such as `NULL` stand
   * for an empty cell, as they do in CSV.
   */
  constructor(
    mapping: Mapping,
    keys: CellKeys,
    private readonly indexOf: (column: string) => number,
    private readonly hasMarkers: boolean,
    private readonly timeZone: string | undefined = mapping.timeZone,
  ) {
    this.#fields = Object.entries(mapping.columns).map(([name, source]) => {
      const rule = ruleOf(source);
      const label = labelIn(name);
      const from = [rule.from ?? []].flat().map(indexOf);
      const isStated = (rule.value ?? rule.values ?? rule.sign) !== undefined;
      const key = label === undefined ? keys[name] : undefined;
      const isChecked = from.length > 1 && (key?.kind === "text" || key?.kind === "upper");
      return { name, label, from, isStated, isChecked, read: this.#reader(name, rule, from, key) };
    });
    this.#filters = Object.entries(mapping.only ?? {}).map(([column, values]) => ({
      column,
      index: indexOf(column),
      values: new Set(values.map(caseless)),
      letters: new Map(
        values.filter((value) => /\p{L}/u.test(value)).map((value) => [lettersOf(value), value]),
      ),
    }));
  }

  /** A row that has `faults` already is never skipped, since its cells may have moved. */
  apply({ line, cells, written, mergedDown }: GridRow, faults: Row["faults"] = []): Row {
    const input: Record<string, unknown> = {};
    const row: Row = { line, input, faults };
    if (faults.length === 0) this.#filter(row, cells);
    if (row.isSkipped) return row;
    const isMisfit = faults.length > 0;

    for (const { name, label, from, isStated, isChecked, read } of this.#fields) {
      const isShared = mergedDown && UNSHARED.includes(name) && from.some((i) => mergedDown.has(i));
      const value = isShared ? SHARED : read(cells, written);
      if (value === "") continue;
      if (value instanceof CellError) {
        const part = value instanceof PartError && { from: value.column };
        if (!isMisfit) faults.push({ path: name, message: value.message, ...part });
        continue;
      }
      const asWritten = value === cells[from[0]] ? written?.[from[0]] ?? value : value;
      const inner = asWritten === value ? undefined : formulaText(tidy(String(asWritten)));
      if (label !== undefined && !isStated && inner === undefined && this.#isMarker(value)) {
        continue;
      }
      setCell(input, name, value, label);
      if (isStated || isChecked || inner !== undefined) {
        row.verbatim = [...row.verbatim ?? [], name];
      }
      if (name === "id" && asWritten !== value && inner !== value) {
        row.writtenId = inner ?? String(asWritten);
      }
    }
    return row;
  }

  #filter(row: Row, cells: Cell[]): void {
    for (const { column, index, values, letters } of this.#filters) {
      const cell = cells[index] ?? "";
      if (cell instanceof CellError) {
        row.faults.push({ path: "", message: cell.message, from: column });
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
        : sheetDamage(text);
      if (doubt) row.faults.push({ path: "", message: doubt.message, from: column });
      else row.isSkipped = true;
    }
  }

  #reader(name: string, rule: MappingRule, from: number[], key?: Key): Field["read"] {
    const isNumber = key?.kind === "decimal";
    // A number of the mapping's own is not written with the file's decimal mark.
    const stated = (text: string): Cell => {
      if (isNumber && text) return new Numeral(parseDecimal(tidy(text)) ?? text);
      return tidy(key?.kind === "choice" ? text.toLowerCase() : text);
    };
    const cellOf: Field["read"] = from.length === 1
      ? (cells) => cells[from[0]] ?? ""
      : this.#joiner(name, rule, key);
    const fromText =
      (read: (text: string, cell: Cell) => Cell): Field["read"] => (cells, written) => {
        const cell = cellOf(cells, written);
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
      // Those of any other key may be clients' names, and the caller may be another party.
      const listed = !key?.choices ? "" : ", which are " +
        Object.keys(values).slice(0, MAX_LISTED_VALUES).map(show).join(", ") +
        (known.size > MAX_LISTED_VALUES ? " and more" : "");
      return fromText((text) =>
        (Object.hasOwn(values, text) ? undefined : noneDoubt(text, key?.choices)) ??
          known.get(text.toLowerCase()) ??
          (text === "" || this.#isMarker(text)
            ? known.get("") ?? ""
            : new CellError(`${show(text)} is not among the mapping's values${listed}`))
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

  #joiner(name: string, rule: MappingRule, key?: Key): Field["read"] {
    const columns = [rule.from ?? []].flat();
    const from = columns.map(this.indexOf);
    // What a rule translates is the firm's own word, and not yet a value of the key.
    const own = (rule.values ?? rule.sign) ? undefined : key;
    return (cells, written) => {
      const parts = from.map((index) =>
        this.#part(name, own, cells[index] ?? "", written?.[index])
      );
      const unread = parts.find((part) => part instanceof CellError);
      if (unread) return new PartError(unread.message, columns[parts.indexOf(unread)]);
      const filled = parts.filter((part) => part !== "");
      if (filled.length === 0) return "";
      // Trades that share the other parts would be taken for one.
      if (name === "id" && filled.length < parts.length) {
        return new PartError("Required, as is every part of an id", columns[parts.indexOf("")]);
      }
      if (key?.kind === "time") return joinTime(parts.map(String), this.timeZone);
      if (key?.kind !== "decimal") return filled.join(" ");
      // "1" and "200" would otherwise be read as 1 200.
      return filled.length > 1
        ? new CellError("More than one of its columns is filled")
        : filled[0];
    };
  }

  /** Checks a part as `readersFor` does a lone cell, since joining would hide its damage. */
  #part(name: string, key: Key | undefined, cell: Cell, written = ""): Cell {
    if (!this.hasMarkers || cell === "" || cell instanceof CellError) return cell;
    if (!key) return this.#isMarker(cell) ? "" : cell;
    const text = String(cell);
    const missing = isMissing(name, key, text);
    if (missing === true) return "";
    if (formulaText(tidy(written)) !== undefined) return cell;
    return missing || (key.kind === "text" ? sheetDamage(text) : sheetError(text)) || cell;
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
