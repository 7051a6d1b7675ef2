/** One thing wrong with an input. `line` and `column` are set where it came from a file. */
export interface Fault {
  /** The key at fault, dotted where nested; empty for the input as a whole. */
  path: string;
  /** What is wrong, and how to mend it. */
  message: string;
  /** The line of the file, from 1. */
  line?: number;
  /** The column of the file, from 1. */
  column?: number;
}

/** Why something was refused. Each kind has its HTTP status. */
export type RefusalKind =
  | "unreadable"
  | "unauthenticated"
  | "forbidden"
  | "not-found"
  | "conflict"
  | "length-required"
  | "too-large"
  | "unsupported"
  | "invalid"
  | "unavailable";

/** An expected failure, worded for the person who caused it. Any other error is a bug. */
export class Refusal extends Error {
  /** Always `Refusal`. */
  override readonly name: string = "Refusal";
  /** The family of the cause. */
  readonly kind: RefusalKind;
  /** A stable name for the cause, for programs. */
  readonly code: string;
  /** The faults of the input: all, or the first 100 and a note that there are more. */
  readonly errors: Fault[];

  /** Makes a refusal; `message` is a whole sentence. */
  constructor(kind: RefusalKind, code: string, message: string, errors: Fault[] = []) {
    super(message);
    this.kind = kind;
    this.code = code;
    this.errors = errors;
  }
}

/** The most that are listed for one input, or for one row of a file. */
export const MAX_FAULTS = 100;

const MORE_FAULTS = "There are more faults, which are not listed";

/** The first `limit` faults, and a last one that says so if there are more. */
export function firstFaults(faults: Fault[], limit: number = MAX_FAULTS): Fault[] {
  if (faults.length <= limit) return faults;
  return [...faults.slice(0, limit), { path: "", message: MORE_FAULTS }];
}

/** Refuses `subject`, such as "report", for all its faults at once. */
export function invalid(subject: string, errors: Fault[], limit: number = MAX_FAULTS): Refusal {
  const code = `invalid-${subject.replaceAll(" ", "-")}`;
  const listed = Math.min(errors.length, limit);
  const count = listed === 1 ? "a fault" : `${listed} faults`;
  const message = `The ${subject} has ${errors.length > limit ? "more than " : ""}${count}.`;
  return new Refusal("invalid", code, message, firstFaults(errors, limit));
}

export function describeFault({ path, message, line, column }: Fault): string {
  const place = [line && `line ${line}`, column && `column ${column}`, path].filter(Boolean);
  return place.length > 0 ? `${place.join(", ")}: ${message}` : message;
}

/** A user's value as an error shows it: quoted, escaped and short. */
export function show(value: unknown): string {
  const text = spell(value);
  return text.length > 80 ? `${text.slice(0, 77).toWellFormed()}...` : text;
}

/** A script can pass what JSON cannot hold: NaN, a bigint, or an object that contains itself. */
function spell(value: unknown): string {
  if (typeof value === "number" || typeof value === "bigint") return String(value);
  try {
    return JSON.stringify(value) ?? String(value);
  } catch {
    return Array.isArray(value) ? "an array" : "an object";
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
