/** @jsxImportSource hono/jsx */
import type { Child } from "hono/jsx";
import { STATE_ADVICE } from "../../../src/desk/advice.ts";
import { seesWholeSession } from "../../../src/desk/caller.ts";
import type { SessionView } from "../../../src/desk/sessions.ts";
import { type ConsoleEnv, useVariables } from "../context.ts";
import { href, mayAccess, type RouteName } from "../paths.ts";
import { type Html, Note, State, TONES } from "./components.tsx";
import { grouped } from "./format.ts";
import { TableCard } from "./tables.tsx";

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

export function mayOperate({ desk, caller }: ConsoleEnv["Variables"], name: string): boolean {
  return mayAccess(caller, "logout") &&
    desk.profilesFor(caller).some((one) => one.name === name && seesWholeSession(caller, one));
}

export function Sessions({ of }: { of: SessionView[] }): Html {
  const variables = useVariables();
  const actionsOn = (session: SessionView): Child => {
    const link = (route: RouteName, label: string): Html => (
      <a href={href(route, { session: session.name })}>{label}</a>
    );
    if (!mayOperate(variables, session.name)) return null;
    return isOut(session)
      ? [link("logon", "Log on"), link("sequence", "Set numbers")]
      : link("logout", "Log out");
  };
  return (
    <TableCard<SessionView>
      title="Sessions"
      rows={of}
      keyOf={({ name }) => name}
      empty="No session reports for this key's parties."
      columns={[
        ["Name", ({ name }) => <a href={href("blotter", { session: name })}>{name}</a>],
        ["State", ({ state }) => <State of={state} />],
        ["Endpoint", ({ endpoint }) => <code>{endpoint}</code>],
        ["Queued", ({ queued }) => grouped(queued), "number"],
        ["In flight", ({ inFlight }) => grouped(inFlight), "number"],
        ["Next out", ({ nextOut }) => nextOut, "number"],
        ["Next in", ({ nextIn }) => nextIn, "number"],
        variables.route === "overview"
          ? mayAccess(variables.caller, "logout") && ["Operate", actionsOn]
          : ["Last error", ({ lastError }) => lastError, "prose"],
      ]}
    />
  );
}
