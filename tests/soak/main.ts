/** `deno task soak`: the long runs of what the tests do briefly. */

import { parseArgs } from "node:util";
import { type Run, simulate, STORIES } from "../simulation/run.ts";
import { DAYS_PER_SEED } from "../simulation/world.ts";
import { hasPostgres } from "../support/postgres.ts";
import * as parsers from "./parsers.ts";
import * as processes from "./processes.ts";

interface Part {
  about: string;
  unit: "days" | "rounds";
  size: number;
  /** Why it cannot run here. */
  lacks?: string;
  run(size: number, seed: number, options: Run): Promise<object>;
}

const PARTS: Record<string, Part> = {
  simulation: {
    about: `Faults on a virtual clock, ${DAYS_PER_SEED} days to a seed`,
    unit: "days",
    size: 10_000,
    run: simulate,
  },
  processes: {
    about: "The service under calls and feeds, through kill -9 and cut connections",
    unit: "rounds",
    size: 200,
    run: processes.run,
  },
  parsers: {
    about: "Mutated and random bytes for every reader",
    unit: "rounds",
    size: 10_000,
    run: parsers.run,
  },
  cluster: {
    about: "Several processes on PostgreSQL, through crashes and freezes",
    unit: "rounds",
    size: 10,
    lacks: hasPostgres ? undefined : "PostgreSQL is not installed",
    run: async (rounds) => await (await import("./cluster.ts")).run(rounds),
  },
};

const USAGE =
  `Usage: deno task soak [PART...] [--days N] [--rounds N] [--seed N] [--story S] [--trace]

${
    Object.entries(PARTS)
      .map(([name, { about, size, unit }]) => `  ${name.padEnd(12)}${about} (${size} ${unit})`)
      .join("\n")
  }

It runs all parts unless some are named. The seed is random unless it is given.
--story keeps the simulation to its usual days, or those of a firm without or with a drop copy:
${STORIES.join(" or ")}.
--trace prints every step of the simulation.`;

function readArguments() {
  const text = { type: "string" } as const, flag = { type: "boolean", default: false } as const;
  const { values, positionals } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: { days: text, rounds: text, seed: text, story: text, trace: flag, help: flag },
  });
  const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
  if (unknown !== undefined) throw new Error(`There is no part "${unknown}".`);
  const [days, rounds, seed] = (["days", "rounds", "seed"] as const).map((name) => {
    const text = values[name];
    if (text === undefined || /^[1-9]\d{0,8}$/.test(text)) return text ? Number(text) : undefined;
    throw new Error(`--${name} takes a whole number from 1 to 999999999, not "${text}".`);
  });
  const story = STORIES.find((name) => name === values.story);
  if (story !== values.story) throw new Error(`There is no story "${values.story}".`);
  return { ...values, story, days, rounds, seed, named: positionals };
}

function print(counts: object, indent: string) {
  const entries = Object.entries(counts);
  for (const [name, value] of indent.length > 2 ? entries.sort() : entries) {
    if (typeof value === "number") {
      console.log(`${(indent + name).padEnd(56)}${value.toLocaleString("en").padStart(10)}`);
    } else {
      console.log(indent + name);
      print(value, `${indent}  `);
    }
  }
}

async function main() {
  let options;
  try {
    options = readArguments();
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    return 2;
  }
  if (options.help) return console.log(USAGE), 0;

  const { named, story, trace, seed = 1 + Math.floor(Math.random() * 1e8) } = options;
  let exitCode = 0;
  for (const name of named.length > 0 ? named : Object.keys(PARTS)) {
    const { unit, lacks, run } = PARTS[name], size = options[unit] ?? PARTS[name].size;
    if (lacks) {
      console.log(`${name}: skipped, since ${lacks}\n`);
      if (named.length > 0) exitCode = 1;
      continue;
    }
    console.log(`${name}: ${size} ${unit} from seed ${seed}`);
    const startedAt = performance.now();
    try {
      print(await run(size, seed, { story, trace: trace ? console.log : undefined }), "  ");
      console.log(`${name}: passed in ${((performance.now() - startedAt) / 1000).toFixed(0)} s\n`);
    } catch (error) {
      const { replay = `--${unit} ${size} --seed ${seed}` } = error as { replay?: string };
      console.error(error);
      console.error(`${name}: FAILED. To replay it: deno task soak ${name} ${replay}\n`);
      exitCode = 1;
    }
  }
  return exitCode;
}

Deno.exit(await main());
