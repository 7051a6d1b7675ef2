/** @jsxImportSource hono/jsx */
/** The actions on a whole session. */

import { outsideParties } from "../../../src/desk/caller.ts";
import {
  SEQUENCE_KEYS,
  type SessionDesk,
  sessionRevision,
  type SessionView,
} from "../../../src/desk/sessions.ts";
import { Refusal, show } from "../../../src/values/refusal.ts";
import { type Handler, param } from "../context.ts";
import { Note } from "../parts/components.tsx";
import { checkFields } from "../parts/fields.tsx";
import { isOut, mayOperate, Sessions } from "../parts/sessions.tsx";
import { href } from "../paths.ts";
import type { Action } from "./action.ts";
import { act } from "./flow.ts";

/** The overview shows each session's state, and so the result. */
function onSession(
  open: (session: SessionView, desk: SessionDesk) => Omit<Action, "back">,
): Handler {
  return act(async (c) => {
    const { desk, caller } = c.var;
    const name = param(c, "session");
    const session = (await desk.sessions.list(caller)).find((session) => session.name === name);
    if (!session) {
      throw new Refusal("not-found", "session-not-found", `There is no session ${show(name)}.`);
    }
    if (!mayOperate(c.var, name)) throw outsideParties(caller, `every party of ${name}`);
    return { back: href("overview"), ...open(session, desk.sessions) };
  });
}

export const logout: Handler = onSession((session, desk) => ({
  title: `Log ${session.name} out`,
  objection: session.state === "stopped" && `Session ${session.name} is logged out.`,
  review: () => ({
    effect: "The session stays out until an operator logs it on. Meanwhile reports wait and may " +
      "become late, and new quotes are refused. Live quotes are not cancelled by this.",
    button: "Log out",
    isDestructive: true,
    details: <Sessions of={[session]} />,
  }),
  commit: async (_, call) => void await desk.logout(session.name, call),
}));

export const logon: Handler = onSession((session, desk) => ({
  title: `Log ${session.name} on`,
  revision: isOut(session) ? sessionRevision(session) : undefined,
  review: () => ({
    effect: "The session logs on, within its opening hours, and sends everything that is queued.",
    button: "Log on",
    details: <Sessions of={[session]} />,
  }),
  commit: async (_, call) => void await desk.logon(session.name, call),
}));

const CAUTION = (
  <Note tone="warn" title="A last resort.">
    Agree the numbers with Cboe first. Every request that is in flight becomes in-doubt.
  </Note>
);

export const sequence: Handler = onSession((session, desk) => ({
  title: `Set the sequence numbers of ${session.name}`,
  objection: !isOut(session) && `Log ${session.name} out before setting its numbers.`,
  revision: sessionRevision(session),
  keys: SEQUENCE_KEYS,
  initial: new URLSearchParams({ nextOut: `${session.nextOut}`, nextIn: `${session.nextIn}` }),
  intro: CAUTION,
  fields: { "Sequence numbers": SEQUENCE_KEYS },
  review(values) {
    const { nextOut, nextIn } = checkFields(SEQUENCE_KEYS, values, "nextOut", "nextIn");
    return {
      effect: `Our next message will be number ${nextOut}, and the venue's must be ${nextIn}.`,
      button: "Set the numbers",
      isDestructive: true,
      isLocal: true,
      details: [CAUTION, <Sessions of={[session]} />],
    };
  },
  async commit(values, call) {
    await desk.setSequence(session.name, checkFields(SEQUENCE_KEYS, values), call);
  },
}));
