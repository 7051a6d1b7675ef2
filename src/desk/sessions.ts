import { z } from "zod";
import type { Position } from "../fix/session.ts";
import { startEpoch } from "../jobs/recovery.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { isNewDay, noteOpening } from "../jobs/openings.ts";
import * as reads from "../store/reads.ts";
import {
  blankSession,
  FEED_PREFIX,
  isLoggedOn,
  ownerOf,
  type SessionRecord,
  type SessionState,
  stateOf,
} from "../store/session-record.ts";
import { FieldValidator, type Key, type Keys } from "../trf/keys.ts";
import type { Profile } from "../trf/profile.ts";
import { isUnapproved, isUnsettled } from "../trf/report-state.ts";
import { Lane } from "../trf/report-timing.ts";
import type { VenueRequest } from "../trf/report.ts";
import { mustBeUnchanged } from "../trf/revision.ts";
import { toMillis } from "../values/instant.ts";
import { unknownName } from "../values/nearest.ts";
import { Refusal, show } from "../values/refusal.ts";
import { type Call, type Caller, outsideParties, seesWholeSession } from "./caller.ts";
import { type DeskContext, profilesSeenBy } from "./context.ts";
import { claimKey } from "./idempotency.ts";
import { type MessageView, messageView } from "./messages.ts";

/** A FIX session, as callers see it. */
export interface SessionView {
  /** Its name in the configuration. */
  name: string;
  /** Where it stands. */
  state: SessionState;
  /** The address that it uses or is trying. */
  endpoint: string | null;
  /** The gateway that runs it. */
  owner: string | null;
  /** The number expected of the venue's next message. */
  nextIn: number;
  /** The number of our next message. */
  nextOut: number;
  /** Reports with a request that is ready to be sent. */
  queued: number;
  /** Reports with a request at the venue. */
  inFlight: number;
  /** Why the last connection ended, until another is active. */
  lastError: string | null;
}

const MAX_SEQUENCE = 1_000_000_000;

function sequenceKey(about: string): Key<number> {
  const error = ({ input }: { input?: unknown }): string =>
    `Must be a whole number from 1 to ${MAX_SEQUENCE}, not ${show(input)}`;
  const digits = (input: unknown): unknown =>
    /^\d{1,10}$/.test(String(input)) ? Number(input) : input;
  const schema = z.preprocess(
    digits,
    z.int({ error }).min(1, { error }).max(MAX_SEQUENCE, { error }),
  );
  return { kind: "decimal", schema, about };
}

export const SEQUENCE_KEYS: Keys<Position> = {
  nextOut: sequenceKey("The number of our next message."),
  nextIn: sequenceKey("The number expected of the venue's next message."),
};

/** Long enough for a Logout that is not answered, so that `/sequence` can follow at once. */
const LOGOUT_WAIT_SECONDS = 4;

/** What `/readyz`, the console and the log say until {@link SessionDesk.hasBeenServed}. */
export const NEVER_SERVED = {
  message: "No gateway has ever served this store",
  advice: "Reports are accepted, but none is sent. Start a gateway on this database, or give " +
    "this process the gateway's. A preview deployment has a database of its own.",
};

export class SessionDesk {
  #hasBeenServed = false;

  constructor(private readonly desk: DeskContext) {}

