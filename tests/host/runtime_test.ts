import assert from "node:assert/strict";
import { LEAST_DENO, LEAST_DENO_FOR_SERVICE, mustBeSupportedDeno } from "../../src/host/runtime.ts";
import { ROOT } from "../support/process.ts";

Deno.test("versions of Deno are compared as numbers", () => {
  for (const version of ["1.46.3", "2.4.10"]) {
    assert.throws(() => mustBeSupportedDeno(version), { code: "deno-too-old" });
  }
  for (const version of ["2.5.0", "2.5.0+1a2b3c4", "2.10.0", "10.0.0"]) {
    mustBeSupportedDeno(version);
  }
});

Deno.test("the manual states the least version of Deno", () => {
  const manual = Deno.readTextFileSync(`${ROOT}docs/deploy.md`);
  for (const least of [LEAST_DENO, LEAST_DENO_FOR_SERVICE]) {
    assert.ok(manual.includes(`Deno ${least} or later`));
  }
});
