import type { Profile } from "../trf/profile.ts";
import { Refusal } from "../values/refusal.ts";

/** @ignore */
export const SCOPES = ["read", "report", "quote", "operate", "reference"] as const;

/** What an API key may do. */
export type Scope = (typeof SCOPES)[number];

/** One API key. */
export interface ApiKeyConfig {
  /** Recorded with all that the key does. */
  name: string;
  /** The key's SHA-256 digest, in lower-case hex; or several, while the key is rotated. */
  sha256: string | string[];
  /** When it stops working, such as `2027-01-31T18:00:00Z`. */
  expires?: string;
  /** What it may do. */
  scopes: Scope[];
  /** If set, the only parties that it sees and touches. */
  parties?: string[];
}

/** Who is asking. The routes check scopes; the desk checks parties. */
export interface Caller {
  name: string;
  scopes: readonly Scope[];
  /** If set, the only parties that it sees and touches. */
  parties?: readonly string[];
}

/** Anyone on this machine, where there are no keys. */
export const LOCAL: Caller = { name: "local", scopes: SCOPES };

/** An `Idempotency-Key`, and a digest of the call that came with it. */
export interface Idempotency {
  key: string;
  fingerprint: string;
  /** A second digest, which the order of JSON keys and the spaces between them do not change. */
  canonical?: () => string;
}

/** What every call to the desk comes with. */
export interface Call {
  caller: Caller;
  idempotency?: Idempotency;
  /** That of the report or session as the caller saw it. The call is refused if it has moved. */
  revision?: string;
  /** Seconds to hold the answer for the venue's. */
  wait?: number;
  /** Gives what ends a wait early. That is costly to make, so only a call that lasts should ask. */
  signal?: () => AbortSignal;
}

/** The scopes of which a key needs one, to do what `scope` allows. */
export function scopesFor(scope: Scope): Scope[] {
  return scope === "reference" ? [scope, "operate"] : [scope];
}

export function hasScope({ scopes }: Caller, scope: Scope): boolean {
  return scopesFor(scope).some((one) => scopes.includes(one));
}

export function mustHave(caller: Caller, scope: Scope): void {
  if (hasScope(caller, scope)) return;
  const message = `The key ${caller.name} lacks the scope ${scopesFor(scope).join(" or ")}.`;
  throw new Refusal("forbidden", "scope-missing", message);
}

export function seesParty({ parties }: Caller, party: string): boolean {
  return parties?.includes(party) ?? true;
}

/** For what covers several parties or, if it names none, all of them. */
export function seesParties(
  caller: Caller,
  parties: readonly string[] | null | undefined,
): boolean {
  return parties?.every((party) => seesParty(caller, party)) ?? !caller.parties;
}

export function seesSession(caller: Caller, { parties }: Profile): boolean {
  return parties.some((party) => seesParty(caller, party));
}

/** For what reveals or affects every party's traffic on the session. */
export function seesWholeSession(caller: Caller, { parties }: Profile): boolean {
  return parties.every((party) => seesParty(caller, party));
}

/** A mapping may list any party's clients, so only a key that could have stored it sees it. */
export function seesMappings(caller: Caller, profiles: readonly Profile[]): boolean {
  return !caller.parties ||
    (hasScope(caller, "reference") && profiles.every((one) => seesWholeSession(caller, one)));
}

/** A quote names no party: it is the firm's own, and the firm is the session's first party. */
export function seesQuotes(caller: Caller, { parties }: Profile): boolean {
  return seesParty(caller, parties[0]);
}

export function mustQuote(caller: Caller, profile: Profile): void {
  if (!seesQuotes(caller, profile)) {
    throw outsideParties(caller, `the quotes of session ${profile.name}`);
  }
}

export function outsideParties({ name }: Caller, what: string): Refusal {
  return new Refusal("forbidden", "party-forbidden", `The key ${name} is not for ${what}.`);
}

/** The parties that a query covers; undefined for all. @throws {Refusal} if it names another's. */
export function partiesMeant(caller: Caller, party?: string): readonly string[] | undefined {
  if (party === undefined) return caller.parties;
  if (!seesParty(caller, party)) throw outsideParties(caller, party);
  return [party];
}
