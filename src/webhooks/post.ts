/** One attempt, signed as Standard Webhooks says. */

import { Buffer } from "node:buffer";
import { createHmac } from "node:crypto";
import type { Clock } from "../host/clock.ts";
import { messageOf } from "../values/refusal.ts";
import { SECRET_PREFIX, type WebhookConfig } from "./webhook.ts";

export interface WebhookMessage {
  id: string;
  body: string;
}

export interface Failure {
  error: string;
  /** How long the receiver asks to be left alone. */
  retryAfterMs?: number;
  /** It says that it is gone for good. */
  isGone?: boolean;
}

const ANSWER_SECONDS = 30;
const GONE = 410;

/** Returns why it failed, if it did. The answer's body is never read, so it may be anything. */
export async function post(
  { url, secret }: WebhookConfig,
  message: WebhookMessage,
  clock: Clock,
  signal: AbortSignal,
): Promise<Failure | undefined> {
  const attempt = new AbortController();
  const abort = (): void => attempt.abort();
  const cancelTimeout = clock.after(ANSWER_SECONDS * 1000, abort);
  signal.addEventListener("abort", abort);
  try {
    const { ok, status, headers, body } = await fetch(url, {
      method: "POST",
      headers: headersOf(message, secret, clock.now()),
      body: message.body,
      redirect: "manual",
      signal: attempt.signal,
    });
    body?.cancel().catch(() => {});
    if (ok) return undefined;
    if (status === GONE) {
      return {
        error: "The receiver answered 410, so it gets nothing until a reload",
        isGone: true,
      };
    }
    const note = status >= 300 && status < 400 ? ", and redirects are not followed" : "";
    const after = headers.get("retry-after") ?? "";
    const millis = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - clock.now();
    return { error: `The receiver answered ${status}${note}`, retryAfterMs: millis || 0 };
  } catch (error) {
    return {
      error: attempt.signal.aborted
        ? `The receiver did not answer within ${ANSWER_SECONDS} s`
        : `The call to ${new URL(url).host} failed: ${causeOf(error)}`,
    };
  } finally {
    cancelTimeout();
    signal.removeEventListener("abort", abort);
  }
}

function headersOf({ id, body }: WebhookMessage, secret: string | undefined, now: number): Headers {
  const timestamp = String(Math.floor(now / 1000));
  const headers = new Headers({
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
  });
  if (secret === undefined) return headers;
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), "base64");
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  headers.set("webhook-signature", `v1,${signature}`);
  return headers;
}

/** The runtime's words begin with the URL, whose path is a chat channel's only secret. */
function causeOf(error: unknown): string {
  const message = messageOf((error as Error).cause ?? error);
  return message.replace(/^.*https?:\/\/\S+\s*(?:\(\S+\): )?(?:client error \(\w+\): )?/s, "");
}
