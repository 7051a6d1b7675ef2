/** A firm that trades through its feeds without pause, and the audit of what came of it. */

import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, renameSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import type { Simulator } from "../../mod.ts";
import { type Api, eventually } from "../support/api.ts";
import { freePort } from "../support/postgres.ts";
import { fixTime, OrderSystem } from "./order-system.ts";
import { dropCopyAt, fill } from "./support.ts";

const PAUSE_MS = 40;
const ROWS_PER_FILE = 8;
const HEADER = "id,symbol,side,quantity,price,executedAt,cancelled,account";
/** It tells these trades from any others at the venue. */
const ACCOUNT = "FEEDS";
const FEEDS = ["listening", "dialling", "folder"] as const;

/** Its quantity is its number, which tells it from every other. */
interface Trade {
  feed: typeof FEEDS[number];
  quantity: number;
  price: number;
  at: number;
  lastExecId: string;
  isBusted: boolean;
}

function attach(oms: OrderSystem, socket: Socket, hasDialled: boolean) {
  const line = { write: (bytes: Uint8Array) => socket.write(bytes), close: () => socket.destroy() };
  socket.on("error", () => {}).on("close", () => oms.hangUp(line));
  socket.on("data", oms.connect(line, hasDialled));
}

/** A drop copy that the service listens for, one that it dials, and a folder. */
export async function startFeedTraffic(venue: Simulator) {
  const inbox = await Deno.makeTempDir({ prefix: "trf-test-" });
  const systems = { listening: new OrderSystem(), dialling: new OrderSystem() };
  const server = createServer((socket) => attach(systems.dialling, socket, false));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const endpoints = [`127.0.0.1:${(server.address() as AddressInfo).port}`];
  const ports: number[] = [];
  const trades: Trade[] = [];
  let rows: string[] = [];
  let socket: Socket | undefined;
  let steps = 0;
  let dials = 0;

  function tell(trade: Trade, execType: "F" | "G" | "H") {
    const { feed, quantity, price, at, lastExecId, isBusted } = trade;
    trade.lastExecId = `${quantity}-${price}`;
    if (feed === "folder") {
      const time = new Date(at).toISOString();
      rows.push(`F-${quantity},VODl,sell,${quantity},${price},${time},${isBusted},${ACCOUNT}`);
    } else {
      const ids = `17=${trade.lastExecId}|19=${lastExecId || "-"}|37=${quantity}`;
      systems[feed].send(
        fill(`150=${execType}|${ids}|32=${quantity}|31=${price}|60=${fixTime(at)}`),
      );
    }
  }

  function dropFile() {
    const path = join(inbox, `${String(steps).padStart(9, "0")}.csv`);
    writeFileSync(`${path}.tmp`, [HEADER, ...rows, ""].join("\n"));
    renameSync(`${path}.tmp`, path);
    rows = [];
  }

  /** A new trade on each feed, and a correction or a bust of an earlier one. */
  function trade() {
    steps++;
    for (const feed of FEEDS) {
      const quantity = trades.length + 1;
      trades.push({ feed, quantity, price: 189, at: Date.now(), lastExecId: "", isBusted: false });
      tell(trades.at(-1)!, "F");
    }
    const earlier = trades.at(-1 - steps * 7 % 100);
    if (earlier && !earlier.isBusted) {
      earlier.isBusted = steps % 5 === 0;
      earlier.price++;
      tell(earlier, earlier.isBusted ? "H" : "G");
    }
    if (rows.length >= ROWS_PER_FILE) dropFile();
  }

  const trading = setInterval(trade, PAUSE_MS);
  const dialling = setInterval(() => {
    if (socket?.closed === false || ports.length === 0) return;
    socket = connect(ports[dials++ % ports.length], "127.0.0.1");
    socket.on("error", () => {}).on("connect", () => attach(systems.listening, socket!, true));
  }, PAUSE_MS);
  const booked = () => venue.trades().filter(({ sides }) => sides[0][1] === ACCOUNT);
  const doneFiles = () => readdirSync(join(inbox, "done")).length;

  return {
    /** The configuration of one more gateway, with a port of its own. */
    feeds() {
      ports.push(freePort());
      const defaults = { account: ACCOUNT };
      return [
        dropCopyAt(ports.at(-1)!, { name: "listening", defaults }),
        dropCopyAt(0, { name: "dialling", defaults, listen: undefined, endpoints }),
        { name: "folder", type: "folder", path: inbox },
      ];
    },

    /** Waits until each feed has got a trade to the venue that is made from now on. */
    flowing(since = trades.length) {
      return eventually(() => {
        const feeds = booked().map(({ terms }) => +terms[32]).filter((quantity) => quantity > since)
          .map((quantity) => trades[quantity - 1].feed);
        return new Set(feeds).size === FEEDS.length;
      });
    },

    /** Waits until one more file is done, and so the next are being taken. */
    takingFile(done = doneFiles()) {
      return eventually(() => doneFiles() > done);
    },

    /** Stops trading, and fails unless each trade was published once and has its last terms. */
    async audit(api: Pick<Api, "get">) {
      clearInterval(trading);
      if (rows.length > 0) dropFile();
      const wanted = trades.filter(({ isBusted }) => !isBusted)
        .map(({ quantity, price }) => `${quantity}@${price}`).sort();
      const tape = () =>
        booked().filter(({ state }) => state !== "cancelled")
          .map(({ terms }) => `${terms[32]}@${terms[31]}`).sort();
      const isEmpty = () =>
        readdirSync(inbox).length === 3 && readdirSync(join(inbox, ".taking")).length === 1;
      await eventually(() => isEmpty() && `${tape()}` === `${wanted}`).catch(() => {});
      assert.deepEqual(tape(), wanted);
      assert.equal(new Set(booked().map(({ terms }) => terms[32])).size, booked().length);
      assert.deepEqual(readdirSync(join(inbox, "failed")), []);
      const { feeds } = (await api.get("/v1/feeds")).body;
      const states = feeds.map(({ state, refused }) => `${state} ${refused}`);
      assert.deepEqual(states, FEEDS.map(() => "active 0"));
      return trades.length;
    },

    async [Symbol.asyncDispose]() {
      for (const timer of [trading, dialling]) clearInterval(timer);
      socket?.destroy();
      systems.dialling.hangUp();
      server.close();
      await Deno.remove(inbox, { recursive: true });
    },
  };
}
