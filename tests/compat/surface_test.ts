import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { startService } from "../../mod.ts";
import { ROOT } from "../support/process.ts";
import { commandSurface, exportSurface, serviceSurface, sourceOf } from "./surface.ts";

const RELEASES = `${ROOT}tests/compat/releases/`;

/** An undefined key changes nothing if it is known, and is one more fault if it is not. */
async function isConfigurationKey(path: string) {
  const parents = path.split(".");
  const key = parents.pop()!;
  const faultsWith = (keys: object) => {
    const config = parents.reduceRight((child, at) => at === "0" ? [child] : { [at]: child }, keys);
    // It has no valid session, so nothing starts.
    return startService(config).catch((refusal) => refusal.errors);
  };
  const faults = await faultsWith({});
  assert.notDeepEqual(await faultsWith({ noSuchKey: undefined }), faults);
  return isDeepStrictEqual(await faultsWith({ [key]: undefined }), faults);
}

/** No call lists the codes. `invalid-report` and its like are made from the subject, `report`. */
function namesErrorCode(source: string, code: string) {
  const subject = code.replace(/^invalid-/, "").replaceAll("-", " ");
  const isMade = code.startsWith("invalid-") && source.includes("`invalid-${");
  return source.includes(`"${code}"`) || isMade && source.includes(`"${subject}"`);
}

Deno.test("nothing that a release's manual shows has disappeared", async (t) => {
  const [source, ...parts] = await Promise.all([
    sourceOf(ROOT),
    exportSurface(ROOT),
    commandSurface(ROOT),
    serviceSurface(ROOT),
  ]);
  const today = Object.assign({}, ...parts);
  function exists(heading: string, name: string) {
    if (heading === "configuration keys") return isConfigurationKey(name);
    if (heading === "error codes") return namesErrorCode(source, name);
    return today[heading]?.includes(name);
  }

  for (const file of readdirSync(RELEASES)) {
    await t.step(file, async () => {
      const released: Record<string, string> = JSON.parse(readFileSync(RELEASES + file, "utf8"));
      const missing = [];
      for (const [heading, names] of Object.entries(released)) {
        for (const name of names.split(" ")) {
          if (!await exists(heading, name)) missing.push(`${heading}: ${name}`);
        }
      }
      assert.deepEqual(missing, []);
    });
  }
});
