import { type Stall, watch } from "../stall.ts";
import { cancelAll, fillBook, twoSessions } from "../two-sessions.ts";

export default {
  title: "Cancel all of 50,000 quotes, on the same session",
  // The venue answers a report behind the cancels.
  withinMs: 5000,
  async run(database, share) {
    await using setup = await twoSessions(database);
    await fillBook(setup.service, "uk", 50_000 * share);
    return await watch(setup, () => cancelAll(setup.service, "uk", 50_000 * share));
  },
} satisfies Stall;
