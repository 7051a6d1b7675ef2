// An order system that a test scripts. Its framing shares no code with the engine.
import assert from "node:assert/strict";
import { bytesOf, fieldsOf, frame, override, textOf } from "../fix/wire.ts";
import { eventually } from "../support/api.ts";
import { freePort } from "../support/postgres.ts";
import { runningService, type Setup } from "../support/service.ts";
import { fixTime } from "./order-system.ts";

export { fixTime };

/** One time for a whole test, which midnight cannot split. */
export const NOW = fixTime();
export const idOf = (execId: string, time = NOW) => `oms-${time.slice(0, 8)}-${execId}`;

const FILL = "35=8|17=E1|37=O1|150=F|39=2|48=GB00BH4HKS39|22=4|55=VOD LN|54=2|32=5500|31=189.64|" +
  `15=GBX|30=XOFF|29=4|60=${NOW}`;

export const fill = (changes = "") => override(FILL, changes);
export const correction = (changes: string) => override(fill("150=G|17=E2|19=E1"), changes);
export const bust = (changes = "") => override(fill("150=H|17=E3|19=E1"), changes);

export function enveloped(body: string, sequence: number, version = "FIX.4.4") {
  const header = `34=${sequence}|49=OMS|56=TRF|52=${fixTime(Date.now())}`;
  const own = new Set(fieldsOf(body).map(([tag]) => tag));
  const added = fieldsOf(header).filter(([tag]) => !own.has(tag)).map((field) => field.join("="));
  return frame(body.replace(/^35=[^|]+/, (type) => [type, ...added].join("|")), version);
}

/** One connection. `state` has the numbers, which outlive it. */
export function orderSystemOn(conn: Deno.Conn, state = { nextOut: 1 }, version?: string) {
  const heard: Map<number, string>[] = [];
  let isClosed = false;
  const reading = (async () => {
    let text = "";
    for await (const chunk of conn.readable) {
      const messages = (text + textOf(chunk)).split(/(?<=\|10=\d{3}\|)/);
      text = /\|10=\d{3}\|$/.test(messages.at(-1)!) ? "" : messages.pop()!;
      heard.push(...messages.map((message) => new Map(fieldsOf(message))));
    }
  })().catch(() => {}).then(() => isClosed = true);
  async function write(text: string) {
    for (let rest = bytesOf(text); rest.length > 0;) rest = rest.subarray(await conn.write(rest));
  }
  const send = (...bodies: string[]) =>
    write(bodies.map((body) => enveloped(body, state.nextOut++, version)).join(""));
  async function hears(pattern: string) {
    const message = await eventually(() =>
      heard.shift() ?? (isClosed && assert.fail(`No ${pattern}`))
    );
    for (const [tag, value] of fieldsOf(pattern)) {
      assert.equal(message.get(tag) ?? "-", value, `${tag} of ${[...message].join("|")}`);
    }
    return message;
  }
  return {
    heard,
    write,
    send,
    hears,
    /** Sends them, and waits until they are stored. Nothing else may be said meanwhile. */
    async delivers(...bodies: string[]) {
      await send(...bodies, "35=1|112=stored");
      await hears("35=0|112=stored");
    },
    async logsOn(more = "", answer = "") {
      await send(override("35=A|98=0|108=30", more));
      await hears(`35=A|${answer}`);
    },
    closed: () => eventually(() => isClosed),
    async [Symbol.asyncDispose]() {
      await conn.closeWrite().catch(() => {});
      await reading;
    },
  };
}

export function dropCopyAt(port: number, changes = {}) {
  const listen = `127.0.0.1:${port}`;
  const ids = { senderCompId: "TRF", targetCompId: "OMS" };
  return { name: "oms", type: "drop-copy", listen, ...ids, sideIs: "ours", ...changes } as const;
}

/** What every test of a feed asks of the service. */
export function watching(service: Awaited<ReturnType<typeof runningService>>, name: string) {
  const base = `/v1/feeds/${name}/refusals`;
  return {
    ...service,
    feed: async () => (await service.get("/v1/feeds")).body.feeds.find((one) => one.name === name),
    refusals: async () => (await service.get(base)).body.refusals,
    retry: (id: string, query = "") => service.post(`${base}/${id}/retry${query}`),
    dismiss: (id: string, note?: string) => service.post(`${base}/${id}/dismiss`, { note }),
    report: async (id: string) =>
      (await service.get(`/v1/reports/${encodeURIComponent(id)}?wait=30`)).body,
    events: async (type: string) =>
      (await service.get("/v1/events?limit=1000")).body.events.filter((one) => one.type === type),
    /** Once nothing is on its way: the trades that stand at the venue, as `quantity@price`. */
    async tape() {
      await eventually(async () =>
        (await service.get("/v1/reports?status=queued,sent,acknowledged&limit=1")).body.reports
            .length === 0 &&
        (await service.get("/v1/sessions")).body.sessions.every((one) =>
          one.queued + one.inFlight === 0
        )
      );
      return service.venue.trades().filter(({ state }) => state !== "cancelled")
        .map(({ terms }) => `${terms[32]}@${terms[31]}`);
    },
  };
}

/** A service that listens for the drop copy `oms`. */
export async function withDropCopy(changes = {}, setup: Setup = {}) {
  const stack = new AsyncDisposableStack();
  const port = freePort();
  const service = stack.use(await runningService({ feeds: [dropCopyAt(port, changes)], ...setup }));
  const state = { nextOut: 1 };
  const connect = async (own = state, version?: string) =>
    stack.use(orderSystemOn(await Deno.connect({ hostname: "127.0.0.1", port }), own, version));
  return {
    ...watching(service, "oms"),
    port,
    state,
    connect,
    async loggedOn(version?: string) {
      const oms = await connect(state, version);
      await oms.logsOn();
      return oms;
    },
    /** Restarts the service with other settings of the feed. */
    reconfigure: (more: object) =>
      service.restart(() => service.config.feeds = [dropCopyAt(port, { ...changes, ...more })]),
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}
