/**
 * The `trf` command. `trf --help` lists what it does.
 * @module
 */

import { type Commands, run } from "./src/cli/run.ts";

const COMMANDS: Commands = {
  serve: () => import("./src/cli/serve.ts"),
  simulate: () => import("./src/cli/simulate.ts"),
  check: () => import("./src/cli/check.ts"),
  submit: () => import("./src/cli/submit.ts"),
  status: () => import("./src/cli/status.ts"),
  key: () => import("./src/cli/key.ts"),
  backup: () => import("./src/cli/backup.ts"),
  restored: () => import("./src/cli/restored.ts"),
  decode: () => import("./src/cli/decode.ts"),
  encode: () => import("./src/cli/encode.ts"),
};

if (import.meta.main) Deno.exit(await run(COMMANDS, Deno.args));
