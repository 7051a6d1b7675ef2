import { isPostgres } from "../../../src/service/config.ts";
import { eventually } from "../../support/api.ts";
import { spawnService } from "../../support/process.ts";
import { sessionTo } from "../../support/service.ts";
import { putSymbols } from "../inputs.ts";
import { bench, nextTrade } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "A symbol file of 200,000 rows, put through another process where the store can be shared",
  async run(database, share) {
    await using setup = await bench(database);
    const { service, venue } = setup;
    const config = { role: "api", database, sessions: [sessionTo(`127.0.0.1:${venue.port}`)] };
    await using other = isPostgres(database) ? await spawnService(config) : undefined;
    const put = putSymbols((other ?? service).url, 200_000 * share);
    const isInUse = async () => {
      const unlisted = { ...nextTrade(), currency: "EUR" };
      return (await service.post("/v1/reports?dryRun=true", unlisted)).body.warnings.length > 0;
    };
    return await watch(setup, () => put().then(() => eventually(isInUse)));
  },
} satisfies Stall;
