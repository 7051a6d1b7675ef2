/** Compiles C++, once for each version of its source. */

import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { findProgram } from "../../support/needs.ts";

const COMPILER = findProgram("g++");

export const hasQuickFix = COMPILER !== undefined &&
  ["/usr/include", "/usr/local/include"].some((root) => existsSync(`${root}/quickfix/Session.h`));

/** For Debian's libquickfix-dev, whose `throw` lists are an error from C++17 on. */
export const QUICKFIX = ["-std=c++14", "-w", "-lquickfix", "-lpthread"];

/** Returns the path of the program. */
export async function compile(source: URL, ...options: string[]) {
  const digest = createHash("sha256").update(Deno.readFileSync(source)).update(`${options}`);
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
