import assert from "node:assert/strict";
import { FLAG_NAMES } from "../../src/trf/flags.ts";
import { mmtCode } from "../../src/trf/mmt.ts";
import { added, DIALECTS, faults, written } from "./support.ts";

const IN_BOTH = {
  ACTX: "829=37",
  ALGO: "2667=1",
  BENC: "855=64",
  DARK: "828=62",
  SDIV: "1838=1|1839=13",
  RPRI: "1838=1|1839=14",
  TNCP: "1838=1|1839=16",
  PNDG: "1838=1|1839=17",
  RFPT: "8013=3",
  ILQD: "574=9|8013=4",
  SIZE: "574=9|8013=5",
  LRGS: "1390=2|8013=6",
  ILQD_DEFERRAL: "1390=2|8013=7",
  SIZE_DEFERRAL: "1390=2|8013=8",
};
const IN_155 = {
  CLSE: "855=67",
  PORT: "855=50",
  CONT: "855=65",
  GIVE: "855=61",
  XFPH: "828=2",
  TPAC: "828=65",
  IGRP: "2373=Y",
  XBDT: "2963=1",
  NLIQ: "8013=0",
  OILQ: "8013=1",
  PRIC: "8013=2",
  NTLS: "8013=9",
  NETW: "8013=17",
  DEFF: "1390=2|8013=24",
  NAV: "8013=99",
};
const ALL = Object.keys({ ...IN_BOTH, ...IN_155 });
const NEWER = { dialect: "1.55" } as const;

/** With the trading mode that an SI's waiver needs. */
function flagged(...flags: string[]) {
  const isSi = flags.includes("ILQD") || flags.includes("SIZE");
  return { flags, tradingMode: isSi ? "si" : null };
}

Deno.test("each flag sends its tags, and 1.32 refuses those that it cannot carry", () => {
  assert.deepEqual(FLAG_NAMES.toSorted(), ALL.toSorted());
  for (const [flag, fields] of Object.entries(IN_BOTH)) {
    for (const dialect of DIALECTS) assert.equal(added(flagged(flag), { dialect }), fields);
  }
  for (const [flag, fields] of Object.entries(IN_155)) {
    assert.equal(added(flagged(flag), NEWER), fields);
    assert.equal(added(flagged(flag)), fields);
    const [{ message }] = faults(() => written(flagged(flag), { dialect: "1.32" }));
    assert.match(message, /1\.32 has no flag/);
  }
});

Deno.test("flags that share a tag go out in a fixed order, whatever the caller's", () => {
  const cases = {
    "NETW NTLS LRGS": "1390=2|8013=6 9 17",
    "ILQD_DEFERRAL SIZE LRGS ILQD": "574=9|1390=2|8013=4 5 6 7",
    "PNDG SDIV RPRI": "1838=3|1839=13|1839=14|1839=17",
    "PORT BENC": "855=64|2896=50",
    "GIVE CLSE": "855=67|2896=61",
    "CONT PORT": "855=50|2896=65",
    "CONT BENC PORT": "828=50|855=64|2896=65",
    "BENC BENC": "855=64",
  };
  for (const [flags, fields] of Object.entries(cases)) {
    assert.equal(added(flagged(...flags.split(" ")), NEWER), fields);
  }
  assert.deepEqual(written(flagged("SDIV", "ALGO", "SDIV")).terms.flags, ["ALGO", "SDIV"]);
});

Deno.test("of all pairs of flags, just those that Cboe or the MMT code exclude are refused", () => {
  const negotiated = "NLIQ OILQ PRIC NETW RFPT", categories = "DARK RPRI XFPH TPAC";
  const excluded = [
    [negotiated, negotiated],
    [`${negotiated} NTLS`, "ILQD SIZE"],
    ["LRGS", "SIZE_DEFERRAL"],
    ["DEFF NAV", "LRGS ILQD_DEFERRAL SIZE_DEFERRAL DEFF NAV"],
    [categories, categories],
    ["GIVE", "DARK RPRI TPAC"],
    ["RFPT", "BENC CLSE PORT CONT"],
    ["BENC", "CLSE"],
    ["TNCP", "PNDG"],
    ["TPAC", "PORT"],
    ["CONT CLSE", "XFPH TPAC DEFF"],
  ].map((row) => row.map((names) => names.split(" ")));
  const excludes = (a: string, b: string) =>
    excluded.some(([these, those]) => these.includes(a) && those.includes(b));
  for (const a of ALL) {
    for (const b of ALL.filter((other) => other > a)) {
      const isRefused = faults(() => written(flagged(a, b), NEWER)).length > 0;
      assert.equal(isRefused, excludes(a, b) || excludes(b, a), `${a} with ${b}`);
    }
  }
});

