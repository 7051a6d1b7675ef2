/** @jsxImportSource hono/jsx */
import { listWebhooks, type WebhookView } from "../../../src/webhooks/list.ts";
import type { ConsoleContext } from "../context.ts";
import { type Html, Note, State } from "./components.tsx";
import { grouped } from "./format.ts";
import { TableCard } from "./tables.tsx";

/** As in the API, they are for operators. */
export async function webhooksFor(
  { var: { desk, caller } }: ConsoleContext,
): Promise<WebhookView[]> {
  return caller.scopes.includes("operate") ? await listWebhooks(desk, caller) : [];
}

export function WebhookAdvice({ of: { name, lastError } }: { of: WebhookView }): Html | null {
  if (lastError === null) return null;
  return (
    <Note tone="warn" title={`Webhook ${name} is failing.`}>
      {lastError}. Its events are kept until it takes them, and reporting goes on.
    </Note>
  );
}

export function Webhooks({ of }: { of: WebhookView[] }): Html | null {
  if (of.length === 0) return null;
  return (
    <TableCard
      title="Webhooks"
      rows={of}
      keyOf={({ name }) => name}
      columns={[
        ["Name", ({ name }) => name],
        ["State", ({ lastError }) => <State of={lastError === null ? "delivering" : "failing"} />],
        ["Events behind", ({ behind }) => grouped(behind), "number"],
        ["Cursor", ({ cursor }) => cursor, "number"],
        ["Last error", ({ lastError }) => lastError, "prose"],
      ]}
    />
  );
}
