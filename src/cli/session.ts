import type { SessionView } from "../desk/sessions.ts";
import type { SessionState } from "../store/session-record.ts";
import { show } from "../values/refusal.ts";
import { type Call, type Command, optionText, UsageError } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { columns, printErr, printOut } from "./terminal.ts";

const WAIT_SECONDS = 10;

/** Logs on or out, and succeeds if the session reaches one of the `expected` states. */
function switchCommand(
  action: "logon" | "logout",
  summary: string,
  expected: SessionState[],
): Command {
  return {
    summary,
    operands: ["NAME"],
    options: URL_OPTION,
    example: `trf session ${action} uk`,

    async run(call) {
      const client = await connect(call);
      const session = await client[action](call.operands[0], { wait: WAIT_SECONDS });
      print(session);
      if (expected.includes(session.state)) return 0;
      const cause = session.lastError === null ? [] : [session.lastError];
      printErr([`The ${action} is recorded, but the session is ${session.state}.`, ...cause]);
      return 1;
    },
  };
}

const sequence: Command = {
  summary: "Set the sequence numbers of a stopped or halted session",
  operands: ["NAME"],
  options: {
    "next-out": { value: "N", help: "The number of our next message" },
    "next-in": { value: "N", help: "The number that we expect of the venue's next message" },
    ...URL_OPTION,
  },
  example: "trf session sequence uk --next-out 1200",

  async run(call) {
    const nextOut = sequenceNumber(call, "next-out");
    const nextIn = sequenceNumber(call, "next-in");
    if (!nextOut && !nextIn) throw new UsageError("Give --next-out, --next-in or both.");
    const client = await connect(call);
    print(await client.setSequence(call.operands[0], { nextOut, nextIn }));
    return 0;
  },
};

export const group: { summary: string; commands: Record<string, Command> } = {
  summary: "Log a FIX session on or out, or set its sequence numbers",
  commands: {
    logon: switchCommand("logon", "Let a stopped or halted session log on", ["active", "closed"]),
    logout: switchCommand("logout", "Log a session out, and keep it out", ["stopped"]),
    sequence,
  },
};

function sequenceNumber(call: Call, name: string): number | undefined {
  const text = optionText(call, name);
  if (text === undefined) return undefined;
  if (/^\d{1,15}$/.test(text) && Number(text) > 0) return Number(text);
  throw new UsageError(`--${name} takes a whole number from 1, not ${show(text)}.`);
}

function print({ name, state, nextIn, nextOut }: SessionView): void {
  printOut(columns([
    ["SESSION", "STATE", "NEXT IN", "NEXT OUT"],
    [name, state, String(nextIn), String(nextOut)],
  ]));
}
