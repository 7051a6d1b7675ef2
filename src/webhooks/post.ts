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

const ANSWER_SECONDS = 10;

/** Returns why it failed, or null. The answer's body is never read, so it may be anything. */
export async function post(
  { url, secret }: WebhookConfig,
  message: WebhookMessage,
  clock: Clock,
  signal: AbortSignal,
): Promise<string | null> {
  const attempt = new AbortController();
  const abort = (): void => attempt.abort();
  const cancelTimeout = clock.after(ANSWER_SECONDS * 1000, abort);
  signal.addEventListener("abort", abort);
  try {
    const { ok, status, body } = await fetch(url, {
      method: "POST",
      headers: headersOf(message, secret, clock.now()),
      body: message.body,
      redirect: "manual",
      signal: attempt.signal,
    });
    body?.cancel().catch(() => {});
    if (ok) return null;
    const isRedirect = status >= 300 && status < 400;
    return `The receiver answered ${status}${isRedirect ? ", and redirects are not followed" : ""}`;
  } catch (error) {
    if (attempt.signal.aborted) return `The receiver did not answer within ${ANSWER_SECONDS} s`;
    return `The call to ${new URL(url).host} failed: ${causeOf(error)}`;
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
