import type { Client } from "../client/client.ts";
import type { EventView } from "../desk/events.ts";
import { show } from "../values/refusal.ts";
import { type Command, optionText, UsageError } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { asBytes, write } from "./terminal.ts";

const PAGE_SIZE = 1000;

export const command: Command = {
  summary: "Print the events as JSON lines",
  operands: [],
  options: {
    after: { value: "N", help: "The cursor of the last event that was read, or now (default 0)" },
    follow: { help: "Go on with new events until stopped" },
    ...URL_OPTION,
  },
  example: "trf events --after now --follow",

  async run(call) {
    const cursor = optionText(call, "after") ?? "0";
    if (!/^(?:\d{1,15}|now)$/.test(cursor)) {
      throw new UsageError(`--after takes an event's cursor or now, not ${show(cursor)}.`);
    }
    const after = cursor === "now" ? cursor : Number(cursor);
    const client = await connect(call);
    const events = call.options.follow
      ? client.events({ after, limit: PAGE_SIZE })
      : eventsSoFar(client, after);
    for await (const event of events) {
      if (!write(Deno.stdout, asBytes([JSON.stringify(event)]))) break;
    }
    return 0;
  },
};

/** An empty page is not the end, since a key may see none of a long run of events. */
async function* eventsSoFar(client: Client, after: number | "now"): AsyncGenerator<EventView> {
  const { next: latest } = await client.eventPage({ after: "now" });
  while (after !== latest && after !== "now") {
    const { events, next } = await client.eventPage({ after, limit: PAGE_SIZE });
    yield* events;
    if (next >= latest || next === after) return;
    after = next;
  }
}
