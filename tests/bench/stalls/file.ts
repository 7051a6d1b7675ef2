import { batchRate, bench } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "A CSV file of 100,000 rows, on a service just started",
  async run(database, share) {
    await using setup = await bench(database);
    return await watch(setup, () => batchRate(setup.service.url, 100_000 * share));
  },
} satisfies Stall;
