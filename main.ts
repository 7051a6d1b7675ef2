/**
 * The `trf` command. `trf --help` lists what it does.
 * @module
 */

import { command as archive } from "./src/cli/archive.ts";
import { command as backup } from "./src/cli/backup.ts";
import { command as check } from "./src/cli/check.ts";
import { command as copy } from "./src/cli/copy.ts";
import { command as decode } from "./src/cli/decode.ts";
import { command as encode } from "./src/cli/encode.ts";
import { command as events } from "./src/cli/events.ts";
import { command as exportCsv } from "./src/cli/export.ts";
import { command as evidence } from "./src/cli/evidence.ts";
import { command as key } from "./src/cli/key.ts";
import { group as load } from "./src/cli/load.ts";
import { command as reconcile } from "./src/cli/reconcile.ts";
import { command as restored } from "./src/cli/restored.ts";
import { run } from "./src/cli/run.ts";
import { command as serve } from "./src/cli/serve.ts";
import { group as session } from "./src/cli/session.ts";
import { command as simulate } from "./src/cli/simulate.ts";
import { command as status } from "./src/cli/status.ts";
import { command as submit } from "./src/cli/submit.ts";
import { command as verify } from "./src/cli/verify.ts";
import { mustBeSupportedDeno } from "./src/host/runtime.ts";
import { messageOf } from "./src/values/refusal.ts";

const COMMANDS = {
  serve,
  simulate,
  check,
  submit,
  load,
  status,
  export: exportCsv,
  reconcile,
  events,
  session,
  key,
  backup,
  restored,
  verify,
  evidence,
  archive,
  copy,
  decode,
  encode,
};

if (import.meta.main) {
  try {
    mustBeSupportedDeno();
  } catch (error) {
    console.error(messageOf(error));
    Deno.exit(1);
  }
  Deno.exit(await run(COMMANDS, Deno.args));
}
