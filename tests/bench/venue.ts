/**
 * A venue that only answers, so that a benchmark measures the client. It checks nothing, keeps
 * only the symbols that are quoted, and numbers from 1 on each connection.
 */

import { withEnvelope } from "../../src/fix/envelope.ts";
import { concat, Framer } from "../../src/fix/framer.ts";
import { type Field, Message } from "../../src/fix/message.ts";
import { ConnSocket } from "../../src/host/socket.ts";

const HEADER = new Set([8, 9, 35, 34, 49, 50, 56, 57, 52, 43, 122, 10]);
const REPLACED = new Set([571, 856]);
let trades = 0;

function echo({ tags, values }: Message, without?: Set<number>) {
  const fields: Field[] = [];
  tags.forEach((tag, i) => HEADER.has(tag) || without?.has(tag) || fields.push([tag, values[i]]));
  return fields;
}

function answers(message: Message, book: Set<string>): [string, Field[]][] {
  switch (message.type) {
    case "AE": {
      const ours = `V${++trades}`, theirs = message.get(571)!, trade = echo(message, REPLACED);
      return [
        ["AR", [[571, theirs], [572, ours], [856, "0"], [939, "0"], ...trade]],
        ["AE", [[571, ours], [572, theirs], [856, "2"], [1003, `T${1e9 + trades}`], ...trade]],
      ];
    }
    case "S":
      book.add(message.get(55) ?? "");
      return [["AI", [...echo(message), [297, "0"]]]];
    case "Z": {
      const symbols = message.get(298) === "4" ? [...book] : [message.get(55)!];
      return symbols.filter((symbol) => book.delete(symbol))
        .map((symbol) => ["AI", [[117, message.get(117)!], [55, symbol], [297, "1"]]]);
    }
    case "A":
      return [["A", [[98, "0"], [108, message.get(108)!]]]];
    case "0":
    case "1":
      return [["0", echo(message)]];
    case "5":
      return [["5", []]];
    default:
      return [];
  }
}

function serve(conn: Deno.TcpConn) {
  const framer = new Framer();
  const book = new Set<string>();
  let sequence = 0;
  conn.setNoDelay(true);
  const socket: ConnSocket = new ConnSocket(conn, {
    data(chunk) {
      const frames: Uint8Array[] = [], now = Date.now();
      for (const message of framer.push(chunk)) {
        if (!(message instanceof Message)) throw new Error(message.reason);
        const envelope = {
          beginString: message.beginString as "FIX.4.4",
          senderCompId: "BATS",
          senderSubId: message.get(57),
          targetCompId: message.get(49)!,
          targetSubId: message.get(50),
          timeDecimals: 3 as const,
        };
        for (const [type, fields] of answers(message, book)) {
          frames.push(withEnvelope(envelope, ++sequence, { type, fields }, now));
        }
      }
      if (frames.length > 0) socket.write(concat(frames));
    },
    drained() {},
    closed() {},
  });
  return socket;
}

const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
console.log(`listening on ${listener.addr.port}`);
for await (const conn of listener) serve(conn);
