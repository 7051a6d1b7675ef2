import { runTrf } from "../../support/process.ts";
import { type Stall, watch } from "../stall.ts";
import { leaveQueued, twoSessions, untilInDoubt } from "../two-sessions.ts";

export default {
  title: "A restore with 300,000 queued, on another session",
  async run(database, share) {
    await using setup = await twoSessions(database);
    await leaveQueued(setup.service, 300_000 * share);
    await runTrf(["restored"], { env: { TRF_CONFIG: JSON.stringify(setup.config) } });
    const service = await setup.start();
    return await watch({ service }, () => untilInDoubt(service, 300_000 * share));
  },
} satisfies Stall;
