import * as reads from "../store/reads.ts";
import { type Caller, seesParties } from "../desk/caller.ts";
import type { Desk } from "../desk/desk.ts";
import { blankWebhook, delivererOf, readWebhooks, webhookQuery } from "./cursors.ts";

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

const NO_DELIVERER = "No process is delivering it; that takes a trf serve with this webhook";

/** A key with `parties` sees only the webhooks that are confined to those. */
export async function listWebhooks(
  { store, webhookProfiles }: Desk,
  caller: Caller,
): Promise<WebhookView[]> {
  const names = webhookProfiles.filter(({ parties }) => seesParties(caller, parties))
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
