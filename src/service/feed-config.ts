import { z } from "zod";
import type { FeedConfig } from "../desk/feed-config.ts";
import { mappingFaults } from "../feeds/execution.ts";
import { addressOf } from "../host/socket.ts";
import { MAPPING } from "../intake/mapping-schema.ts";
import { MAPPING_NAME } from "../intake/mapping.ts";
import { FILE_KEYS } from "../intake/options.ts";
import { text } from "../trf/keys.ts";
import { KEYS } from "../trf/terms.ts";
import { isRecord } from "../values/json.ts";
import { isLoopback } from "../values/loopback.ts";
import type { Fault } from "../values/refusal.ts";
import {
  COMP_ID,
  ENDPOINT,
  FIX_VERSION,
  HEARTBEAT_SECONDS,
  linkFaults,
  PATH,
  RANGES,
  SCHEDULE,
  TLS,
} from "./link-config.ts";
import { object } from "./strict-object.ts";

const COMMON = {
  name: text(/^[A-Za-z0-9][\w.-]{0,31}$/, "a name of up to 32 letters, digits, dots and dashes"),
  mapping: z.union(
    [MAPPING_NAME.schema, MAPPING],
    "Must be the name of a stored mapping, or a mapping",
  ).optional(),
};

export const FEED: z.ZodType<FeedConfig> = z.discriminatedUnion("type", [
  object({
    ...COMMON,
    type: z.literal("drop-copy"),
    listen: ENDPOINT.optional(),
    endpoints: z.array(ENDPOINT).min(1).optional(),
    allowFrom: RANGES.optional(),
    tls: TLS.optional(),
    senderCompId: COMP_ID,
    targetCompId: COMP_ID,
    fixVersion: FIX_VERSION.optional(),
    heartbeatSeconds: HEARTBEAT_SECONDS.optional(),
    schedule: SCHEDULE.optional(),
    sideIs: z.enum(
      ["ours", "client"],
      "Required: ours, or client where tag 54 is the other party's side",
    ),
    ownMics: z.array(KEYS.venueMic.schema).optional(),
    defaults: z.record(z.string(), z.unknown()).optional(),
  }),
  object({
    ...COMMON,
    type: z.literal("folder"),
    path: PATH,
    maxChanges: z.int().min(0).optional(),
    timeZone: MAPPING.shape.timeZone,
    dateOrder: MAPPING.shape.dateOrder,
    decimal: MAPPING.shape.decimal,
    otherColumns: FILE_KEYS.otherColumns.schema.optional(),
    sheet: FILE_KEYS.sheet.schema.optional(),
  }),
], "Must be drop-copy or folder");

/** The rules between a drop copy's keys. */
export function* feedFaults(feed: Record<string, unknown>): Generator<Fault> {
  const { type, listen, endpoints, allowFrom, tls } = feed;
  if (type !== "drop-copy") return;
  yield* linkFaults(feed);
  const mapping = MAPPING.safeParse(feed.mapping).data;
  if (mapping) yield* mappingFaults(mapping);
  if ((listen === undefined) === (endpoints === undefined)) {
    yield { path: "listen", message: "Give this or endpoints, and not both" };
  }
  if (typeof listen !== "string") {
    if (allowFrom) yield { path: "allowFrom", message: "Goes only with listen" };
    return;
  }
  if (tls && !(isRecord(tls) && tls.cert)) {
    yield { path: "tls", message: `With listen it needs "cert" and "key"` };
  }
  if (!isLoopback(addressOf(listen).hostname) && !allowFrom && !(isRecord(tls) && tls.ca)) {
    const message =
      `Beyond loopback, listen needs this, or the authority of a client certificate in "tls"`;
    yield { path: "allowFrom", message };
  }
}
