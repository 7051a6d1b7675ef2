import { Buffer } from "node:buffer";
import { z } from "zod";
import { EVENT_TYPES } from "../trf/events.ts";
import { choice, text } from "../trf/keys.ts";
import { PARTY } from "../trf/terms.ts";
import { SECRET_PREFIX, type WebhookConfig } from "../webhooks/webhook.ts";
import { object } from "./strict-object.ts";

const SECRET_RULE = `Must be ${SECRET_PREFIX} and at least 16 random bytes in padded base64, ` +
  "as from openssl rand -base64 32";

/** The reference library reads base64 only as an encoder writes it. */
function isSecret(secret: string): boolean {
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), "base64");
  return key.length >= 16 && secret === SECRET_PREFIX + key.toString("base64");
}

/** No fault quotes the URL or the secret. */
export const WEBHOOK: z.ZodType<WebhookConfig> = object({
  // It is part of each `webhook-id`, where a dot is not allowed.
  name: text(/^[\w-]{1,64}$/, "a name of letters, digits and dashes"),
  url: z.string().refine(
    (url) => /^https?:$/.test(URL.parse(url)?.protocol ?? ""),
    "Must be a URL that starts with https:// or http://",
  ),
  secret: z.string().refine(isSecret, SECRET_RULE).optional(),
  types: z.array(choice("event type", EVENT_TYPES)).min(1).optional(),
  parties: z.array(PARTY).min(1).optional(),
  format: choice("format", ["json", "text"]).default("json"),
}).refine(({ secret, format }) => secret !== undefined || format === "text", {
  path: ["secret"],
  error: "Required, unless the format is text",
});
