/** @jsxImportSource hono/jsx */
/** The actions on a whole session. */

import { outsideParties, seesQuotes, seesWholeSession } from "../../../src/desk/caller.ts";
import { SEQUENCE_KEYS, sessionRevision, type SessionView } from "../../../src/desk/sessions.ts";
import { FieldValidator, NAMING_KEYS } from "../../../src/trf/keys.ts";
import { quoteKey } from "../../../src/trf/quotes/quote.ts";
import { checkQuoteCancel } from "../../../src/trf/quotes/input.ts";
import { Refusal, show } from "../../../src/values/refusal.ts";
import { isOut } from "../pages/overview.tsx";
import { QuoteTable, summarise } from "../pages/quotes.tsx";
import { Card, Details, type Html, Note, State } from "../parts/components.tsx";
import { Field, Fieldset, filledIn } from "../parts/fields.tsx";
import { grouped, instrumentOf } from "../parts/format.ts";
import { href } from "../paths.ts";
import { type ConsoleContext, param } from "../context.ts";
import type { Action } from "./flow.tsx";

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

function Session({ of }: { of: SessionView }): Html {
  return (
    <Card title={`Session ${of.name}`} aside={<State of={of.state} />}>
      <Details
        of={[
          ["Queued", grouped(of.queued)],
          ["In flight", grouped(of.inFlight)],
          ["Next out", of.nextOut],
          ["Next in", of.nextIn],
          ["Endpoint", of.endpoint],
          ["Last error", of.lastError],
        ]}
      />
    </Card>
  );
}

export async function logout(c: ConsoleContext): Promise<Action> {
  const session = await sessionOf(c);
  const { name } = session;
  return {
    title: `Log ${name} out`,
    back: HOME,
    review: () => ({
      effect:
        "The session stays out until an operator logs it on. Meanwhile reports wait and may " +
        "become late, and new quotes are refused. Live quotes are not cancelled by this.",
      button: "Log out",
      isDestructive: true,
      details: <Session of={session} />,
    }),
    commit: (_, call) => c.var.desk.sessions.logout(name, call).then(() => HOME),
  };
}

export async function logon(c: ConsoleContext): Promise<Action> {
  const session = await sessionOf(c);
  const { name } = session;
  return {
    title: `Log ${name} on`,
    revision: isOut(session) ? sessionRevision(session) : undefined,
    back: HOME,
    review: () => ({
      effect: "The session logs on, within its opening hours, and sends everything that is queued.",
      button: "Log on",
      details: <Session of={session} />,
    }),
    commit: (_, call) => c.var.desk.sessions.logon(name, call).then(() => HOME),
  };
}

export async function sequence(c: ConsoleContext): Promise<Action> {
  const session = await sessionOf(c);
  const { name } = session;
  const keys = Object.keys(SEQUENCE_KEYS);
  const caution = (
    <Note tone="warn" title="A last resort.">
      Agree the numbers with Cboe first. Every request that is in flight becomes in-doubt.
    </Note>
  );
  return {
    title: `Set the sequence numbers of ${name}`,
    objection: isOut(session)
      ? undefined
      : new Refusal("conflict", "wrong-state", `Log ${name} out before setting its numbers.`),
    back: HOME,
    revision: sessionRevision(session),
    form: {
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
    },
    review(values) {
      const validator = new FieldValidator(SEQUENCE_KEYS, "sequence", filledIn(values, keys));
      validator.require("nextOut");
      validator.require("nextIn");
      validator.finish();
      const { nextOut, nextIn } = validator.values;
      return {
        effect: `Our next message will be number ${nextOut}, and the venue's must be ${nextIn}.`,
        button: "Set the numbers",
        isDestructive: true,
        isLocal: true,
        details: (
          <>
            {caution}
            <Session of={session} />
          </>
        ),
      };
    },
    commit: (values, call) =>
      c.var.desk.sessions.setSequence(name, filledIn(values, keys), call).then(() => HOME),
  };
}

export function cancelQuotes(c: ConsoleContext): Action {
  const { desk, caller, url } = c.var;
  const back = href("quotes");
  const named = filledIn(url.searchParams, ["session", ...Object.keys(NAMING_KEYS)]);
  const input = { ...named, all: param(c, "all") === "true" || undefined };
  const { profile, naming } = checkQuoteCancel(input, desk.profilesFor(caller));
  if (!seesQuotes(caller, profile)) throw outsideParties(caller, `${profile.parties[0]}'s quotes`);
  return {
    title: `Cancel ${
      naming ? `the quote for ${instrumentOf(naming)}` : "all quotes"
    } on ${profile.name}`,
    back,
    async review() {
      const { rows, found } = await summarise(
        profile.name,
        desk.quotes.pages(caller, profile.name),
        (quote) => naming ? quoteKey(quote) === quoteKey(naming) : quote.status !== "cancelled",
      );
      return {
        effect: `${naming ? "Both sides are" : "Every quote of the session is"} withdrawn. ` +
          "That does not stop your systems from quoting again.",
        button: naming ? "Cancel the quote" : "Cancel all quotes",
        isDestructive: true,
        details: (
          <Card title="Quoted now">
            <QuoteTable of={rows} count={found} empty="Nothing, as far as the service knows." />
          </Card>
        ),
      };
    },
    commit: (_, call) =>
      desk.quotes.cancel({ ...input, session: profile.name }, call).then(() => back),
  };
}
