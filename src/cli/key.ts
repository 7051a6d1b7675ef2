import { createHash, randomBytes } from "node:crypto";
import { SCOPES } from "../desk/caller.ts";
import { settingsOf } from "../service/config.ts";
import { Refusal } from "../values/refusal.ts";
import { type Command, optionText, UsageError } from "./command.ts";
import { printErr, printOut } from "./terminal.ts";

const DEFAULT_SCOPES = "read,report";

export const command: Command = {
  summary: "Make an API key, and print it and its entry for the configuration",
  operands: ["NAME"],
  options: {
    scopes: { value: "LIST", help: `Of ${SCOPES.join(",")} (default ${DEFAULT_SCOPES})` },
    parties: { value: "LIST", help: "The only parties that it sees and touches (default all)" },
    expires: { value: "TIME", help: "When it stops working, such as 2027-01-31T18:00:00Z" },
  },
  example: "trf key oms --scopes read,report --parties ABCD",

  run(call) {
    const list = (text?: string): string[] | undefined => text?.split(/\s*,\s*/);
    // The prefix lets a person, or a scanner for secrets, tell a key from its digest.
    const key = `trf_${randomBytes(32).toString("base64url")}`;
    const entry = {
      name: call.operands[0],
      sha256: createHash("sha256").update(key).digest("hex"),
      scopes: list(optionText(call, "scopes") ?? DEFAULT_SCOPES),
      parties: list(optionText(call, "parties")),
      expires: optionText(call, "expires"),
    };
    mustBeValid(entry);
    printOut([key, JSON.stringify(entry)]);
    printErr([
      "The first line is the key, which is kept nowhere: give it to its user.",
      "Add the second to apiKeys in the configuration, and send the service SIGHUP.",
    ]);
    return Promise.resolve(0);
  },
};

/** By the rules of the configuration itself, so that the entry cannot stop a start. */
function mustBeValid(entry: object): void {
  try {
    settingsOf({ simulator: true, apiKeys: [entry] });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const faults = error.errors.map(({ path, message }) => `${path.split(".")[2]}: ${message}`);
    throw new UsageError(faults.join("; "));
  }
}
