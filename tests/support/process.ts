import { fileURLToPath } from "node:url";
import project from "../../deno.json" with { type: "json" };
import { apiAt, eventually } from "./api.ts";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** The command must work with no more than its task grants. */
const TASK_PERMISSIONS = project.tasks.trf.match(/--allow-\S+/g)!;

export interface Launch {
  env?: Record<string, string>;
  cwd?: string;
  /** A command line in place of `deno run` with the script, such as an installed `trf`. */
  program?: string[];
  /** Another checkout to run, with a slash at its end. */
  root?: string;
  /** How long it may take to be ready, if more than a minute. */
  startMs?: number;
}

/** The test's own TRF_ variables must not reach the product. */
function command(script: string, args: string[], launch: Launch, more: Deno.CommandOptions) {
  const permissions = script === "main.ts" ? TASK_PERMISSIONS : ["--allow-all"];
  const { root = ROOT } = launch;
  const run = ["run", "--quiet", ...permissions, "--config", `${root}deno.json`, root + script];
  const { env, cwd, program: [program, ...first] = [Deno.execPath(), ...run] } = launch;
  const cleared = {
    TRF_CONFIG: "",
    TRF_DATABASE: "",
    TRF_API_KEY: "",
    TRF_URL: "",
    DATABASE_URL: "",
  };
  return new Deno.Command(program, {
    args: [...first, ...args],
    env: { NO_COLOR: "1", ...cleared, ...env },
    cwd,
    stdin: "null",
    ...more,
  });
}

/** Runs a script of the checkout, such as `main.ts`, to its end. */
export async function runScript(script: string, args: string[] = [], launch: Launch = {}) {
  const { code, stdout, stderr } = await command(script, args, launch, {}).output();
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

export function runTrf(args: string[], launch: Launch = {}) {
  return runScript("main.ts", args, launch);
}

/** Starts a script, and waits until its output matches `ready`. Disposal kills it. */
export async function spawnScript(
  script: string,
  args: string[],
  ready: RegExp,
  launch: Launch = {},
) {
  const child = command(script, args, launch, { stdout: "piped", stderr: "piped" }).spawn();
  let output = "", hasEnded = false;
  const collect = async (stream: ReadableStream<Uint8Array<ArrayBuffer>>) => {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) {
      output = (output + text).slice(-1_000_000);
    }
  };
  const ended = Promise.all([child.status, collect(child.stdout), collect(child.stderr)])
    .then(([status]) => (hasEnded = true, status));
  const signal = (name: Deno.Signal) => {
    try {
      child.kill(name);
    } catch {
      // It has ended already.
    }
  };
  const stop = (name: Deno.Signal = "SIGKILL") => (signal(name), ended);

  await eventually(() => ready.test(output) || hasEnded, launch.startMs).catch(() => stop());
  const match = ready.exec(output);
  if (!match) throw new Error(`${script} did not start:\n${output}`);
  const dispose = async () => void await stop();
  return {
    pid: child.pid,
    match,
    output: () => output,
    ended,
    signal,
    stop,
    [Symbol.asyncDispose]: dispose,
  };
}

/** `trf serve` as a process of its own, on a free port unless `config` names one. */
export async function spawnService(config?: object, launch: Launch = {}) {
  const env: Record<string, string> = config
    ? { TRF_CONFIG: JSON.stringify({ http: { port: 0 }, ...config }) }
    : { TRF_PORT: "0" };
  const process = await spawnScript("main.ts", ["serve"], /listening on (\S+) /, {
    ...launch,
    env: { ...env, ...launch.env },
  });
  return { ...process, ...apiAt(process.match[1]) };
}