  /** Whether a gateway has ever owned a session in this store. Once true, it costs no read. */
  async hasBeenServed(): Promise<boolean> {
    if (this.#hasBeenServed) return true;
    const records = await reads.sessions(this.desk.store);
    this.#hasBeenServed ||= records.some(({ lease }) => lease.token > 0);
    return this.#hasBeenServed;
  }

  async list(caller: Caller): Promise<SessionView[]> {
    const { store } = this.desk;
    const profiles = profilesSeenBy(this.desk, caller);
    const [records, { storeNow }] = await Promise.all([reads.sessions(store), reads.head(store)]);
    return profiles.map(({ name }) => {
      const view = viewOf(records.find((r) => r.name === name) ?? blankSession(name), storeNow);
      // A failed commit drops the connection, and cannot store that it has.
      const isDropped = store.fault !== null && !store.database.shared && isLoggedOn(view.state);
      const lastError = `The store cannot commit: ${store.fault}`;
      return isDropped ? { ...view, state: "connecting", lastError } : view;
    });
  }

  /** Waits until every session is active, or the call's wait is up. */
  whenActive(call: Call): Promise<SessionView[]> {
    const areActive = (all: SessionView[]): boolean => all.every(({ state }) => state === "active");
    return this.desk.waits.until(call, () => this.list(call.caller), areActive);
  }

  /** By session: when the oldest request that is ready or at the venue could first be sent. */
  async oldestUnsettled(caller: Caller): Promise<Map<string, number>> {
    const { store } = this.desk;
    const profiles = profilesSeenBy(this.desk, caller);
    const oldest = new Map<string, number>();
    for (const record of await reads.sessions(store)) {
      if (!profiles.some(({ name }) => name === record.name)) continue;
      const times = (await reads.laneHeads(store, record)).flatMap(({ requests }) => requests)
        .filter((request) => isUnsettled(request) && request.sleepsUntil === undefined)
        .filter((request) => !isUnapproved(request))
        .map(readySince);
      if (times.length > 0) oldest.set(record.name, Math.min(...times));
    }
    return oldest;
  }

  /** Everything that crossed the wire from `from` until before `to`, a page at a time. */
  async *messages(
    name: string,
    caller: Caller,
    from: number,
    to: number,
  ): AsyncGenerator<MessageView[]> {
    if (!name.startsWith(FEED_PREFIX) || caller.parties) this.#profile(name, caller);
    for await (const page of reads.sessionMessages(this.desk.store, name, from, to)) {
      yield page.map(messageView);
    }
  }

  async logout(name: string, call: Call): Promise<SessionView> {
    await this.#act(name, call, "logout", (record) => void (record.mode = "stopped"));
    return await this.#view(name, { ...call, wait: call.wait ?? LOGOUT_WAIT_SECONDS }, ["stopped"]);
  }

  async logon(name: string, call: Call): Promise<SessionView> {
    await this.#act(name, call, "logon", (record, tx) => {
      record.mode = "running";
      // A routine logon excuses nothing: its operator has no cause to think the store is a copy.
      if (record.mayBeCopy) record.trustedFrom = tx.now;
      record.mayBeCopy = undefined;
      return undefined;
    });
    return await this.#view(name, call, ["active", "closed", "halted"]);
  }

  /** §2.7: the last resort, which gives up the recovery of everything sent so far. */
  async setSequence(name: string, input: unknown, call: Call): Promise<SessionView> {
    const { calendar } = this.#profile(name, call.caller);
    const validator = new FieldValidator(SEQUENCE_KEYS, "sequence", input);
    const { values } = validator;
    if (!validator.has("nextIn")) validator.require("nextOut", ", or nextIn, or both");
    validator.finish();

    await this.#act(name, call, "sequence", (record, tx) => {
      const state = stateOf(record, tx.storeNow);
      const day = calendar.dayAt(tx.now);
      if (record.mode === "running" || (state !== "stopped" && state !== "halted")) {
        const message = `Session ${name} is ${state}; log it out before setting its numbers.`;
        throw new Refusal("conflict", "wrong-state", message);
      }
      // Else the gateway would take the day for one that has not begun, and start again from 1.
      if (day.opensAt <= tx.now && isNewDay(record, day.date)) {
        noteOpening(record, day.date);
        Object.assign(record, { nextIn: 1, nextOut: 1 });
      }
      const { nextIn = record.nextIn, nextOut = record.nextOut } = values;
      const why = `The sequence numbers were set by ${call.caller.name} before the venue answered`;
      return startEpoch(tx, record, { nextIn, nextOut }, why);
    }, values);
    return await this.#view(name, { caller: call.caller }, []);
  }

  #act(
    session: string,
    call: Call,
    action: string,
    act: (record: SessionRecord, tx: UnitOfWork) => Job | undefined,
    details: object = {},
  ): Promise<void> {
    this.#profile(session, call.caller);
    return this.desk.store.run(function* (tx) {
      const claim = yield* claimKey(tx, call);
      if (claim.earlier) return;
      mustBeUnchanged(call.revision, sessionRevision(tx.session(session)));
      claim.use(undefined);
      const data = { action, session, by: call.caller.name, ...details };
      tx.emit({ type: "operator.acted", session, party: null, data });
      yield* act(tx.session(session), tx) ?? [];
    });
  }

  #view(name: string, call: Call, awaited: SessionState[]): Promise<SessionView> {
    const read = async (): Promise<SessionView> =>
      (await this.list(call.caller)).find((session) => session.name === name) as SessionView;
    return this.desk.waits.until(call, read, ({ state }) => awaited.includes(state));
  }

  #profile(name: string, caller: Caller): Profile {
    const visible = profilesSeenBy(this.desk, caller);
    const profile = visible.find((candidate) => candidate.name === name);
    if (!profile) {
      const message = unknownName("session", name, visible.map((candidate) => candidate.name));
      throw new Refusal("not-found", "session-not-found", message);
    }
    if (!seesWholeSession(caller, profile)) throw outsideParties(caller, `every party of ${name}`);
    return profile;
  }
}

function readySince({ receivedAt, terms, review }: VenueRequest): number {
  const holdEnd = terms.holdUntil ? toMillis(terms.holdUntil) : 0;
  return Math.max(review?.approved?.at ?? receivedAt, holdEnd);
}

export function sessionRevision({ nextOut, nextIn }: Position): string {
  return `${nextOut},${nextIn}`;
}

function viewOf(record: SessionRecord, storeNow: number): SessionView {
  const { name, nextIn, nextOut, lanes, lastError } = record;
  const owner = ownerOf(record, storeNow);
  return {
    name,
    state: stateOf(record, storeNow),
    endpoint: owner === null ? null : record.endpoint,
    owner,
    nextIn,
    nextOut,
    queued: lanes[Lane.Live] + lanes[Lane.Bulk],
    inFlight: lanes[Lane.InFlight],
    lastError,
  };
}
