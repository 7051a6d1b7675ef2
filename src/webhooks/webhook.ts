import type { EventType } from "../trf/events.ts";

/** A receiver of events. */
export interface WebhookConfig {
  /** Its cursor is kept under this. */
  name: string;
  /** Where each event is posted. */
  url: string;
  /** `whsec_` and the signing key in base64. Only the format `text` can do without. */
  secret?: string;
  /** All by default. */
  types?: EventType[];
  /** If set, it gets only what a key with these parties sees. */
  parties?: string[];
  /** `json` by default; `text` is for a chat channel. */
  format?: "json" | "text";
}

export const SECRET_PREFIX = "whsec_";
