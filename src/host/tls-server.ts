import { Duplex } from "node:stream";
import { createServer } from "node:tls";
import type { Tls } from "./socket.ts";

/**
 * Answers the TLS handshake on a connection. With `ca`, the client must show a certificate from that
 * authority, which Deno's own listener cannot ask for. Closing either stream closes the other.
 */
export function secured(raw: Duplex, pem: Exclude<Tls, boolean>): Promise<Duplex> {
  // Given the socket itself, `node:tls` on Deno would buffer all that is sent while it is paused.
  const gate = new Duplex({
    read() {},
    write: (chunk, _, done) => void raw.write(chunk, done),
    final: (done) => void raw.end(done),
  });
  raw.on("data", (chunk) => gate.push(chunk)).on("end", () => gate.push(null));
  return new Promise((resolve, reject) => {
    const options = { ...pem, requestCert: pem.ca !== undefined, rejectUnauthorized: true };
    const server = createServer(options, (stream) => {
      const read = stream._read.bind(stream);
      stream._read = (size) => {
        raw.resume();
        read(size);
      };
      raw.on("data", () => stream.readableLength >= stream.readableHighWaterMark && raw.pause());
      resolve(stream.on("error", () => {}).on("close", () => raw.destroy()));
    });
    raw.on("close", () => gate.destroy());
    server.on("tlsClientError", reject).emit("connection", gate);
  });
}
