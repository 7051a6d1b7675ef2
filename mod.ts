/**
 * Trade reporting to Cboe Europe's Trade Reporting Facility, and codecs for US binary order entry.
 *
 * {@link startService} runs the service in this process, and {@link reportToFix} turns a report into
 * FIX with no service at all.
 *
 * @module
 */

export { type Service, type ServiceOptions, startService } from "./src/service/start.ts";
export type { ApiKeyConfig, Config, SessionConfig } from "./src/service/config.ts";
export { type FixOptions, type FixReport, reportToFix } from "./src/service/to-fix.ts";
export { type Simulator, type SimulatorOptions, startSimulator } from "./src/simulator/server.ts";
export { type Fault, Refusal, type RefusalKind } from "./src/values/refusal.ts";

export { Client } from "./src/client/client.ts";
export type * from "./src/client/options.ts";

export type { InstrumentInput, QuoteInput, ReportChanges, ReportInput } from "./src/trf/input.ts";
export type { ReportView } from "./src/trf/view.ts";

export * from "./src/orders/mod.ts";
