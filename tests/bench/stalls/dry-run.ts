import { callWith } from "../inputs.ts";
import { bench, csvOf } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "A dry run of 100,000 rows",
  async run(database, share) {
    await using setup = await bench(database);
    const url = `${setup.service.url}/v1/reports/batch?dryRun=true`;
    return await watch(
      setup,
      callWith(url, 200, { type: "text/csv", body: csvOf(100_000 * share) }),
    );
  },
} satisfies Stall;
