/** A way of writing that holds for a whole file, and how the file's own cells settle it. */
import { type Fault, show } from "../values/refusal.ts";

/** Why a cell cannot be read, and how to correct it. */
export class CellError {
  constructor(readonly message: string) {}
}

export interface Convention<Way extends string> {
  /** The option that settles it. */
  option: string;
  /** Its two ways, and how a message describes each. */
  ways: Record<Way, string>;
  /** Whether `text` is the same in either way and needs no rewriting, as most cells are. */
  isUniversal(text: string): boolean;
  /** `text` as the JSON route takes it; undefined if it is not written in that way. */
  read(text: string, way: Way): string | undefined;
  /** Why `text` is written in neither way. */
  explain(text: string): string;
}

/** A cell and its place. */
export interface Sample {
  text: string;
  path: string;
  line: number;
}

/** An option as the HTTP route and the command line each spell it. */
export function optionAdvice(option: string, values: string): string {
  const flag = option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return `give the option ${option} (--${flag}) as ${values}`;
}

export function waysOf<Way extends string>({ ways }: Convention<Way>): Way[] {
  return Object.keys(ways) as Way[];
}

export function readIn<Way extends string>(
  convention: Convention<Way>,
  way: Way,
  text: string,
): string | CellError {
  const value = convention.isUniversal(text) ? text : convention.read(text, way);
  if (value !== undefined) return value;
  const other = waysOf(convention).find((other) => convention.read(text, other) !== undefined);
  if (other === undefined) return new CellError(convention.explain(text));
  const { ways, option } = convention;
  return new CellError(
    `${show(text)} is not written with ${ways[way]}, as this file is read; ` +
      `correct it, or ${optionAdvice(option, other)}`,
  );
}

/** Gathers what the cells of a file say about one convention. */
export class Evidence<Way extends string> {
  readonly #convention: Convention<Way>;
  readonly #ways: Way[];
  /** For each way, the first cell that can be read in it alone. */
  readonly #proofs = new Map<Way, Sample>();
  /** The first cell that means something else in each way. */
  #doubt?: Sample;
  readonly #presumed: (text: string) => boolean;

  /** `presumed` tells the ambiguous cells that, failing any proof, are in the first way. */
  constructor(convention: Convention<Way>, presumed: (text: string) => boolean = () => false) {
    this.#convention = convention;
    this.#ways = waysOf(convention);
    this.#presumed = presumed;
  }

  /** Returns one reading of the cell, if it has any. */
  see(text: string, path: string, line: number): string | undefined {
    if (this.#convention.isUniversal(text)) return text;
    const [first, second] = this.#ways.map((way) => this.#convention.read(text, way));
    if (first === second) return first;
    if (first !== undefined && second !== undefined) {
      if (!this.#presumed(text)) this.#doubt ??= { text, path, line };
    } else {
      const way = this.#ways[first === undefined ? 1 : 0];
      if (!this.#proofs.has(way)) this.#proofs.set(way, { text, path, line });
    }
    return first ?? second;
  }

  /** The way that the file is written in, or the fault that leaves it open. */
  verdict(): Way | Fault {
    const { option, ways, read } = this.#convention;
    const advice = optionAdvice(option, this.#ways.join(" or "));
    const [first, second] = this.#proofs;
    if (second) {
      const [[oneWay, one], [otherWay, { text, path, line }]] = [first, second];
      const message = `${show(text)} has ${ways[otherWay]}, but ${show(one.text)} on line ` +
        `${one.line} has ${ways[oneWay]}; correct one of them, or ${advice}`;
      return { path, line, message };
    }
    if (first) return first[0];
    if (!this.#doubt) return this.#ways[0];
    const { text, path, line } = this.#doubt;
    const meanings = this.#ways.map((way) => `${read(text, way)} with ${ways[way]}`).join(" and ");
    const message = `${show(text)} is ${meanings}, and nothing in the file says which; ${advice}`;
    return { path, line, message };
  }
}
