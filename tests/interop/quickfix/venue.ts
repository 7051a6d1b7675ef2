import { join } from "node:path";
import { createInterface } from "node:readline";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { eventually } from "../../support/api.ts";
import { Heard } from "../../support/scripted-venue.ts";
import { compile, QUICKFIX } from "./build.ts";
import { type Dialect, dictionaryXml } from "./dictionary.ts";

/** Starts QuickFIX on a free port, with its dictionary in `folder`. */
export async function startQuickFix(fixVersion: "4.2" | "4.4", dialect: Dialect, folder: string) {
  const program = await compile(new URL("venue.cpp", import.meta.url), ...QUICKFIX);
  const dictionary = join(folder, "dictionary.xml");
  await Deno.writeTextFile(dictionary, dictionaryXml(fixVersion, dialect));
  const child = spawn(program, [`FIX.${fixVersion}`, dictionary], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const ended = once(child, "close"), lines: string[] = [];
  createInterface(child.stdout!).on("line", (line) => lines.push(line.replaceAll("\x01", "|")));
  const printed = (word: string) =>
    lines.filter((line) => line.startsWith(`${word} `)).map((line) => line.slice(word.length + 1));
  const port = Number(await eventually(() => printed("port")[0]));

  return {
    endpoint: `127.0.0.1:${port}`,
    /** The application messages that passed the dictionary, as QuickFIX understood them. */
    taken: () => printed("took").map((text) => new Heard(text)),
    /** The session Rejects that it sent. */
    rejects: () => printed("rejected").map((text) => new Heard(text)),
    async [Symbol.asyncDispose]() {
      child.stdin!.end();
      await ended;
    },
  };
}
