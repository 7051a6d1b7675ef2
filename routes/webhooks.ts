import { listWebhooks } from "../src/webhooks/list.ts";
import { type Route, route } from "./route.ts";

export const webhooksRoute: Route = route({
  name: "webhooks",
  method: "GET",
  path: "/v1/webhooks",
  scope: "operate",
  summary: "How far each webhook has come, and why it fails",
  responseSchema: "Webhooks",
  handle: async ({ desk, call }) => ({ webhooks: await listWebhooks(desk, call.caller) }),
});