Deno.test("a waiver needs its kind of reporter, and only one set of three trade types fits", () => {
  for (
    const changes of [
      { flags: ["ILQD"] },
      { flags: ["SIZE"], tradingMode: "on-exchange" },
      ..."RFPT NLIQ OILQ PRIC NETW NTLS".split(" ").map((flag) => ({
        flags: [flag],
        tradingMode: "si",
      })),
      { flags: ["RPRI"], marketMechanism: "dark", tradingMode: "continuous" },
      { flags: ["CLSE", "PORT", "CONT"] },
      { flags: ["BENC", "PORT", "GIVE"] },
      { flags: ["BENC", "PORT", "CONT", "GIVE"] },
      { flags: ["BENC", "PORT", "CONT", "DARK"] },
      { flags: ["BENC", "PORT", "CONT", "RPRI"] },
    ]
  ) {
    const paths = faults(() => written(changes, NEWER)).map(({ path }) => path);
    assert.deepEqual(paths, ["flags"], JSON.stringify(changes));
  }
});

Deno.test("the MMT code of each worked example", () => {
  const si = { tradingMode: "si" }, onExchange = { tradingMode: "on-exchange" };
  const examples: [string, object, string?][] = [
    ["46-------P----", {}],
    ["47-------P----", si],
    ["45------MP----", { ...onExchange, executionMethod: "manual" }],
    ["47R6-----P----", si, "RPRI ILQD SIZE"],
    ["47------QPH---", { ...si, executionMethod: "automated" }, "ALGO"],
    ["46--X-B--P----", {}, "ACTX BENC"],
    ["46-----E-J----", {}, "SDIV TNCP"],
    ["46-------N----", {}, "PNDG"],
    ["46-------P-2--", {}, "LRGS"],
    ["46-------P-6--", {}, "LRGS ILQD_DEFERRAL"],
    ["32D---S--P----", { marketMechanism: "dark", tradingMode: "continuous" }, "DARK RFPT"],
    ["5U-------P----", { marketMechanism: "periodic-auction", tradingMode: "unscheduled-auction" }],
    ["46----Y--P----", {}, "BENC PORT"],
    ["46----O--P----", {}, "BENC PORT CONT"],
    ["46G---1--P----", {}, "CLSE GIVE"],
    ["45-c-----P----", onExchange, "NETW NTLS"],
    ["46Z------P---7", {}, "TPAC IGRP XBDT"],
    // A cross is no agency cross, and automation shows only off book.
    ["46-------P----", { side: "cross" }],
    ["62-------P----", {
      marketMechanism: "rfq",
      tradingMode: "continuous",
      executionMethod: "manual",
    }],
  ];
  for (const [code, terms, flags] of examples) {
    assert.equal(written({ ...terms, flags: flags?.split(" ") }, NEWER).mmt, code);
  }
  const offBook = { marketMechanism: "off-book", tradingMode: "off-exchange" } as const;
  assert.equal(mmtCode({ ...offBook, flags: [], action: "cancel" }), "46---C---P----");
  assert.equal(mmtCode({ ...offBook, flags: ["BENC"], action: "amend" }), "46---AB--P----");
});

Deno.test("each flag and pair of flags sets its own position of the MMT code", () => {
  const positions = {
    3: "D:DARK R:RPRI Z:TPAC Y:XFPH G:GIVE H:XFPH+GIVE",
    4: "1:NLIQ 2:OILQ 3:PRIC 4:ILQD 5:SIZE 7:NTLS 8:NETW 9:NTLS+NLIQ a:NTLS+OILQ b:NTLS+PRIC",
    7: "B:BENC S:RFPT P:PORT C:CONT N:PORT+CONT M:BENC+CONT 1:CLSE 2:CLSE+PORT 3:CLSE+CONT",
    12: "3:ILQD_DEFERRAL 4:SIZE_DEFERRAL 5:ILQD_DEFERRAL+SIZE_DEFERRAL G:DEFF -:NAV",
    14: "2:IGRP 4:XBDT",
  };
  for (const [position, entries] of Object.entries(positions)) {
    for (const [character, flags] of entries.split(" ").map((entry) => entry.split(":"))) {
      const expected = [..."46-------P----"].with(Number(position) - 1, character).join("");
      const { mmt } = written(flagged(...flags.split("+")), NEWER);
      assert.equal(mmt.slice(2), expected.slice(2), flags);
    }
  }
});
