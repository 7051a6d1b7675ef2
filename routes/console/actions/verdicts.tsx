/** @jsxImportSource hono/jsx */
/** The actions that cancel or release a report. */

import { ActionTarget } from "../allowed-actions.ts";
import { Card, type Html, State } from "../parts/components.tsx";
import { filledIn } from "../parts/fields.tsx";
import { TermDetails, TradeLine } from "../parts/trade.tsx";
import { fullTime, tradeOf } from "../parts/format.ts";
import type { ConsoleContext } from "../context.ts";
import { type Action, downSession } from "./flow.tsx";

export function Trade({ of: { view } }: { of: ActionTarget }): Html {
  const { terms } = view;
  return (
    <Card
      title={tradeOf(terms)}
      heading={<TradeLine of={terms} />}
      aside={<State of={view.status} />}
    >
      <TermDetails of={terms} first={[["TradeID", view.tradeId], ["Session", view.session]]} />
    </Card>
  );
}

export async function cancel(c: ConsoleContext): Promise<Action> {
  const target = await ActionTarget.of(c);
  const { id } = target.view;
  const basis = target.basis("cancel");
  const down = await downSession(c, target.view.session);
  return {
    ...basis,
    title: `Cancel ${id}`,
    review() {
      const isLocal =
        target.after({ kind: "cancel", by: c.var.caller.name }).status === "cancelled";
      return {
        isLocal,
        down,
        effect: isLocal
          ? "The report has not been sent. It is withdrawn, and the venue never hears of it."
          : "The venue is asked to cancel the trade. That cannot be undone.",
        button: "Cancel the trade",
        takesNote: true,
        isDestructive: true,
        details: <Trade of={target} />,
      };
    },
    commit: (values, call) =>
      c.var.desk.reports.cancel(id, call, filledIn(values, ["note"])).then(() => basis.back),
  };
}

export async function release(c: ConsoleContext): Promise<Action> {
  const target = await ActionTarget.of(c);
  const basis = target.basis("release");
  const { id, publication, terms } = target.view;
  const due = publication.dueAt ?? terms.holdUntil;
  const down = await downSession(c, target.view.session);
  const when = down ? `once session ${down.name} is active` : "now";
  return {
    ...basis,
    title: `Release ${id}`,
    review: () => ({
      effect: `The trade is published ${when}${due ? `, instead of at ${fullTime(due)}` : ""}. ` +
        "That cannot be undone.",
      down,
      button: down ? "Release" : "Publish now",
      takesNote: true,
      details: <Trade of={target} />,
    }),
    commit: (values, call) =>
      c.var.desk.reports.release(id, call, filledIn(values, ["note"])).then(() => basis.back),
  };
}
