import { eventually } from "../../support/api.ts";
import { idleConnections, withDescriptors } from "../../support/descriptors.ts";
import { spawnService } from "../../support/process.ts";
import { sessionTo } from "../../support/service.ts";
import { loneLatencies, spawnListener } from "../load.ts";
import { type Stall, watch } from "../stall.ts";

export default {
  title: "5,000 idle connections to a process with 256 descriptors",
  async run(database, share) {
    await using venue = await spawnListener("venue.ts");
    const config = { database, sessions: [sessionTo(`127.0.0.1:${venue.port}`)] };
    await using service = await spawnService(config, { program: withDescriptors(256) });
    await eventually(() => service.output().includes("The session is active"));
    let newcomer: number[] = [];
    const watched = await watch({ service }, async () => {
      using _idle = await idleConnections(service.url, 5000 * share);
      newcomer = await loneLatencies(service.url, (count) => count < 5);
    });
    return { ...watched, latencies: [...watched.latencies, ...newcomer] };
  },
} satisfies Stall;
