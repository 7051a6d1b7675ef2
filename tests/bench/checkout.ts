import { execFileSync } from "node:child_process";
import { ROOT } from "../support/process.ts";

/** The files of another commit of the project, until disposal. `root` ends with a slash. */
export async function checkoutOf(commit: string) {
  const input = execFileSync("git", ["archive", commit], { cwd: ROOT, maxBuffer: Infinity });
  const folder = await Deno.makeTempDir({ prefix: "trf-checkout-" });
  execFileSync("tar", ["-x", "-C", folder], { input });
  return {
    root: `${folder}/`,
    [Symbol.asyncDispose]: () => Deno.remove(folder, { recursive: true }),
  };
}
