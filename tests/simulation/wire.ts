/** A tap on the wire. It sees what each side wrote, before the network has done anything to it. */

import { bodyOf } from "../../src/fix/envelope.ts";
import { Framer } from "../../src/fix/framer.ts";
import { type Message, readable } from "../../src/fix/message.ts";
import type { Connection } from "./network.ts";
import { MAX_SKEW_MS } from "./plan.ts";
import { NOT_OURS } from "./not-ours.ts";
import type { World } from "./world.ts";

/** The venue's last word on a request. */
export interface FinalAnswer {
  day: number;
  sequence: number;
  /** Its Text (58), unless it is a confirmation. */
  refusal?: string;
  /** Its RptTime (7570), if it grants a deferral. */
  deferredUntil?: number;
}

export class Wire {
  /** By TradeReportID: the first message to carry it. */
  readonly requests = new Map<string, Message>();
  readonly answers = new Map<string, FinalAnswer>();
  /** By day and sequence number. */
  #numbered = new Map<string, Message>();

  constructor(private readonly world: World) {}

  serviceWrote(connection: Connection, bytes: Uint8Array) {
    const { time } = this.world, { day } = connection;
    for (const message of messagesIn(bytes)) {
      time.trace(() => `${connection.machine.name} -> ${readable(message.bytes)}`);
      const fault = this.#numberFault(message, day) ?? this.#contentFault(message, connection, day);
      if (fault) time.fail(`${fault}: ${readable(message.bytes)}`);
    }
  }

  venueWrote(connection: Connection, bytes: Uint8Array) {
    const { time } = this.world, { day } = connection;
    for (const message of messagesIn(bytes)) {
      time.trace(() => `venue -> ${readable(message.bytes)}`);
      const { type, sequence = 0 } = message;
      const id = type === "AE"
        ? message.get(572)
        : type === "AR" && message.get(939) === "1"
        ? message.get(571)
        : type === "3"
        ? this.#numbered.get(`${day} ${message.get(45)}`)?.get(571)
        : undefined;
      const refusal = type === "AE" && message.get(856) !== "3" ? undefined : message.get(58);
      const deferredUntil = message.get(1390) === "2" ? millisOf(message.get(7570)) : undefined;
      if (!id || (message.isPossDup && this.answers.has(id))) continue;
      this.answers.set(id, { day, sequence, refusal, deferredUntil });
    }
  }

  #numberFault(message: Message, day: number) {
    if (message.type === "4") return;
    const key = `${day} ${message.sequence}`, first = this.#numbered.get(key);
    if (!first) return void this.#numbered.set(key, message);
    const sentAt = (m: Message) => m.get(122) ?? m.get(52);
    const isReplay = message.isPossDup && sentAt(message) === sentAt(first) &&
      JSON.stringify(bodyOf(message)) === JSON.stringify(replayOf(first));
    if (!isReplay) return "A sequence number was used for two messages";
  }

  #contentFault(message: Message, connection: Connection, day: number) {
    const { time, plan, books, quoter, callers } = this.world, { type } = message;
    if (message.get(97)) return "PossResend was sent";
    if (message.isPossDup && !["AE", "S", "Z", "4"].includes(type)) {
      return "This must be gap-filled";
    }
    if (type === "A" && plan.hasSchedule) {
      const { startsAt, isHoliday } = plan.day(day);
      if (isHoliday || time.now() < startsAt - MAX_SKEW_MS) return "A Logon out of hours";
    }
    const isBusiness = ["AE", "S", "Z"].includes(type);
    if (isBusiness && books.owner !== connection.machine) {
      return "A process wrote without the lease";
    }
    if (type === "S") quoter.checkConnection(message, connection);
    if (type !== "AE") return;
    if (message.get(1) === NOT_OURS) return "A trade that is not ours went out";

    const id = message.get(571)!, first = this.requests.get(id) ?? message;
    this.requests.set(id, first);
    if (first.sequence !== message.sequence) return "A TradeReportID was used twice";
    const { holdUntil = 0, id: reportId } = callers.tradeAt(message.get(60)!)!;
    const wasReleased = books.reports.get(reportId)?.requests.some((r) => r.action === "release");
    if (time.now() < holdUntil - MAX_SKEW_MS && !wasReleased) return "A held report went out early";
  }
}

/** Of a Quote, only the sides that it withdraws may be sent again. */
function replayOf(message: Message) {
  const body = bodyOf(message);
  if (message.type !== "S") return body;
  const fields = body.fields.filter(([tag, value]) => tag < 132 || tag > 135 || value === "0");
  return fields.some(([tag]) => tag === 132 || tag === 133) ? { ...body, fields } : undefined;
}

function millisOf(time?: string) {
  return time ? Date.parse(time.replace(/^(....)(..)(..)-(.*)/, "$1-$2-$3T$4Z")) : undefined;
}

export function messagesIn(bytes: Uint8Array) {
  return new Framer().push(bytes) as Message[];
}
