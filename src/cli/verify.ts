import { type Verification, verify } from "../seal/verify.ts";
import { loadSettings } from "../service/environment.ts";
import { readSnapshot } from "../service/snapshot.ts";
import { grouped } from "../values/decimal.ts";
import { ARCHIVE_OPTION, type Command, CONFIG_OPTION, optionText, UsageError } from "./command.ts";
import { columns, printErr, printOut } from "./terminal.ts";

export const command: Command = {
  summary: "Check the seal of the store, or of a backup, and change nothing",
  operands: ["[FILE]"],
  options: {
    digest: {
      value: "D",
      help: "A digest that was kept elsewhere; the chain must pass through it",
    },
    ...ARCHIVE_OPTION,
    ...CONFIG_OPTION,
  },
  example: "trf verify trf-2026-12-23.db",

  async run(call) {
    const digest = optionText(call, "digest")?.trim().toLowerCase();
    if (digest !== undefined && !/^[0-9a-f]{64}$/.test(digest)) {
      throw new UsageError("--digest takes the 64 hexadecimal digits of a seal's digest.");
    }
    const location = call.operands[0] ?? loadSettings(optionText(call, "config")).database;
    return await readSnapshot(location, async (snapshot) => {
      const result = await verify(snapshot, digest, optionText(call, "archive"));
      const { findings, count } = result;
      if (count === 0) {
        printOut(summary(snapshot.name, result));
        // A store whose seal was removed looks the same as one that never had any.
        return result.seal ? 0 : 1;
      }
      printOut(findings);
      const shown = count > findings.length ? `, of which ${findings.length} are shown` : "";
      const total = count === 1 ? "1 finding" : `${count.toLocaleString("en")} findings`;
      printErr([`The store ${snapshot.name} does not match its seal: ${total}${shown}.`]);
      return 1;
    });
  },
};

function summary(name: string, { seal, passesThrough, tables, unread }: Verification): string[] {
  if (!seal) return [`Nothing in the store ${name} has been sealed yet, so nothing is proved.`];
  const counts = Object.entries(tables).map(([table, { sealed, unsealed }]) => {
    return [table, sealed.toLocaleString("en"), unsealed.toLocaleString("en")];
  });
  const messages = unread.reduce((count, { messages }) => count + messages, 0);
  const extent = unread.length > 0 ? ", as far as it was read" : "";
  return [
    `The store ${name} matches its seal of ${seal.at}${extent}.`,
    `Digest: ${seal.digest}`,
    passesThrough
      ? `The chain passes through the digest that was given, made at ${passesThrough.at}.`
      : "Only --digest can show that the chain was not rebuilt or cut short.",
    ...unread.length === 0 ? [] : [
      `Not read: ${grouped(messages)} archived FIX messages, in ${unread[0].file}${
        unread.length > 1 ? ` and ${grouped(unread.length - 1)} more files` : ""
      }.`,
      "Give --archive to check those, the messages that were sealed with them, and their reports' requests.",
    ],
    "",
    ...columns([["", "Sealed", "Not sealed yet"], ...counts]),
  ];
}
