// The application that QuickFIX's scripts expect behind the session: it sends each order back.
import type { Rejection } from "../../src/fix/admin.ts";
import { bodyOf } from "../../src/fix/envelope.ts";
import { Framer, parse } from "../../src/fix/framer.ts";
import { Message } from "../../src/fix/message.ts";
import { Session, type SessionSettings } from "../../src/fix/session.ts";
import { isSessionType } from "../../src/fix/tags.ts";
import type { Clock } from "../../src/host/clock.ts";
import { parseInstant, toMillis } from "../../src/values/instant.ts";
import type { Stage } from "./acceptance_player.ts";

const MAX_SKEW_MS = 120_000;

/** What the engine leaves to an application. The scripts test what the session makes of a fault. */
function inspect(message: Message, now: number): Rejection | undefined {
  if (Math.abs(toMillis(parseInstant(message.get(52)!)!) - now) > MAX_SKEW_MS) {
    return { reason: 10, text: "The clocks disagree", fatal: true };
  }
  if (message.type !== "D") return undefined;
  const missing = [11, 55].find((tag) => message.get(tag) === undefined), expiry = message.get(126);
  if (missing) return { reason: 1, tag: missing, text: "Missing" };
  if (expiry && !parseInstant(expiry)) return { reason: 6, tag: 126, text: "Not a time" };
}

export function echoAcceptor(version: "4.2" | "4.4", clock: Clock): Stage["accept"] {
  const settings: SessionSettings = {
    role: "acceptor",
    beginString: `FIX.${version}`,
    senderCompId: "ISLD",
    targetCompId: `TW${version.replace(".", "")}`,
    timeDecimals: 3,
    heartbeatSeconds: 30,
    inspect,
  };
  return (open) => {
    const session = new Session(settings, { nextIn: 1, nextOut: 1 }, clock.now());
    const framer = new Framer(), kept: Message[] = [];
    let cancelTimer = () => {};
    const carryOut = () => {
      if (session.replayWanted) session.replay(kept, Infinity, clock.now());
      const effects = session.takeEffects();
      for (const effect of effects) {
        if (effect.kind === "send" && !isSessionType(effect.type)) kept.push(parse(effect.bytes));
        if (effect.kind === "send" || effect.kind === "resend") socket.write(effect.bytes);
        if (effect.kind === "disconnect") socket.close();
        if (effect.kind === "deliver" && !isSessionType(effect.message.type)) {
          session.send(bodyOf(effect.message), clock.now());
        }
      }
      if (effects.length > 0) return carryOut();
      cancelTimer();
      cancelTimer = clock.after(session.wakeAt - clock.now(), () => {
        session.tick(clock.now());
        carryOut();
      });
    };
    const socket = open({
      data(chunk) {
        for (const frame of framer.push(chunk)) {
          if (frame instanceof Message) session.receive(frame, clock.now());
          else session.receiveGarbled(frame);
          carryOut();
        }
      },
      drained() {},
      closed: () => cancelTimer(),
    });
  };
}
