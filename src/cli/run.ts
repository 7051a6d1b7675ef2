import { parseArgs } from "node:util";
import { unknownName } from "../values/nearest.ts";
import { describeFault, Refusal } from "../values/refusal.ts";
import { type Call, type Command, UsageError } from "./command.ts";
import { columns, remark, say } from "./terminal.ts";

/** Each is loaded only when it is called, so that none pays for another's start-up. */
export type Commands = Record<string, () => Promise<{ command: Command }>>;

/** Runs the command that `args` names, and returns the exit code. */
export async function run(commands: Commands, args: string[]): Promise<number> {
  const isHelp = (arg?: string): boolean => arg === "--help" || arg === "-h";
  const [name, ...rest] = args[0] === "help" && args[1] ? [args[1], "--help"] : args;
  try {
    if (name === undefined || name === "help" || isHelp(name)) {
      (name ? say : remark)((await overview(commands)).split("\n"));
      return name ? 0 : 2;
    }
    if (!Object.hasOwn(commands, name)) {
      throw new UsageError(unknownName("command", name, Object.keys(commands)));
    }
    const { command } = await commands[name]();
    if (!rest.some(isHelp)) return await command.run(readCall(command, rest));
    say(help(name, command).split("\n"));
    return 0;
  } catch (error) {
    if (error instanceof UsageError) {
      const topic = Object.hasOwn(commands, name) ? `trf ${name}` : "trf";
      remark([error.message, `See ${topic} --help.`]);
      return 2;
    }
    if (!(error instanceof Refusal)) throw error;
    const faults = error.errors.map((fault) => `  ${describeFault(fault)}`);
    const hint = error.kind === "unauthenticated" ? ["The key is taken from TRF_API_KEY."] : [];
    remark([error.message, ...faults, ...hint]);
    return 1;
  }
}

function readCall(command: Command, args: string[]): Call {
  const known = Object.entries(command.options);
  const { tokens, positionals: operands } = parseArgs({
    args,
    options: Object.fromEntries(
      known.map(([name, { value }]) => [name, { type: value ? "string" : "boolean" }]),
    ),
    strict: false,
    tokens: true,
  });
  const options: Call["options"] = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { name, rawName, value } = token;
    if (Object.hasOwn(options, name)) throw new UsageError(`--${name} is given more than once.`);
    if (!Object.hasOwn(command.options, name)) {
      throw new UsageError(unknownName("option", rawName, known.map(([name]) => `--${name}`)));
    }
    const wanted = command.options[name].value;
    if (Boolean(wanted) !== (value !== undefined) || value?.startsWith("--")) {
      throw new UsageError(`--${name} takes ${wanted ?? "no value"}.`);
    }
    options[name] = value ?? true;
  }
  const missing = command.operands.slice(operands.length).filter((name) => !name.startsWith("["));
  if (missing.length > 0) throw new UsageError(`${missing.join(" and ")} is missing.`);
  const [extra] = operands.slice(command.operands.length);
  if (extra !== undefined) throw new UsageError(`There is one argument too many: ${extra}.`);
  return { operands, options };
}

async function overview(commands: Commands): Promise<string> {
  const rows = await Promise.all(
    Object.entries(commands).map(async ([name, load]) => {
      const { command } = await load();
      return [[name, ...command.operands].join(" "), command.summary];
    }),
  );
  return "trf reports trades to Cboe Europe's Trade Reporting Facility.\n\nUsage: trf COMMAND\n\n" +
    `${listing(rows)}\n\nEach command has --help. Start with: trf serve`;
}

function help(name: string, { summary, operands, options, example }: Command): string {
  const rows = Object.entries(options).map((
    [option, { value = "", help }],
  ) => [`--${option} ${value}`, help]);
  const usage = ["trf", name, ...operands, ...rows.length > 0 ? ["[OPTIONS]"] : []].join(" ");
  return [`${summary}.`, `Usage: ${usage}`, listing(rows), `Example: ${example}`].filter(Boolean)
    .join("\n\n");
}

function listing(rows: string[][]): string {
  return columns(rows).map((line) => `  ${line}`).join("\n");
}
