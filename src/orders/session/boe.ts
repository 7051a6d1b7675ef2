/** The session layer of BOE. Versions 2 and 3 differ in their login request and in a few names. */

import type { Values } from "../engine/block.ts";
import type { Codec } from "../engine/codec.ts";
import type { MessageTable } from "../engine/table.ts";
import type { Progress, Reference, SessionProtocol, Step } from "./protocol.ts";

interface Unit {
  unitNumber: number;
  unitSequence: number;
}

/** The fields that a session reads, in whichever version. */
interface Frame extends Values {
  type: string;
  matchingUnit: number;
  sequenceNumber: number;
  units?: Unit[];
}

export interface BoeVersion<Input> {
  readonly codec: Codec<unknown, Input>;
  readonly requests: MessageTable;
  login(units: Unit[]): Input;
  /** Whether the login declines a replay from the units that it does not list. */
  readonly skips: boolean;
}

const ACCEPTED = "A";
/** After a lost connection, the venue may not have noticed yet. */
const IN_USE = "B";
/** Also the venue's word for having heard no heartbeat. */
const VIOLATION = "!";

export function boeProtocol<Input, Request extends Input, Report>(
  version: BoeVersion<Input>,
): SessionProtocol<Frame, Request, Report> {
  const codec = version.codec as Codec<Frame, unknown>;

  function receive(frame: Frame, progress: Progress): Step<Report>[] {
    switch (frame.type) {
      case "ServerHeartbeat":
        return [];
      case "LoginResponse": {
        if (frame.loginResponseStatus === ACCEPTED) return loggedIn(frame, progress);
        const cause = why(frame, "loginResponseStatus", "loginResponseText");
        const kind = frame.loginResponseStatus === IN_USE ? "reconnect" : "closed";
        return [{ kind, reason: `The venue refused the login: ${cause}` }];
      }
      case "ReplayComplete":
        return [{ kind: "caught-up" }];
      case "Logout":
      case "LogoutResponse":
        return [{
          kind: frame.logoutReason === VIOLATION ? "reconnect" : "closed",
          reason: `The venue logged out: ${why(frame, "logoutReason", "logoutReasonText")}`,
        }];
    }
    // The number decides, not the type: CFE's specification has QuoteCancelled both ways.
    const { matchingUnit: unit, sequenceNumber: sequence } = frame;
    const message: Step<Report> = { kind: "message", message: frame as Report };
    if (sequence === 0) return [message];
    return sequence > (progress.received.get(unit) ?? 0)
      ? [{ kind: "mark", unit, sequence }, message]
      : [];
  }

  // Every unit is listed from now on, so that a later login skips nothing.
  function loggedIn(frame: Frame, progress: Progress): Step<Report>[] {
    const processed = Number(frame.lastReceivedSequenceNumber ?? frame.clientSequence);
    const steps: Step<Report>[] = [{ kind: "logged-in", processed }];
    for (const { unitNumber: unit, unitSequence } of frame.units ?? []) {
      if (progress.received.has(unit)) continue;
      const sequence = version.skips ? unitSequence : 0;
      steps.push({ kind: "mark", unit, sequence });
      if (sequence > 0) steps.push({ kind: "doubt" });
    }
    return steps;
  }

  function why(frame: Frame, code: string, text: string): string {
    const meaning = codec.explain(frame)[code] ?? "Unlisted code";
    return `${meaning} (${frame[code]})${frame[text] ? `: ${frame[text]}` : ""}`;
  }

  function login({ received }: Progress): Uint8Array {
    const units = [...received].map(([unitNumber, unitSequence]) => ({ unitNumber, unitSequence }));
    return codec.encode(version.login(units));
  }

  return {
    decoder: codec.decoder,
    login,
    heartbeat: codec.encode({ type: "ClientHeartbeat" }),
    logout: codec.encode({ type: "LogoutRequest" }),
    receive,
    requests: version.requests,
    encode: (request, sequenceNumber) => codec.encode({ ...request, sequenceNumber }),
    decode: (frame) => codec.decode(frame) as Request,
    referenceOf: (request) => referenceOf(request as Frame),
    answers: (report) => answers(report as Frame),
  };
}

function referenceOf(request: Frame): Reference {
  if (request.type.startsWith("CancelOrder")) {
    return { key: `cancel ${request.origClOrdID ?? request.origClOrdId}`, replayed: true };
  }
  if (request.type.startsWith("DeleteFloorTrade")) {
    return { key: `delete ${request.clOrdID ?? ""}`, replayed: false };
  }
  const order = orderOf(request);
  if (order === undefined) return { key: otherKey(request), replayed: false };
  // A floor trade has no acknowledgement of its own, so a replay without one proves nothing.
  return { key: `order ${order}`, replayed: !request.type.includes("FloorTrade") };
}

function answers(report: Frame): string[] {
  const order = orderOf(report);
  if (order === undefined) {
    return /Acknowledgement|Rejected/.test(report.type) ? [otherKey(report)] : [];
  }
  if (report.type.startsWith("DeleteFloorTrade")) return [`delete ${order}`];
  if (report.type.startsWith("CancelRejected")) return [`cancel ${order}`];
  return report.type.startsWith("OrderCancelled")
    ? [`order ${order}`, `cancel ${order}`]
    : [`order ${order}`];
}

function orderOf(frame: Frame): unknown {
  return frame.clOrdID ?? frame.clOrdId ?? frame.crossID;
}

/** Quote updates, risk resets, mass cancels and purges. */
function otherKey(frame: Frame): string {
  if (frame.type.includes("Quote")) {
    return `quote ${frame.quoteUpdateID ?? frame.quoteUpdateId ?? ""}`;
  }
  if (frame.type.startsWith("ResetRisk")) {
    return `reset ${frame.riskStatusID ?? frame.riskStatusId ?? ""}`;
  }
  return `purge ${frame.massCancelID ?? frame.massCancelId ?? ""}`;
}
