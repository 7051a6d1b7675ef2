import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import { blankWebhook, delivererOf, readWebhooks, webhookQuery } from "../store/webhooks.ts";
import { type Caller, seesParties } from "./caller.ts";

/** How far a webhook has come. */
export interface WebhookView {
  /** As the configuration has it. */
  name: string;
  /** Every event up to this one was delivered, or is not for this webhook. */
  cursor: number;
  /** How many events, of any type, are after the cursor. */
  behind: number;
  /** Why it is not delivering; null while it is. */
  lastError: string | null;
}

/** All that the desk knows of a webhook: neither its URL nor its secret. */
export interface WebhookProfile {
  name: string;
  parties?: readonly string[];
}

const NO_DELIVERER = "No process is delivering it; that takes a trf serve with this webhook";

/** A key with `parties` sees only the webhooks that are confined to those. */
export async function listWebhooks(
  store: Store,
  webhooks: readonly WebhookProfile[],
  caller: Caller,
): Promise<WebhookView[]> {
  const names = webhooks.filter(({ parties }) => seesParties(caller, parties))
    .map(({ name }) => name);
  if (names.length === 0) return [];
  const records = readWebhooks(await store.select(webhookQuery(names)));
  const { events, storeNow } = await reads.head(store);
  return names.map((name) => {
    const record = records.get(name) ?? blankWebhook(events);
    const isUnowned = store.database.shared && delivererOf(record, storeNow) === null;
    const lastError = isUnowned ? NO_DELIVERER : record.lastError;
    return { name, cursor: record.cursor, behind: events - record.cursor, lastError };
  });
}
