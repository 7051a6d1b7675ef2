import { putSymbols } from "../inputs.ts";
import { bench } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "A symbol file of 200,000 rows, and then another",
  async run(database, share) {
    await using setup = await bench(database);
    const put = putSymbols(setup.service.url, 200_000 * share);
    return await watch(setup, () => put().then(put));
  },
} satisfies Stall;
