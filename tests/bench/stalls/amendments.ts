import { readStory } from "../inputs.ts";
import { bench, nextTrade } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "2,000 amendments of one report, then its console page",
  async run(database, share) {
    await using setup = await bench(database);
    const { service } = setup;
    const { id } = (await service.post("/v1/reports?wait=30", nextTrade())).body;
    return await watch(setup, async () => {
      for (let quantity = 1; quantity <= 2000 * share; quantity++) {
        const { status, body } = await service.post(`/v1/reports/${id}/amend?wait=30`, {
          quantity,
        });
        if (status !== (quantity <= 200 ? 200 : 409)) throw new Error(JSON.stringify(body));
      }
      await readStory(service.url, id);
    });
  },
} satisfies Stall;
