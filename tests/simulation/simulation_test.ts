import assert from "node:assert/strict";
import { TRAPS } from "./faults.ts";
import { simulate } from "./run.ts";
import { WRONG_ANSWERS } from "./wrong-answers.ts";

Deno.test("through 400 days of faults, each request reaches the venue once or a person", async () => {
  const { calls, faults, outcomes } = await simulate(400, 1);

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

Deno.test("a seed replays its run exactly, and another seed does not", async () => {
  const traceOf = async (seed: number) => {
    const lines: string[] = [];
    await simulate(20, seed, { trace: (line) => lines.push(line) });
    return lines.join("\n");
  };
  // Seed 7 has two gateways on a shared database.
  const first = await traceOf(6);
  assert.match(first, /"shared":true/);
  assert.ok(first === await traceOf(6));
  assert.ok(first !== await traceOf(8));
});
