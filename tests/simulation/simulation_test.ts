import assert from "node:assert/strict";
import { TRAPS } from "./faults.ts";
import { DROP_COPY_FAULTS } from "./firm/drop-copy.ts";
import { WAYS } from "./firm/ways.ts";
import { simulate } from "./run.ts";
import { WRONG_ANSWERS } from "./wrong-answers.ts";

Deno.test("through 250 days of faults, each request reaches the venue once or a person", async () => {
  const { calls, faults, outcomes } = await simulate(250, 1, { story: "usual" });

  const incidents = [
    "marked copy is restored",
    "unmarked copy is restored",
    "unmarked copy starts on a later day",
    "a caller repeats what the copy lacks",
    "a copy's Logons count up",
    "clock is set days ahead",
    "clock is set far back",
  ];
  const wrongAnswers = Object.keys(WRONG_ANSWERS).map((kind) => `venue answers with ${kind}`);
  const mistakes = [
    "operator gives another's TradeID",
    "operator confirms wrongly",
    "operator dismisses wrongly",
    "operator clicks resend twice",
  ];
  for (const kind of [...Object.values(TRAPS).flat(), ...incidents, ...wrongAnswers, ...mistakes]) {
    assert.ok(faults[kind], `No fault: ${kind}`);
  }
  for (
    const kind of [
      "amend",
      "correct",
      "release",
      "batch",
      "actions-again",
      "quote",
      "repeated",
      "resolve",
    ]
  ) {
    assert.ok(calls[kind], `No call: ${kind}`);
  }
  assert.ok(calls["not-ours"], "No trade that is not ours");
  for (const kind of ["confirmed", "rejected", "withdrawn", "in-doubt"]) {
    assert.ok(outcomes[kind], `No request ended as ${kind}`);
  }
});

Deno.test("through 80 days of faults, the tape follows a firm's books or a person is told", async () => {
  const { done, firm, ends, faults } = await simulate(80, 1, { story: "firm" });

  const kinds = [
    ...[...Object.keys(WAYS), "late", "again"].map((how) => `sends ${how}`),
    ...["another time", "another party", "a reinstating"].map((change) => `books ${change}`),
    ...["stale", "duplicate", "refused terms-seen-before"].map((outcome) => `is told ${outcome}`),
    ...["approve", "resend", "confirmed"].map((outcome) => `resolves: ${outcome}`),
  ];
  for (const kind of kinds) assert.ok(firm[kind], `The firm never ${kind}`);
  assert.ok(faults["the firm's store is restored"], "No restore");
  for (const end of ["equal to the books", "with attention", "refused to its caller"]) {
    assert.ok(ends[`once the faults stop: ${end}`], `No trade ends ${end}`);
  }
  // Attention and refusals must not excuse so much that nothing is checked.
  const equal = ends["once people have acted: equal to the books"];
  assert.ok(equal >= 0.95 * done["trades of the firm"], `Only ${equal} end equal to the books`);
});

Deno.test("through 40 days of gaps and resets, it follows the trades of a drop copy too", async () => {
  const { done, firm, ends, faults } = await simulate(40, 1, { story: "fills" });
  assert.ok(firm["sends drop copy"] > 20);
  for (const kind of DROP_COPY_FAULTS) assert.ok(faults[kind], `No fault: ${kind}`);
  const equal = ends["once people have acted: equal to the books"];
  assert.ok(equal >= 0.95 * done["trades of the firm"], `Only ${equal} end equal to the books`);
});

Deno.test("a seed replays its run exactly, and another seed does not", async () => {
  const traceOf = async (seed: number) => {
    const lines: string[] = [];
    await simulate(10, seed, { trace: (line) => lines.push(line) });
    return lines.join("\n");
  };
  // Seed 7 has two gateways on a shared database.
  const first = await traceOf(7);
  assert.match(first, /"shared":true/);
  assert.ok(first === await traceOf(7));
  assert.ok(first !== await traceOf(6));
});
