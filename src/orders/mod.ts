/**
 * US order entry: codecs and sessions for Cboe's BOE v2 and v3, and for MEMO over MEMX-TCP.
 * @module
 */

export * from "./boe2-equities.ts";
export * from "./boe3-futures.ts";
export * from "./boe3-options.ts";
export * from "./boe3-options-1.1.23.ts";
export * from "./memo-equities.ts";
export * from "./memx-tcp.ts";
