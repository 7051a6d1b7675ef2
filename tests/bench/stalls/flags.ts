import { callWith } from "../inputs.ts";
import { bench, nextTrade } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "A batch of 60 rows, each with 21,000 wrong flags",
  async run(database, share) {
    await using setup = await bench(database);
    const rows = Array.from(
      { length: 60 * share },
      () => [...Object.values(nextTrade()), "ZZ ".repeat(21_000)],
    );
    const body = [[...Object.keys(nextTrade()), "flags"], ...rows].join("\n");
    return await watch(
      setup,
      callWith(`${setup.service.url}/v1/reports/batch`, 422, { type: "text/csv", body }),
    );
  },
} satisfies Stall;
