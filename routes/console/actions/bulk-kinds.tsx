/** @jsxImportSource hono/jsx */
/** The bulk actions: what each asks of the person, and what it says that it will do. */

import type { BulkAction } from "../../../src/batch/bulk.ts";
import { checkAnnotated, checkNote } from "../../../src/trf/labels.ts";
import { checkVerdict } from "../../../src/trf/verdict.ts";
import { invalid, show } from "../../../src/values/refusal.ts";
import type { Html } from "../parts/components.tsx";
import { Field, Fieldset, type Filled, filledIn, Options } from "../parts/fields.tsx";
import { labelOf } from "../parts/format.ts";
import type { RouteName } from "../paths.ts";

export interface BulkPlan {
  action: BulkAction;
  effect: string;
  /** The confirming button's first words, before the number of reports. */
  button: string;
  /** Whether only our own record changes. */
  isLocal?: boolean;
  isDestructive?: boolean;
}

export interface BulkKind {
  verb: string;
  past: string;
  /** Absent where there is only the note to fill in, which the review has. */
  fields?(form: Filled): Html;
  /** @throws {Refusal} */
  plan(values: URLSearchParams): BulkPlan;
}

const RESOLUTIONS: Record<string, Omit<BulkPlan, "action"> | undefined> = {
  resend: { effect: "Each open request is sent again, unchanged.", button: "Resend" },
  dismiss: {
    effect: "Each matter is closed as it stands, and nothing is sent.",
    button: "Dismiss",
    isLocal: true,
  },
  confirmed: {
    effect: "It is recorded that the venue has each amendment, cancel or release. A new report " +
      "needs its own TradeID, so confirm those one by one or with a file.",
    button: "Confirm",
    isLocal: true,
  },
  reopen: {
    effect: "Each report's last resolution is taken back, and nothing is sent.",
    button: "Reopen",
    isLocal: true,
  },
};

function noteIn(values: URLSearchParams): string | undefined {
  return checkNote(filledIn(values, ["note"]));
}

export const BULK_KINDS = {
  bulkResolve: {
    verb: "Resolve",
    past: "resolved",
    fields: (form) => (
      <Options
        name="outcome"
        type="radio"
        form={form}
        of={Object.entries(RESOLUTIONS).map(([outcome, words]) => [
          outcome,
          <>
            <b>{labelOf(outcome)}</b> <small>{words?.effect}</small>
          </>,
        ])}
      />
    ),
    plan(values) {
      const verdict = checkVerdict(filledIn(values, ["outcome", "note"]));
      const words = RESOLUTIONS[verdict.outcome];
      if (!words) throw invalid("form", [{ path: "outcome", message: "Choose one of these" }]);
      return { ...words, action: { action: "resolve", ...verdict } };
    },
  },
  bulkApprove: {
    verb: "Approve",
    past: "approved",
    plan: (values) => ({
      action: { action: "resolve", outcome: "approve", note: noteIn(values) },
      effect: "Each report or amendment that waits for approval is sent, in spite of its warnings.",
      button: "Approve",
    }),
  },
  bulkCancel: {
    verb: "Cancel",
    past: "cancelled, or queued to be",
    plan: (values) => ({
      action: { action: "cancel", note: noteIn(values) },
      effect: "The venue is asked to cancel each trade, and a report that has not been sent is " +
        "withdrawn. That cannot be undone.",
      button: "Cancel",
      isDestructive: true,
    }),
  },
  bulkRelease: {
    verb: "Release",
    past: "queued for release",
    plan: (values) => ({
      action: { action: "release", note: noteIn(values) },
      effect: "The venue is asked to publish each trade before its deferral ends. " +
        "That cannot be undone.",
      button: "Release",
    }),
  },
  bulkLabel: {
    verb: "Label",
    past: "labelled",
    fields: (form) => (
      <Fieldset title="The label, which is never sent">
        <Field name="name" form={form} of={{}} blank="such as trader" isRequired isFirst />
        <Field name="value" form={form} of={{ about: "Leave it empty to remove the label." }} />
      </Fieldset>
    ),
    plan(values) {
      const { name, value = null } = filledIn(values, ["name", "value"]);
      if (!name) throw invalid("form", [{ path: "name", message: "Required" }]);
      const patch = { labels: { [name]: value }, note: noteIn(values) };
      checkAnnotated(patch, () => ({}), {});
      const change = value === null ? "is removed" : `is set to ${show(value)}`;
      return {
        action: { action: "amend", ...patch },
        effect:
          `The label ${name} ${change}. Nothing is sent, and earlier values stay in the record.`,
        button: "Label",
        isLocal: true,
      };
    },
  },
} satisfies Partial<Record<RouteName, BulkKind>>;

export type BulkRoute = keyof typeof BULK_KINDS;
