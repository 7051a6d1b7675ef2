import { type Stall, watch } from "../stall.ts";
import { fillBook, readBook, twoSessions } from "../two-sessions.ts";

export default {
  title: "50,000 quotes in arrays, read whole, and then a disconnect and a new epoch",
  async run(database, share) {
    await using setup = await twoSessions(database);
    const { service } = setup;
    const count = 50_000 * share;
    return await watch(setup, async () => {
      await fillBook(service, "eu", count);
      await readBook(service, "live", count);
      await service.post("/v1/sessions/eu/logout?wait=10");
      await service.post("/v1/sessions/eu/sequence", { nextIn: 1, nextOut: 1 });
      await service.post("/v1/sessions/eu/logon?wait=10");
      await readBook(service, "unknown", count);
    });
  },
} satisfies Stall;
