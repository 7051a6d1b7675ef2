// deno-fmt-ignore-file
/** MEMX-TCP 1.2. `rest` is a field that takes the remainder of the body. */

import type { Meanings } from "../engine/table.ts";

export const FIELDS = {
  messageType: "derived 1", messageLength: "derived 2",
  rejectCode: "char", supportedRequestMode: "char", tokenType: "char",
  count: "u32", messageCount: "u32", pendingMessageCount: "u32",
  maxSequenceNumber: "u64", nextSequenceNumber: "u64", sessionID: "u64", totalSequenceCount: "u64",
} as const;

export const HEADER = ["messageType", "messageLength"] as const;

export const MESSAGES = {
  Heartbeat: { code: 0, fields: [] },

  LoginAccepted: { code: 1, fields: ["supportedRequestMode"] },
  LoginRejected: { code: 2, fields: ["rejectCode"] },
  StartOfSession: { code: 3, fields: ["sessionID"] },
  EndOfSession: { code: 4, fields: [] },
  ReplayBegin: { code: 5, fields: ["nextSequenceNumber", "pendingMessageCount"] },
  ReplayRejected: { code: 6, fields: ["rejectCode"] },
  ReplayComplete: { code: 7, fields: ["messageCount"] },
  StreamBegin: { code: 8, fields: ["nextSequenceNumber", "maxSequenceNumber"] },
  StreamRejected: { code: 9, fields: ["rejectCode"] },
  StreamComplete: { code: 10, fields: ["totalSequenceCount"] },
  SequencedMessage: { code: 11, fields: [], rest: "payload" },

  LoginRequest: { code: 100, fields: ["tokenType"], rest: "token" },
  ReplayRequest: { code: 101, fields: ["sessionID", "nextSequenceNumber", "count"] },
  ReplayAllRequest: { code: 102, fields: ["sessionID"] },
  StreamRequest: { code: 103, fields: ["sessionID", "nextSequenceNumber"] },
  UnsequencedMessage: { code: 104, fields: [], rest: "payload" },
} as const;

const BAD_RANGE = { P: "That is not the current session", S: "No such number to start from" };

export const MEANINGS: Meanings = {
  tokenType: { P: "User name and password" },
  supportedRequestMode: { S: "Streams", R: "Replays of a range", T: "Replays of everything" },
  "LoginRejected.rejectCode": {
    A: "Wrong user name or password",
    T: "The token cannot be parsed",
    U: "This server takes no token of that type",
    V: "There is no such type of token",
  },
  "StreamRejected.rejectCode": { ...BAD_RANGE, R: "This server offers no streams" },
  "ReplayRejected.rejectCode": {
    ...BAD_RANGE,
    R: "This server offers no replays",
    A: "Only a range can be replayed",
  },
};
