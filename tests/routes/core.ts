import { type Config, settingsOf } from "../../src/service/config.ts";
import { openCore, openDatabase } from "../../src/service/core.ts";
import { sessionTo } from "../support/service.ts";

/** What `createApp` takes, for a test of the application itself. It never connects. */
export async function coreWith(config: Config) {
  const settings = settingsOf({ sessions: [sessionTo("127.0.0.1:1")], ...config });
  const core = await openCore(settings, { database: await openDatabase(":memory:"), log() {} });
  let closing: Promise<void> | undefined;
  const close = () => closing ??= core.close();
  return { core, settings, close, [Symbol.asyncDispose]: close };
}
