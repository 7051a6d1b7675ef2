/** Compiles C++, once for each version of its source. */

import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { findProgram } from "../../support/needs.ts";

const COMPILER = findProgram("g++");

export const hasQuickFix = COMPILER !== undefined &&
  ["/usr/include", "/usr/local/include"].some((root) => existsSync(`${root}/quickfix/Session.h`));

/** For Debian's libquickfix-dev, whose `throw` lists are an error from C++17 on. */
export const QUICKFIX = ["-std=c++14", "-w", "-lquickfix", "-lpthread"];

/** Returns the path of the program. */
export async function compile(source: URL, ...options: string[]) {
  const text = Deno.readTextFileSync(source);
  const digest = createHash("sha256").update(text).update(`${options}`);
  for (const [, header] of text.matchAll(/#include "(.+)"/g)) {
    digest.update(Deno.readFileSync(new URL(header, source)));
  }
  const folder = join(tmpdir(), `trf-quickfix-${Deno.uid()}`);
  const program = join(folder, digest.digest("hex").slice(0, 16));
  if (existsSync(program)) return program;

  await Deno.mkdir(folder, { recursive: true, mode: 0o700 });
  // Another run may be compiling the same source, and must never see half a program.
  const partial = `${program}-${crypto.randomUUID()}`;
  const { success, stderr } = await new Deno.Command(COMPILER!, {
    args: [fileURLToPath(source), ...options, "-o", partial],
  }).output();
  if (!success) throw new Error(`${source} does not compile:\n${new TextDecoder().decode(stderr)}`);
  await Deno.rename(partial, program);
  return program;
}

/** Runs a program of this folder, until disposal ends its input. */
export async function runQuickFix(source: string, ...args: string[]) {
  const program = await compile(new URL(source, import.meta.url), ...QUICKFIX);
  const child = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
  const ended = once(child, "close");
  const lines: string[] = [];
  createInterface(child.stdout!).on("line", (line) => lines.push(line.replaceAll("\x01", "|")));
  return {
    /** The rest of each line that starts with `word`. */
    printed: (word: string) =>
      lines.filter((line) => line.split(" ")[0] === word).map((line) =>
        line.slice(word.length + 1)
      ),
    tell: (...commands: string[]) => child.stdin!.write(`${commands.join("\n")}\n`),
    async [Symbol.asyncDispose]() {
      child.stdin!.end();
      await ended;
    },
  };
}
