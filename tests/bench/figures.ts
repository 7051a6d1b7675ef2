/** Taking figures and printing them beside their goals. */

export const ROUNDS = 5;

export function percentile(values: number[], share: number) {
  return values.toSorted((a, b) =>
    a - b
  )[Math.min(Math.floor(values.length * share), values.length - 1)];
}

export function median(values: number[]) {
  return percentile(values, 0.5);
}

/** Takes each measure in turn, five times over, so that a slow spell of the machine hits all alike. */
export async function interleaved<Name extends string>(
  measures: Record<Name, (() => number | Promise<number>) | undefined>,
) {
  const taken = new Map<Name, number[]>();
  for (let round = 0; round < ROUNDS; round++) {
    for (const name in measures) {
      if (measures[name]) taken.set(name, [...taken.get(name) ?? [], await measures[name]()]);
    }
  }
  const rounds = (name: string) => taken.get(name as Name) ?? [NaN];
  const medians = Object.keys(measures).map((name) => [name, median(rounds(name))]);
  return {
    ...Object.fromEntries(medians) as Record<Name, number>,
    /** The median of the rounds' own ratios. */
    ratio: (a: Name, b: Name) => median(rounds(a).map((value, i) => value / rounds(b)[i])),
  };
}

export function format(value: number) {
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

export function heading(text: string) {
  console.log(`\n${text}`);
}

export function figure(what: string, value: number, unit = "", verdict = "") {
  const shown = Number.isNaN(value) ? "not available" : `${format(value)} ${unit}`;
  console.log(
    `  ${what.padEnd(60)} ${shown.padEnd(16)} ${Number.isNaN(value) ? "" : verdict}`.trimEnd(),
  );
}

export function atLeast(goal: number, what: string, value: number, unit = "×") {
  figure(what, value, unit, `goal ≥ ${goal}: ${value >= goal ? "met" : "MISSED"}`);
}

export function atMost(goal: number, what: string, value: number, unit = "×") {
  figure(what, value, unit, `goal ≤ ${goal}: ${value <= goal ? "met" : "MISSED"}`);
}
