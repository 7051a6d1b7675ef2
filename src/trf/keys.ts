import { z } from "zod";
import { type Decimal, isNegative, parseDecimal, wholeDigits } from "../values/decimal.ts";
import { isIsin } from "../values/isin.ts";
import { isRecord, Numeral } from "../values/json.ts";
import { unknownName } from "../values/nearest.ts";
import { type Fault, invalid, MAX_FAULTS, show } from "../values/refusal.ts";
import { resolveTime } from "../values/zone.ts";
import type { Naming } from "./instruments.ts";

/** What a key holds, which tells a file reader how far it may tidy a cell. */
export type KeyKind = "text" | "upper" | "currency" | "choice" | "decimal" | "time" | "flags";

/** One key of a flat input object. Its check, its OpenAPI schema and its form field derive from it. */
export interface Key<Value = unknown> {
  kind: KeyKind;
  schema: z.ZodType<Value>;
  about: string;
  choices?: readonly string[];
}

export type Keys<Values> = { [Name in keyof Values]-?: Key<NonNullable<Values[Name]>> };

export const MAX_WHOLE_DIGITS = 15;
/** In one key. Only `flags` takes a list, and there are far fewer flags than this. */
export const MAX_VALUES = 100;
export const TOO_MANY_VALUES = `Has more than ${MAX_VALUES} values`;
/** An unknown key is the path of its fault, and may be of any length. */
const MAX_PATH_LENGTH = 80;

export function text(pattern: RegExp, rule: string): z.ZodString {
  const error = ({ input }: { input?: unknown }): string =>
    `Must be ${typeof input === "string" ? "" : "a string, "}${rule}, not ${show(input)}`;
  return z.string({ error }).regex(pattern, { error });
}

export function choice<const Name extends string>(
  what: string,
  names: readonly Name[],
): z.ZodType<Name> {
  return z.enum(names, {
    error: ({ input }) =>
      typeof input === "string"
        ? unknownName(what, input, names)
        : `Must be one of ${names.join(", ")}, not ${show(input)}`,
  });
}

export function choiceKey<const Name extends string>(
  names: readonly Name[],
  about: string,
): Key<Name> {
  return { kind: "choice", schema: choice("value", names), about, choices: names };
}

/** Zero or more. The input is `unknown` to zod, which has no type for a {@link Numeral}. */
const amount: z.ZodType<Decimal> = z.unknown().meta({ type: ["string", "number"] })
  .transform((input, context) => {
    const written = typeof input === "string" || typeof input === "number" ||
      typeof input === "bigint" || input instanceof Numeral;
    const value = written ? parseDecimal(String(input)) : null;
    const message = amountFault(value, input);
    if (message) context.issues.push({ code: "custom", message, input });
    return value ?? z.NEVER;
  });

function amountFault(value: Decimal | null, input: unknown): string | false {
  if (value === null) return `Must be a decimal such as "189.64", not ${show(input)}`;
  if (isNegative(value)) return `Must not be negative, but is ${value}`;
  return wholeDigits(value) > MAX_WHOLE_DIGITS &&
    `Must have at most ${MAX_WHOLE_DIGITS} digits before the point`;
}

export function decimalKey(about: string): Key<Decimal> {
  return { kind: "decimal", schema: amount, about };
}

/** Spellings of a minor unit that must not be read as the major one. */
const MINOR_SPELLINGS: Record<string, string | undefined> = {
  GBp: "GBX",
  GBx: "GBX",
  ZAc: "ZAC",
  ILa: "ILA",
};
const CURRENCY = new RegExp(`^(?:[A-Z]{3}|${Object.keys(MINOR_SPELLINGS).join("|")})$`);
const IDENTIFIER = text(/^[!-{}~]{1,32}$/, "up to 32 ASCII characters without spaces or |");

export const SESSION_KEY: Key<string> = {
  kind: "text",
  schema: text(/^[A-Za-z0-9][\w.-]{0,63}$/, "a name of letters, digits, dots and dashes"),
  about: "The session's name; needed only where more than one would do.",
};

