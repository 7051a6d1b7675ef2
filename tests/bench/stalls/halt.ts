import { type Stall, watch } from "../stall.ts";
import { leaveQueued, twoSessions, untilInDoubt } from "../two-sessions.ts";

export default {
  title: "A start and a halt with 300,000 queued, on another session",
  async run(database, share) {
    await using setup = await twoSessions(database);
    await leaveQueued(setup.service, 300_000 * share);
    const service = await setup.start();
    return await watch({ service }, async () => {
      // The venue numbers from 1 again, which is too low.
      await service.post("/v1/sessions/eu/logon");
      await untilInDoubt(service, 300_000 * share);
    });
  },
} satisfies Stall;
