import { Client } from "../client/client.ts";
import { Refusal } from "../values/refusal.ts";
import { type Call, type Option, optionText, UsageError } from "./command.ts";

const DEFAULT_URL = "http://127.0.0.1:8080";
/** Long enough for a restart of the service. */
const RETRY_SECONDS = 30;

export const URL_OPTION: Record<string, Option> = {
  url: {
    value: "URL",
    help: `The service (default TRF_URL, or ${DEFAULT_URL}); the key is TRF_API_KEY`,
  },
};

/** Fails at once if nothing answers. A service that has answered is waited for if it goes away. */
export async function connect(call: Call): Promise<Client> {
  const url = optionText(call, "url") ?? (Deno.env.get("TRF_URL")?.trim() || DEFAULT_URL);
  const apiKey = Deno.env.get("TRF_API_KEY")?.trim();
  try {
    await new Client({ url, apiKey, retrySeconds: 0, timeoutSeconds: 10 }).health();
  } catch (error) {
    const isWrongCall = error instanceof Refusal && error.kind === "invalid";
    throw isWrongCall ? new UsageError(error.message) : error;
  }
  return new Client({ url, apiKey, retrySeconds: RETRY_SECONDS });
}
