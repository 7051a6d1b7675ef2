import { connect, createServer, type Socket } from "node:net";
import { freePort } from "../support/postgres.ts";

/** A network between the store and its server, in which the open connections can go silent. */
export async function relayTo(url: string) {
  const pairs: [Socket, Socket][] = [], port = freePort();
  const relay = createServer((client) => {
    const server = connect(Number(new URL(url).port), "127.0.0.1");
    for (const socket of [client, server]) socket.on("error", () => {});
    client.pipe(server).pipe(client);
    pairs.push([client, server]);
  });
  await new Promise<void>((resolve) => relay.listen(port, "127.0.0.1", resolve));
  return {
    url: Object.assign(new URL(url), { port }).href,
    /** The server gets `bytes` more bytes, and the store nothing. */
    silence(bytes = 0) {
      for (const [client, server] of pairs) {
        server.unpipe(client).pause();
        let left = bytes;
        client.unpipe(server).on("data", (chunk: Uint8Array) => {
          if (left > 0) server.write(chunk.subarray(0, left));
          left -= chunk.length;
        }).resume();
      }
    },
    async [Symbol.asyncDispose]() {
      for (const socket of pairs.flat()) socket.destroy();
      await new Promise((resolve) => relay.close(resolve));
    },
  };
}
