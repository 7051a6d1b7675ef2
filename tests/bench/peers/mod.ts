/** Other FIX engines, each measured in a process of its own after a warm-up. */

import { fileURLToPath } from "node:url";
import { compile, hasQuickFix, QUICKFIX } from "../../interop/quickfix/build.ts";

/** Each method gives a rate a second. `message` is a whole TradeCaptureReport with one side. */
export interface Peer {
  name: "quickfix" | "jspurefix";
  /** With the checksum verified and every value read. */
  parse(message: string, seconds: number): Promise<number>;
  encode(message: string, seconds: number): Promise<number>;
  /** Confirmed reports, with the engine's file store. Only QuickFIX heeds `sync`. */
  roundTrips(
    options: { port: number; message: string; seconds: number; inFlight: number; sync: boolean },
  ): Promise<number>;
}

const here = (name: string) => new URL(name, import.meta.url);

export async function installedPeers(): Promise<Peer[]> {
  return (await Promise.all([quickfix(), jspurefix()])).filter((peer) => peer !== undefined);
}

export async function quickfix(env = {}) {
  if (!hasQuickFix) return undefined;
  return peer("quickfix", [await compile(here("quickfix.cpp"), "-O2", ...QUICKFIX)], env);
}

/** It has a configuration and a lock file of its own, to keep its packages out of the product's. */
async function jspurefix() {
  const [config, script] = ["jspurefix.json", "jspurefix.js"].map((f) => fileURLToPath(here(f)));
  const args = ["--quiet", "--frozen", "--config", config, script];
  const { success } = await new Deno.Command(Deno.execPath(), { args: ["cache", ...args] })
    .output();
  return success ? peer("jspurefix", [Deno.execPath(), "run", "--allow-all", ...args]) : undefined;
}

function peer(name: Peer["name"], [program, ...leading]: string[], env = {}): Peer {
  async function measure(...args: unknown[]) {
    const cwd = await Deno.makeTempDir({ prefix: `trf-bench-${name}-` });
    const { success, stdout, stderr } = await new Deno.Command(program, {
      args: [...leading, ...args.map(String)],
      cwd,
      env,
    }).output().finally(() => Deno.remove(cwd, { recursive: true }));
    const decoder = new TextDecoder(), rate = Number(decoder.decode(stdout));
    if (success && rate > 0) return rate;
    throw new Error(`${name} failed at ${args[0]}: ${decoder.decode(stderr)}`);
  }
  return {
    name,
    parse: (message, seconds) => measure("parse", message, seconds),
    encode: (message, seconds) => measure("encode", message, seconds),
    roundTrips: ({ message, seconds, port, inFlight, sync }) =>
      measure("round-trips", message, seconds, port, inFlight, sync),
  };
}
