import { Buffer } from "node:buffer";
import type { Call } from "../../src/cli/command.ts";

/** Runs a command in a process of its own, to see its streams and its exit code. */
export async function run(name: "decode" | "encode", call: Call, input: string | Uint8Array) {
  const script = `
    import { command } from ${JSON.stringify(import.meta.resolve(`../../src/cli/${name}.ts`))};
    Deno.exit(await command.run(${JSON.stringify(call)}));`;
  const child = new Deno.Command(Deno.execPath(), {
    args: ["eval", "--quiet", script],
    cwd: new URL("../../", import.meta.url),
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const [{ code, stdout, stderr }] = await Promise.all([
    child.output(),
    new Blob([input as BlobPart]).stream().pipeTo(child.stdin),
  ]);
  const lines = (bytes: Uint8Array) => Buffer.from(bytes).toString().split("\n").filter(Boolean);
  return { code, stdout, lines: lines(stdout), errors: lines(stderr) };
}
