import { join } from "node:path";
import { eventually } from "../../support/api.ts";
import { Heard } from "../../support/scripted-venue.ts";
import { runQuickFix } from "./build.ts";
import { type Dialect, dictionaryXml } from "./dictionary.ts";

/** Starts QuickFIX on a free port, with its dictionary in `folder`. */
export async function startQuickFix(fixVersion: "4.2" | "4.4", dialect: Dialect, folder: string) {
  const dictionary = join(folder, "dictionary.xml");
  await Deno.writeTextFile(dictionary, dictionaryXml(fixVersion, dialect));
  const program = await runQuickFix("venue.cpp", `FIX.${fixVersion}`, dictionary);
  const { printed } = program;
  const port = Number(await eventually(() => printed("port")[0]));

  return {
    endpoint: `127.0.0.1:${port}`,
    /** The application messages that passed the dictionary, as QuickFIX understood them. */
    taken: () => printed("took").map((text) => new Heard(text)),
    /** The session Rejects that it sent. */
    rejects: () => printed("rejected").map((text) => new Heard(text)),
    [Symbol.asyncDispose]: program[Symbol.asyncDispose],
  };
}
