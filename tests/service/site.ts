import { longDay } from "../gateway/support.ts";
import { eventually } from "../support/api.ts";
import type { Api } from "../support/api.ts";
import { scriptedVenue } from "../support/scripted-venue.ts";
import { sessionTo } from "../support/service.ts";

/** What a real process runs on: a folder for a SQLite store, and a scripted venue on the real clock. */
export async function freshSite() {
  const folder = await Deno.makeTempDir({ prefix: "trf-test-" });
  const venue = scriptedVenue({ now: Date.now, settle: () => Promise.resolve(), nudge() {} });
  // No heartbeat falls due during a test, however slow the machine.
  const session = sessionTo(venue.endpoint, { schedule: longDay(), heartbeatSeconds: 300 });
  const config = { http: { port: 0 }, database: `${folder}/trf.db`, sessions: [session] };
  return {
    folder,
    venue,
    config,
    /** For a command, with `changes` to the configuration. */
    launch: (changes = {}) => ({ env: { TRF_CONFIG: JSON.stringify({ ...config, ...changes }) } }),
    /** Answers the Logon, and waits until `service` has taken that in. */
    async logOn(service: Pick<Api, "get">, pattern = "") {
      await venue.logOn(pattern);
      await eventually(async () => await stateOf(service) === "active");
    },
    async [Symbol.asyncDispose]() {
      venue[Symbol.dispose]();
      await Deno.remove(folder, { recursive: true });
    },
  };
}

export type Site = Awaited<ReturnType<typeof freshSite>>;

export async function stateOf(service: Pick<Api, "get">) {
  return (await service.get("/v1/sessions")).body.sessions[0].state;
}
