import { Command as Parser, CommanderError } from "commander";
import { unknownName } from "../values/nearest.ts";
import { describeFault, Refusal } from "../values/refusal.ts";
import { VERSION } from "../values/version.ts";
import { type Call, type Command, optionList, UsageError } from "./command.ts";
import { printErr, printOut } from "./terminal.ts";

/** By name. An entry with `commands` is a group of subcommands. */
export type Commands = { [name: string]: Command | { summary: string; commands: Commands } };

/** Runs the command that `args` names, and returns the exit code. */
export async function run(commands: Commands, args: string[]): Promise<number> {
  let exitCode = 0;
  const program = new Parser("trf")
    .description("trf reports trades to Cboe Europe's Trade Reporting Facility.")
    .addHelpText("after", "\nEach command has --help. Start with: trf serve")
    .helpCommand(false)
    .showSuggestionAfterError(false)
    .configureOutput({
      writeOut: (text) => printOut(text.trimEnd().split("\n")),
      outputError() {},
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    })
    .exitOverride();
  let current = program;

  function register(parent: Parser, commands: Commands): void {
    parent.hook("preSubcommand", (_, parser) => {
      current = parser;
    });
    for (const [name, command] of Object.entries(commands)) {
      const parser = parent.command(name).description(command.summary);
      if ("commands" in command) register(parser.helpCommand(false), command.commands);
      else {
        const options = declare(parser, command);
        parser.action(async () => {
          exitCode = await command.run({ operands: parser.args, options });
        });
      }
    }
  }

  register(program, commands);
  // Positional, so that a later "--version" is left to the command that it follows.
  program.enablePositionalOptions().version(`trf ${VERSION}`, "--version", "Print the version");
  try {
    const words = args[0] === "help" ? [...args.slice(1), "--help"] : args;
    await program.parseAsync(words, { from: "user" });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError || error instanceof UsageError) {
      const message = error instanceof CommanderError ? explain(error, current) : error.message;
      if (message) printErr([message, `See ${pathOf(current)} --help.`]);
      return message || (error as CommanderError).exitCode ? 2 : 0;
    }
    if (!(error instanceof Refusal)) throw error;
    const faults = error.errors.map((fault) => `  ${describeFault(fault)}`);
    const hint = error.kind === "unauthenticated" ? ["The key is taken from TRF_API_KEY."] : [];
    printErr([error.message, ...faults, ...hint]);
    return 1;
  }
}

/** Returns the options, which parsing fills in. */
function declare(parser: Parser, command: Command): Call["options"] {
  const options: Call["options"] = {};
  parser.addHelpText("after", `\nExample: ${command.example}`);
  for (const operand of command.operands) parser.argument(operand);
  for (const [name, { value, repeats, help }] of Object.entries(command.options)) {
    parser.option(value ? `--${name} <${value}>` : `--${name}`, help, (given?: string) => {
      if (name in options && !repeats) throw new UsageError(`--${name} is given more than once.`);
      if (given?.startsWith("--")) throw new UsageError(`--${name} takes ${value}.`);
      options[name] = repeats
        ? [...optionList({ operands: [], options }, name), given!]
        : given ?? true;
    });
  }
  return options;
}

/** What is wrong with a call, or nothing if the help or the version has been printed instead. */
function explain({ code, message }: CommanderError, parser: Parser): string | undefined {
  const { args, commands, options, registeredArguments } = parser;
  if (commands.length > 0 && /^[^-]/.test(args[0] ?? "")) {
    return unknownName("command", args[0], commands.map((command) => command.name()));
  }
  const [, name, value] = /'([^=' ]*)(?: <(.*)>)?/.exec(message) ?? [];
  const flags = options.map(({ long }) => long!);
  if (code.startsWith("commander.help") || code === "commander.version") return undefined;
  if (code === "commander.missingArgument") return `${name} is missing.`;
  if (code === "commander.excessArguments") {
    return `There is one argument too many: ${args[registeredArguments.length]}.`;
  }
  if (flags.includes(name)) return `${name} takes ${value ?? "no value"}.`;
  return code === "commander.unknownOption" ? unknownName("option", name, flags) : message;
}

function pathOf(parser: Parser): string {
  return parser.parent ? `${pathOf(parser.parent)} ${parser.name()}` : parser.name();
}
