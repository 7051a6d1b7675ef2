import { venueRejects } from "../../desk/support.ts";
import { tradingDay } from "../../support/day.ts";
import { readStory } from "../inputs.ts";
import { bench } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "A report that was retried after reason o to the limit: its page, and a resend",
  async run(database, share) {
    // The retries take 50 minutes, so they are made on a clock that can be moved.
    {
      await using day = await tradingDay({
        loggedOn: true,
        at: "2025-12-23T09:30:00Z",
        config: { database },
        session: { heartbeatSeconds: 300 },
      });
      await day.submit();
      for (let tries = 0; tries < 200 * share; tries++) {
        await day.passInSilence(15_000);
        await venueRejects(day, "", "o: Too many");
      }
      // A crash would leave the session leased.
      const stopped = day.stop();
      await day.weSend("35=5");
      await day.venueSends("35=5");
      await stopped;
    }
    await using setup = await bench(database);
    const { service } = setup;
    return await watch(setup, async () => {
      await readStory(service.url, "T-1");
      if (share === 1) await service.post("/v1/reports/T-1/resolve", { outcome: "resend" });
      const { body } = await service.get("/v1/reports/T-1?wait=30");
      if (body.status !== "confirmed") throw new Error(body.status);
    });
  },
} satisfies Stall;