export const NAMING_KEYS: Keys<Naming> = {
  symbol: { kind: "text", schema: IDENTIFIER, about: "The UMTF symbol; letter case matters." },
  isin: {
    kind: "upper",
    schema: text(/^[A-Z0-9]{12}$/, "12 capitals and digits").refine(isIsin, {
      when: ({ issues }) => issues.length === 0,
      error: ({ input }) => `${show(input)} is no ISIN: its check digit is wrong`,
    }),
    about: "The ISIN; needs currency.",
  },
  ric: { kind: "text", schema: IDENTIFIER, about: "A Cboe or primary market RIC." },
  currency: {
    kind: "currency",
    schema: text(CURRENCY, "three capitals, such as EUR, or GBX for pence")
      .transform((code) => MINOR_SPELLINGS[code] ?? code),
    about: "The currency of the price. GBp and GBx mean pence and become GBX.",
  },
  exchange: {
    kind: "text",
    schema: text(/^(?:[A-Z0-9]{4}|[A-Za-z]{1,3})$/, "a MIC in capitals or a Reuters exchange code"),
    about: "A MIC or a Reuters exchange code.",
  },
};

/**
 * A flat object, read key by key. A zod object would hide the rules between keys behind the first
 * bad one, and a caller is owed every fault at once. Past `maxFaults` it finds only that there are
 * more, since wording a fault costs far more than reading a value.
 */
export class FieldValidator<Values> {
  /** The keys that were given and are valid. */
  readonly values: Partial<Values> = {};
  readonly faults: Fault[] = [];

  constructor(
    private readonly keys: Keys<Values>,
    readonly subject: string,
    input: unknown,
    private readonly maxFaults: number = MAX_FAULTS,
  ) {
    if (!isRecord(input)) {
      throw invalid(subject, [{ path: "", message: `Must be an object, not ${show(input)}` }]);
    }
    for (const name in input) this.take(name, input[name]);
  }

  take(name: string, value: unknown): void {
    if (!Object.hasOwn(this.keys, name)) {
      if (this.#room() === 0) return;
      const path = name.slice(0, MAX_PATH_LENGTH).toWellFormed();
      return this.fault(path, unknownName("key", name, Object.keys(this.keys)));
    }
    if (value === null || value === undefined) return;
    if (Array.isArray(value) && value.length > MAX_VALUES) return this.fault(name, TOO_MANY_VALUES);
    const { schema, kind, choices = [] } = this.keys[name as keyof Values];
    const isList = kind === "flags" && Array.isArray(value);
    const result = schema.safeParse(isList ? this.#worthReading(value, choices) : value);
    if (result.success) this.values[name as keyof Values] = result.data;
    else for (const { message } of result.error.issues) this.fault(name, message);
  }

  /** The list, or as many of its wrong items as there is room to tell of. */
  #worthReading(list: unknown[], choices: readonly unknown[]): unknown[] {
    const wrong = list.filter((item) => !choices.includes(item));
    return wrong.length > this.#room() ? wrong.slice(0, this.#room() + 1) : list;
  }

  /** One fault past the limit shows that there are more. */
  #room(): number {
    return Math.max(this.maxFaults + 1 - this.faults.length, 0);
  }

  /** Whether the key was given, valid or not. */
  has(name: keyof Values & string): boolean {
    return this.values[name] !== undefined || this.isFaulty(name);
  }

  isFaulty(name: keyof Values & string): boolean {
    return this.faults.length > 0 && this.faults.some(({ path }) => path === name);
  }

  require(name: keyof Values & string, why: string = ""): void {
    if (!this.has(name)) this.fault(name, `Required${why}`);
  }

  /** Turns a time as it was written into an instant. `timeZone` is for one without an offset. */
  resolveTime(name: keyof Values & string, timeZone?: string): void {
    const values = this.values as Record<string, string | undefined>;
    if (values[name] === undefined) return;
    const time = resolveTime(values[name], timeZone);
    values[name] = typeof time === "string" ? time : undefined;
    if (typeof time !== "string") this.fault(name, time.fault);
  }

  fault(path: string, message: string): void {
    this.faults.push({ path, message });
  }

  /** @throws {Refusal} with the faults found. */
  finish(): void {
    if (this.faults.length > 0) throw invalid(this.subject, this.faults, this.maxFaults);
  }
}

export function checkNaming<Values extends Naming>(validator: FieldValidator<Values>): void {
  if (!validator.has("symbol") && !validator.has("isin") && !validator.has("ric")) {
    validator.fault("symbol", "One of symbol, isin and ric is required");
  }
  if (validator.has("isin") && validator.has("ric")) {
    validator.fault("ric", "Give isin or ric, not both");
  }
  if (validator.has("isin")) validator.require("currency", " with isin");
}
