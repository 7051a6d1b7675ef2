/**
 * A MEMX-TCP stream that carries MEMO. No frame has a number: they are counted from StreamBegin.
 */

import { fromHex, toHex } from "../../values/hex.ts";
import type { Codec } from "../engine/codec.ts";
import { DecodeError } from "../engine/errors.ts";
import type { MessageTable } from "../engine/table.ts";
import { memxTcp, type MemxTcpMessage } from "../memx-tcp.ts";
import type { Progress, SessionProtocol, Step } from "./protocol.ts";

const UNIT = 0;
const OUT_OF_RANGE = "S";

const closed = (reason: string): Step<never>[] => [{ kind: "closed", reason }];
const reconnect = (reason: string): Step<never>[] => [{ kind: "reconnect", reason }];

export function memxProtocol<
  Request extends { clOrdID?: string },
  Report extends { clOrdID: string },
>(
  token: string,
  payloads: Codec<unknown, Request>,
  requests: MessageTable,
): SessionProtocol<MemxTcpMessage, Request, Report> {
  let stream: { next: number; highest: number } | undefined;
  /**
   * A venue may refuse to start just past its last message. Asking for 0 then starts at its
   * highest.
   */
  let askForHighest = false;
  /** The first missing number when a stream last began beyond it. */
  let gapAt: number | undefined;

  function receive(frame: MemxTcpMessage, progress: Progress): Step<Report>[] {
    const seen = progress.received.get(UNIT) ?? 0;
    switch (frame.type) {
      case "Heartbeat":
        return [];
      case "LoginAccepted":
        if (frame.supportedRequestMode === "S") return [{ kind: "logged-in", processed: 0 }];
        return closed(`The server does not stream: ${why(frame, frame.supportedRequestMode)}`);
      case "LoginRejected":
        return closed(`The venue refused the login: ${why(frame, frame.rejectCode)}`);
      case "StartOfSession":
        return requestStream(String(frame.sessionID), progress.session, seen);
      case "StreamRejected": {
        askForHighest = frame.rejectCode === OUT_OF_RANGE && !askForHighest;
        const reason = `The venue refused the stream: ${why(frame, frame.rejectCode)}`;
        return askForHighest ? reconnect(reason) : closed(reason);
      }
      case "StreamBegin":
        return begin(
          Math.max(1, Number(frame.nextSequenceNumber)),
          Number(frame.maxSequenceNumber),
          seen,
        );
      case "StreamComplete":
      case "EndOfSession":
        stream = undefined;
        return [{ kind: "interrupted", reason: "The venue's session has ended" }];
      case "SequencedMessage":
        if (stream) {
          const sequence = stream.next++;
          const steps: Step<Report>[] = sequence > seen
            ? [{ kind: "mark", unit: UNIT, sequence }, unwrap(frame.payload)]
            : [];
          return sequence === stream.highest ? [...steps, { kind: "caught-up" }] : steps;
        }
    }
    return reconnect(`The venue sent an unexpected ${frame.type}`);
  }

  function requestStream(session: string, known: string, seen: number): Step<Report>[] {
    const fresh = session !== known;
    if (fresh) [seen, askForHighest, gapAt] = [0, false, undefined];
    const bytes = memxTcp.encode({
      type: "StreamRequest",
      sessionID: BigInt(session),
      nextSequenceNumber: askForHighest ? 0 : seen + 1,
    });
    return fresh
      ? [{ kind: "new-session", session }, { kind: "doubt" }, { kind: "write", bytes }]
      : [{ kind: "write", bytes }];
  }

  function begin(next: number, highest: number, seen: number): Step<Report>[] {
    askForHighest = false;
    if (highest < seen) {
      return closed(`The position is at message ${seen}, and the venue has only ${highest}`);
    }
    const steps: Step<Report>[] = [];
    if (next > seen + 1) {
      const [first, last] = [seen + 1, next - 1];
      // They may have been published since the refusal, so they are asked for once more.
      if (gapAt !== first) {
        gapAt = first;
        return reconnect(`The stream began after messages ${first} to ${last}`);
      }
      steps.push({ kind: "mark", unit: UNIT, sequence: last }, { kind: "gap", first, last });
    }
    stream = { next, highest };
    return next > highest ? [...steps, { kind: "caught-up" }] : steps;
  }

  function unwrap(payload: string): Step<Report> {
    try {
      return { kind: "message", message: payloads.decode(fromHex(payload)) as Report };
    } catch (error) {
      if (error instanceof DecodeError) return { kind: "unreadable", error };
      throw error;
    }
  }

  return {
    decoder: memxTcp.decoder,
    login() {
      stream = undefined;
      return memxTcp.encode({ type: "LoginRequest", tokenType: "P", token });
    },
    heartbeat: memxTcp.encode({ type: "Heartbeat" }),
    logout: undefined,
    receive,
    requests,
    encode: (request) =>
      memxTcp.encode({ type: "UnsequencedMessage", payload: toHex(payloads.encode(request)) }),
    decode: (frame) => payloads.decode(frame.subarray(3)) as Request,
    referenceOf: (request) => ({ key: request.clOrdID ?? "", replayed: true }),
    answers: (report) => [report.clOrdID],
  };
}

function why(frame: MemxTcpMessage, code: string): string {
  const [meaning = "Unlisted code"] = Object.values(memxTcp.explain(frame));
  return `${meaning} (${code})`;
}
