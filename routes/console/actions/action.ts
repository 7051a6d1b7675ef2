/** What an action tells the flow about itself. */

import type { Child } from "hono/jsx";
import type { Call } from "../../../src/desk/caller.ts";
import type { Refusal } from "../../../src/values/refusal.ts";
import type { Filled, Sections } from "../parts/fields.tsx";
import type { FormKeys } from "./typed.tsx";

export interface Action {
  title: string;
  /** Where to go instead, or afterwards. */
  back: string;
  /** Why it cannot be done as things stand. */
  objection?: Refusal | string | false;
  /** What to know before the form, or beside the objection. */
  intro?: Child;
  /** That of its subject. If it has moved by the commit, the person is asked anew. */
  revision?: string;
  initial?: URLSearchParams;
  /** The fields that are read as people type them, before `review` and `commit` see them. */
  keys?: FormKeys;
  /** Absent where there is nothing to fill in. */
  fields?: Sections | ((form: Filled) => Child);
  /** Other ways on from the form than Review. */
  buttons?: Child;
  /** Whether the form has gained fields that the person has yet to see. */
  hasNewFields?: boolean;
  hasFiles?: boolean;
  /** Stores nothing. @throws {Refusal} */
  review(values: URLSearchParams): Review | Promise<Review>;
  /** Gives its result, or the page that shows how its subject stands; by default `back`. @throws {Refusal} */
  commit(values: URLSearchParams, call: Call): Promise<Result | string | void>;
}

export interface Review {
  /** In place of the action's, where only the form says what the subject is. */
  title?: string;
  revision?: string;
  /** What confirming does, in a sentence or two. */
  effect: string;
  /** What must be read first, and then the warnings about its terms. */
  notes?: Child;
  grounds?: Child;
  details: Child;
  /** Absent where there is nothing to confirm. */
  button?: string;
  isDestructive?: boolean;
  /** Whether only our own record changes, and nothing goes to the venue. */
  isLocal?: boolean;
  /** Whether the review itself has the field `note`. */
  takesNote?: boolean;
}

/** What was read back after the commit. */
export interface Result {
  title: string;
  details: Child;
  /** The confirmation is posted again, at once for the rest of the work, or later to read again. */
  awaits?: "work" | "venue";
}
