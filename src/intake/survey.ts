/** A way of writing that holds for a whole file, and how the file's own cells settle it. */
import { type Fault, show } from "../values/refusal.ts";
import { CellError, optionAdvice } from "./refusals.ts";

export interface Convention<Way extends string> {
  /** The option that settles it. */
  option: string;
  /** Its two ways, and how a message describes each. */
  ways: Record<Way, string>;
  /** Whether `text` is the same in either way and needs no rewriting, as most cells are. */
  isUniversal(text: string): boolean;
  /** The part of `text` whose meaning may depend on the way, if it has one. */
  openPart(text: string): string | undefined;
  /** `text` as the JSON route takes it; undefined if it is not written in that way. */
  read(text: string, way: Way): string | undefined;
  /** Why `text` is written in neither way. */
  explain(text: string): string;
}

export interface PlacedCell {
  text: string;
  path: string;
  line: number;
}

/** Gathers what the cells of a file say about one convention, and then reads them by it. */
export class Survey<Way extends string> {
  readonly #ways: Way[];
  /** For each way, the first cell that can be read in it alone. */
  readonly #proofs: (PlacedCell & { way: Way })[] = [];
  /** The first cell that means something else in each way. */
  #ambiguous?: PlacedCell;
  /** A file has one date in row after row, which says nothing new. */
  #lastPart?: string;

  /** `isPresumed` tells the ambiguous cells that, failing any proof, are in the first way. */
  constructor(
    private readonly convention: Convention<Way>,
    private readonly given?: Way,
    private readonly isPresumed?: (text: string) => boolean,
  ) {
    this.#ways = Object.keys(convention.ways) as Way[];
  }

  /** Each way in which alone some cell can be read. */
  get proven(): Way[] {
    return this.#proofs.map(({ way }) => way);
  }

  /** The way that the option gives or the cells prove. */
  get way(): Way | undefined {
    return this.given ?? (this.#proofs.length === 1 ? this.#proofs[0].way : undefined);
  }

  /** The way in which `text` is read; undefined where that is open. */
  wayOf(text: string): Way | undefined {
    const isPresumed = this.#proofs.length === 0 && !this.#ambiguous && this.isPresumed?.(text);
    return this.way ?? (isPresumed ? this.#ways[0] : undefined);
  }

  see(text: string, path: string, line: number): void {
    const { openPart, read } = this.convention;
    const part = this.given ? undefined : openPart(text);
    if (part === undefined || part === this.#lastPart) return;
    const [first, second] = this.#ways.map((way) => read(text, way));
    if (first ?? second) this.#lastPart = part;
    if (first === second) return;
    if (first === undefined || second === undefined) {
      const way = this.#ways[first === undefined ? 1 : 0];
      if (!this.#proofs.some((proof) => proof.way === way)) {
        this.#proofs.push({ way, text, path, line });
      }
    } else if (!this.isPresumed?.(text)) this.#ambiguous ??= { text, path, line };
  }

  /** What leaves the way open, if anything does. */
  fault(): Fault | undefined {
    const [first, second] = this.#proofs;
    if (this.way || !(second ?? this.#ambiguous)) return undefined;
    const { option, ways, read } = this.convention;
    const advice = optionAdvice(option, this.#ways.join(" or "));
    const { text, path, line } = second ?? this.#ambiguous;
    const meanings = this.#ways.map((way) => `${read(text, way)} with ${ways[way]}`).join(" and ");
    const message = second
      ? `${show(text)} has ${ways[second.way]}, but ${show(first.text)} on line ${first.line} ` +
        `has ${ways[first.way]}; correct one of them, or ${advice}`
      : `${show(text)} is ${meanings}, and nothing in the file says which; ${advice}`;
    return { path, line, message };
  }

  /** Where the way is open, only a cell that has one meaning can be read. */
  read(text: string): string | CellError {
    const { isUniversal, read, explain, ways, option } = this.convention;
    const way = this.wayOf(text);
    const value = isUniversal(text) ? text : way && read(text, way);
    if (value !== undefined) return value;
    const [one, other = one] = this.#ways.flatMap((way) => read(text, way) ?? []);
    if (one === undefined) return new CellError(explain(text));
    if (way) {
      const advice = optionAdvice(option, this.#ways.find((other) => other !== way)!);
      return new CellError(
        `${show(text)} is not written with ${ways[way]}, as this file is read; ` +
          `correct it, or ${advice}`,
      );
    }
    if (one === other) return one;
    return new CellError(`${show(text)} could be ${one} or ${other}; write it that way`);
  }
}
