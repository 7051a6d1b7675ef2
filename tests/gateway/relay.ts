import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

type Direction = "out" | "in";

/** A bad network between the service and `endpoint`. "out" is towards the venue. */
export async function relayTo(endpoint: string) {
  const [host, port] = endpoint.split(":");
  const pairs = new Set<Record<Direction, Socket>>(), losing = new Set<Direction>();
  const lost = { out: "", in: "" };

  const server = createServer({ noDelay: true }, (ours) => {
    const theirs = connect({ host, port: Number(port), noDelay: true });
    const pair = { out: ours, in: theirs };
    pairs.add(pair);
    for (const [direction, to] of [["out", theirs], ["in", ours]] as const) {
      pair[direction].on("error", () => {}).on("close", () => (pairs.delete(pair), to.end()));
      pair[direction].on("data", (chunk) => {
        if (losing.has(direction)) lost[direction] += chunk.toString().replaceAll("\x01", "|");
        else to.write(chunk);
      });
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  function cut() {
    for (const pair of pairs) for (const socket of Object.values(pair)) socket.destroy();
    losing.clear();
  }

  return {
    endpoint: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** What has been lost so far, with | for the delimiter. */
    lost,
    /** Loses all that goes this way, until the next cut. */
    lose: (direction: Direction) => void losing.add(direction),
    /** Breaks every connection. The next one is sound. */
    cut,
    async [Symbol.asyncDispose]() {
      cut();
      await once(server.close(), "close");
    },
  };
}
