/** A wrong time zone or mapping must not cancel a day's trades. */

import { optionAdvice } from "../intake/refusals.ts";
import { Refusal } from "../values/refusal.ts";
import type { Change } from "./result.ts";

const MAX_CORRECTIONS = 10;
const MAX_CHANGES = 100;

/** Counts what a batch would do to trades that the venue may have. */
export class MassChanges {
  #actions = { new: 0, amend: 0, correct: 0, cancel: 0 };
  #keys = new Map<string, number>();

  add({ action, wasSent, before, after }: Change): void {
    if (!wasSent) return;
    this.#actions[action]++;
    for (const key of action === "cancel" ? ["cancelled"] : Object.keys({ ...before, ...after })) {
      this.#keys.set(key, (this.#keys.get(key) ?? 0) + 1);
    }
  }

  /** @throws {Refusal} if it is too much. */
  mustBeWithin(maxChanges?: number): void {
    const { amend, correct, cancel } = this.#actions;
    const total = amend + correct + cancel;
    if (correct <= (maxChanges ?? MAX_CORRECTIONS) && total <= (maxChanges ?? MAX_CHANGES)) return;
    const keys = [...this.#keys].sort(([, a], [, b]) => b - a).slice(0, 5);
    const listed = keys.map(([key, count]) => `${key} (${count})`).join(", ");
    const message = `This would amend ${amend}, correct ${correct} and cancel ${cancel} trades ` +
      `that are already sent, so nothing was stored. What differs most often: ${listed}. Check ` +
      `the time zone and the mapping; if it is meant, ${optionAdvice("maxChanges", `${total}`)}.`;
    const errors = keys.map(([path, count]) => ({ path, message: `Differs in ${count} trades` }));
    throw new Refusal("conflict", "too-many-changes", message, errors);
  }
}
