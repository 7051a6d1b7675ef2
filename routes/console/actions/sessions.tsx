/** @jsxImportSource hono/jsx */
/** The actions on a whole session. */

import { outsideParties, seesWholeSession } from "../../../src/desk/caller.ts";
import { SEQUENCE_KEYS, sessionRevision, type SessionView } from "../../../src/desk/sessions.ts";
import { Refusal, show } from "../../../src/values/refusal.ts";
import { type ConsoleContext, type Handler, param, wrongState } from "../context.ts";
import { Note } from "../parts/components.tsx";
import { checkFields, Field, Fieldset, filledIn } from "../parts/fields.tsx";
import { isOut, Sessions } from "../parts/sessions.tsx";
import { href } from "../paths.ts";
import { act } from "./flow.ts";

/** It shows each session's state, and so the result. */
const HOME = href("overview");

async function sessionOf(c: ConsoleContext): Promise<SessionView> {
  const { desk, caller } = c.var;
  const name = param(c, "session");
  const session = (await desk.sessions.list(caller)).find((session) => session.name === name);
  if (!session) {
    throw new Refusal("not-found", "session-not-found", `There is no session ${show(name)}.`);
  }
  if (desk.profilesFor(caller).some((p) => p.name === name && seesWholeSession(caller, p))) {
    return session;
  }
  throw outsideParties(caller, `every party of ${name}`);
}

export const logout: Handler = act(async (c) => {
  const session = await sessionOf(c);
  const { name } = session;
  return {
    title: `Log ${name} out`,
    objection: session.state === "stopped"
      ? wrongState(`Session ${name} is logged out.`)
      : undefined,
    back: HOME,
    review: () => ({
      effect:
        "The session stays out until an operator logs it on. Meanwhile reports wait and may " +
        "become late, and new quotes are refused. Live quotes are not cancelled by this.",
      button: "Log out",
      isDestructive: true,
      details: <Sessions of={[session]} />,
    }),
    commit: (_, call) => c.var.desk.sessions.logout(name, call).then(() => HOME),
  };
});

export const logon: Handler = act(async (c) => {
  const session = await sessionOf(c);
  const { name } = session;
  return {
    title: `Log ${name} on`,
    revision: isOut(session) ? sessionRevision(session) : undefined,
    back: HOME,
    review: () => ({
      effect: "The session logs on, within its opening hours, and sends everything that is queued.",
      button: "Log on",
      details: <Sessions of={[session]} />,
    }),
    commit: (_, call) => c.var.desk.sessions.logon(name, call).then(() => HOME),
  };
});

export const sequence: Handler = act(async (c) => {
  const session = await sessionOf(c);
  const { name } = session;
  const caution = (
    <Note tone="warn" title="A last resort.">
      Agree the numbers with Cboe first. Every request that is in flight becomes in-doubt.
    </Note>
  );
  return {
    title: `Set the sequence numbers of ${name}`,
    objection: isOut(session)
      ? undefined
      : wrongState(`Log ${name} out before setting its numbers.`),
    back: HOME,
    revision: sessionRevision(session),
    keys: SEQUENCE_KEYS,
    initial: new URLSearchParams({ nextOut: `${session.nextOut}`, nextIn: `${session.nextIn}` }),
    intro: caution,
    fields: (form) => (
      <Fieldset title="Sequence numbers">
        {Object.entries(SEQUENCE_KEYS).map(([name, key]) => (
          <Field name={name} form={form} of={key} />
        ))}
      </Fieldset>
    ),
    review(values) {
      const { nextOut, nextIn } = checkFields(SEQUENCE_KEYS, values, "nextOut", "nextIn");
      return {
        effect: `Our next message will be number ${nextOut}, and the venue's must be ${nextIn}.`,
        button: "Set the numbers",
        isDestructive: true,
        isLocal: true,
        notes: caution,
        details: <Sessions of={[session]} />,
      };
    },
    commit: (values, call) =>
      c.var.desk.sessions.setSequence(name, filledIn(values, Object.keys(SEQUENCE_KEYS)), call)
        .then(() => HOME),
  };
});
