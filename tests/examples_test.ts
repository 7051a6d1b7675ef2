import assert from "node:assert/strict";
import { runScript } from "./support/process.ts";

const PRINTS = {
  "service": [/^T-1001 is confirmed as \w{12}, MMT 46-------P----$/],
  "report-to-fix": [
    /^8=FIX\.4\.4\|.*\|55=VODl\|.*\|60=20250616-09:30:00\.123456000\|.*\|855=64\|.*\|10=\d{3}\|$/,
    /^47----B--P----$/,
  ],
  "amend": [
    /^new confirmed: no price, PNDG$/,
    /^amend confirmed: 189\.64, BENC$/,
    /^MMT 46---AB--P----$/,
  ],
  "deferred-block": [/^deferred until \S+Z, MMT 46-------P-2--$/, /^published$/],
  "quotes": [
    /^live: 1000 at 189\.5, 800 at 189\.7$/,
    /^live: 500 at 189\.6, 800 at 189\.7$/,
    /^cancelled: 0 at 0, 0 at 0$/,
  ],
};

for (const [name, patterns] of Object.entries(PRINTS)) {
  Deno.test(`the example ${name} runs and prints its outcome`, async () => {
    const { code, stdout, stderr } = await runScript(`examples/${name}.ts`);
    assert.equal(code, 0, stderr);
    const lines = stdout.trimEnd().split("\n");
    assert.equal(lines.length, patterns.length, stdout);
    patterns.forEach((pattern, i) => assert.match(lines[i], pattern));
  });
}
