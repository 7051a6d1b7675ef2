import { wholeFile } from "../intake/refusals.ts";
import { REFERENCE_KINDS, REFERENCE_NOUNS, type ReferenceNoun } from "../reference/kinds.ts";
import { whenWritten } from "./chunks.ts";
import type { Command } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { printOut } from "./terminal.ts";

function loadCommand(noun: ReferenceNoun): Command {
  const { name, about, api, per, suspicionsOf } = REFERENCE_KINDS[noun];
  return {
    summary: `The ${name}. ${about}`,
    operands: ["FILE"],
    options: {
      ...per &&
        { [per.option]: { value: per.key.choices?.join("|") ?? "NAME", help: per.key.about } },
      ...suspicionsOf && { force: { help: "Load it even if it may be the wrong file" } },
      ...URL_OPTION,
    },
    example: `trf load ${noun} ${noun}.csv`,

    async run(call) {
      const { url: _url, ...options } = call.options;
      const read = await whenWritten(call.operands[0]);
      const bytes = await wholeFile(read());
      const client = await connect(call);
      printOut([JSON.stringify(await client[api.put](bytes, options))]);
      return 0;
    },
  };
}

export const group: { summary: string; commands: Record<string, Command> } = {
  summary: "Send the service a file of reference data",
  commands: Object.fromEntries(REFERENCE_NOUNS.map((noun) => [noun, loadCommand(noun)])),
};
