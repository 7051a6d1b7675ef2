import { type Stall, watch } from "../stall.ts";
import { cancelAll, fillBook, twoSessions } from "../two-sessions.ts";

export default {
  title: "Cancel all of 50,000 quotes, on another session",
  async run(database, share) {
    await using setup = await twoSessions(database);
    await fillBook(setup.service, "eu", 50_000 * share);
    return await watch(setup, () => cancelAll(setup.service, "eu", 50_000 * share));
  },
} satisfies Stall;
