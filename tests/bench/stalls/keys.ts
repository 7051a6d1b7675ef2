import { callWith } from "../inputs.ts";
import { bench, nextTrade } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "100,000 JSON rows with 20 unknown keys each",
  async run(database, share) {
    await using setup = await bench(database);
    const unknown = Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`column${i}`, "x"]));
    const body = JSON.stringify(
      Array.from({ length: 100_000 * share }, () => ({ ...nextTrade(), ...unknown })),
    );
    return await watch(setup, callWith(`${setup.service.url}/v1/reports/batch`, 422, { body }));
  },
} satisfies Stall;
