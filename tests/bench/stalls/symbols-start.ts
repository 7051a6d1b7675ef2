import { putSymbols } from "../inputs.ts";
import { bench, nextTrade, serviceOn } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "A start with a symbol file of 200,000 rows",
  async run(database, share) {
    await using setup = await bench(database);
    await putSymbols(setup.service.url, 200_000 * share)();
    await setup.service.stop("SIGTERM");
    await using service = await serviceOn(database, setup.venue.port);
    return await watch({ service }, async () => {
      const { body } = await service.post("/v1/reports?dryRun=true", {
        ...nextTrade(),
        currency: "EUR",
      });
      if (body.warnings[0]?.code !== "unknown-instrument") throw new Error(JSON.stringify(body));
    });
  },
} satisfies Stall;
