/** @jsxImportSource hono/jsx */
import { STATE_ADVICE } from "../../../src/desk/advice.ts";
import { seesWholeSession } from "../../../src/desk/caller.ts";
import type { SessionView } from "../../../src/desk/sessions.ts";
import { useVariables } from "../context.ts";
import { href, mayAccess, type RouteName } from "../paths.ts";
import { Card, type Html, Note, State, Table, TONES } from "./components.tsx";
import { grouped } from "./format.ts";

export function SessionAdvice(
  { of: { name, state, lastError } }: { of: SessionView },
): Html | null {
  const advice = [lastError?.replace(/\.?$/, "."), STATE_ADVICE[state]].filter(Boolean).join(" ");
  if (!advice || state === "active" || state === "closed") return null;
  return <Note tone={TONES[state]} title={`Session ${name} is ${state}.`}>{advice}</Note>;
}

/** Whether it stays logged out until an operator acts. */
export function isOut({ state }: SessionView): boolean {
  return state === "stopped" || state === "halted";
}

export function Sessions({ of }: { of: SessionView[] }): Html {
  const { desk, caller, route } = useVariables();
  const actionsOf = (session: SessionView): [RouteName, string][] => {
    const profile = desk.profilesFor(caller).find(({ name }) => name === session.name);
    if (!profile || !seesWholeSession(caller, profile)) return [];
    return isOut(session)
      ? [["logon", "Log on"], ["sequence", "Set numbers"]]
      : [["logout", "Log out"]];
  };
  return (
    <Card title="Sessions">
      <Table
        rows={of}
        keyOf={({ name }) => name}
        empty="No session reports for this key's parties."
        columns={[
          {
            title: "Name",
            cell: ({ name }) => <a href={href("blotter", { session: name })}>{name}</a>,
          },
          { title: "State", cell: ({ state }) => <State of={state} /> },
          { title: "Endpoint", cell: ({ endpoint }) => <code>{endpoint}</code> },
          { title: "Queued", kind: "number", cell: ({ queued }) => grouped(queued) },
          { title: "In flight", kind: "number", cell: ({ inFlight }) => grouped(inFlight) },
          { title: "Next out", kind: "number", cell: ({ nextOut }) => nextOut },
          { title: "Next in", kind: "number", cell: ({ nextIn }) => nextIn },
          route !== "overview" &&
          { title: "Last error", kind: "prose", cell: ({ lastError }) => lastError },
          route === "overview" && mayAccess(caller, "logout") && {
            title: "Operate",
            cell: (session) => (
              <span class="row">
                {actionsOf(session).map(([route, label]) => (
                  <a href={href(route, { session: session.name })}>{label}</a>
                ))}
              </span>
            ),
          },
        ]}
      />
    </Card>
  );
}
