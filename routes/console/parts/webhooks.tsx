/** @jsxImportSource hono/jsx */
import { listWebhooks, type WebhookView } from "../../../src/webhooks/list.ts";
import type { ConsoleContext } from "../context.ts";
import { Card, type Html, Note, Table } from "./components.tsx";
import { grouped } from "./format.ts";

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
    <Card title="Webhooks">
      <Table
        rows={of}
        keyOf={({ name }) => name}
        columns={[
          { title: "Name", cell: ({ name }) => name },
          {
            title: "State",
            cell: ({ lastError }) =>
              lastError === null
                ? <span class="state good">delivering</span>
                : <span class="state bad">failing</span>,
          },
          { title: "Events behind", kind: "number", cell: ({ behind }) => grouped(behind) },
          { title: "Cursor", kind: "number", cell: ({ cursor }) => cursor },
          { title: "Last error", kind: "prose", cell: ({ lastError }) => lastError },
        ]}
      />
    </Card>
  );
}
