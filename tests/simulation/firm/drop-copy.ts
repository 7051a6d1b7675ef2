/** The firm's order system, which the service dials. Some trades reach the service in no other way. */

import assert from "node:assert/strict";
import type { DropCopyConfig } from "../../../src/desk/feed-config.ts";
import type { Socket, SocketEvents } from "../../../src/host/socket.ts";
import type { SessionConfig } from "../../../src/service/config.ts";
import { fixTime, OrderSystem } from "../../feeds/order-system.ts";
import { textOf } from "../../fix/wire.ts";
import type { Chance } from "../../soak/parsers_chance.ts";
import type { Machine } from "../machine.ts";
import { Pipe } from "../network.ts";
import { ORDER_SYSTEM } from "../plan.ts";
import type { World } from "../world.ts";
import { type Booking, Trade } from "./books.ts";
import type { Instruction, Ledger, Outcome } from "./ledger.ts";
import { type Way, whole } from "./ways.ts";

export const DROP_COPY_FAULTS = [
  "drop copy is cut",
  "drop copy loses bytes",
  "drop copy goes dead",
  "order system resets",
  "order system resets unannounced",
  "order system replays",
] as const;

/** More than can be unanswered at once, or be missing from a copy of the store. */
const REPLAYED = 40;
/** With so many unanswered, the line is dead. */
const MAX_PROBES = 20;

export function feedBeside({ schedule, heartbeatSeconds }: SessionConfig): DropCopyConfig {
  return {
    name: "oms",
    type: "drop-copy",
    endpoints: [ORDER_SYSTEM],
    senderCompId: "TRF",
    targetCompId: "OMS",
    sideIs: "ours",
    schedule,
    heartbeatSeconds,
    mapping: { columns: { executedAt: "60", account: "1", party: "9001" } },
  };
}

/** An ExecutionReport has no version, clears no key and undoes no bust. */
class Fill extends Trade {
  override readonly isFill = true;
  /** Those of its messages, oldest first. The first is that of the fill. */
  readonly execIds: number[] = [];
  isReported = false;

  constructor(number: number, now: number, chance: Chance, nextExecId: (day: string) => number) {
    super(number, now, chance);
    this.booking.hasVersion = false;
    this.booking.account ??= "A-1";
    const day = dayOf(this.booking.executedAt);
    this.execIds.push(nextExecId(day));
    this.id = `oms-${day}-${this.execIds[0]}`;
  }

  override change() {
    if (this.booking.isCancelled) return "nothing";
    const kind = super.change();
    this.booking.account ??= "A-1";
    return kind;
  }

  override raiseVersion() {}
}

export class DropCopy {
  readonly way: Way = {
    covers: "one",
    isOrdered: true,
    word: (ledger) =>
      ledger.trade.history.slice(ledger.worded + 1).map((one) => whole(ledger, one)),
    send: (instructions) => this.#send(instructions),
  };
  #oms: OrderSystem;
  #fills = new Set<Ledger>();
  #sent: string[] = [];
  /** By day, since they start anew with each. */
  #execIds: Record<string, number> = {};
  /** It replays at each Logon, until the service is known to have it all. */
  #owesReplay = false;
  #probes = 0;
  #nextLogon = Promise.withResolvers<void>();
  #nextWrite: (typeof DROP_COPY_FAULTS)[number] | undefined;

  constructor(private readonly world: World) {
    this.#oms = new OrderSystem(() => world.time.now(), () => {
      if (this.#owesReplay) this.#replay();
      this.#nextLogon.resolve();
      this.#nextLogon = Promise.withResolvers();
    });
  }

  newFill(number: number) {
    const { time, chance } = this.world;
    return new Fill(number, time.now(), chance, (day) => this.#nextExecId(day));
  }

  upset() {
    const kind = this.world.chance.pick([...DROP_COPY_FAULTS]);
    this.world.faults.note(kind);
    if (kind === "order system replays") this.#replay();
    else if (kind.startsWith("drop copy")) this.#nextWrite = kind;
    else {
      this.#oms.reset(kind === "order system resets");
      this.#owesReplay = true;
    }
  }

  /** For a store that is an old copy. */
  async repeat() {
    const ledgers = [...this.#fills];
    for (const ledger of ledgers) ledger.open++;
    this.#oms.hangUp();
    this.#owesReplay = true;
    await this.#stored();
    for (const ledger of ledgers) ledger.open--;
  }

  accept(machine: Machine, events: SocketEvents): Socket {
    const { time, chance } = this.world;
    const [out, back] = [new Pipe(this.world), new Pipe(this.world)];
    let isOpen = true;
    // As a socket does, it reads on only once the last chunk has been taken.
    let reading: unknown;
    const tell = (action: () => unknown) =>
      machine.run(() => reading = Promise.resolve(reading).then(() => isOpen && action()));
    const line = {
      write: (bytes: Uint8Array) => {
        const fault = this.#nextWrite;
        this.#nextWrite = undefined;
        time.trace(() => `order system -> ${textOf(bytes)} ${fault ?? ""}`);
        if (fault === "drop copy goes dead") out.isDead = back.isDead = true;
        const part = fault ? bytes.subarray(0, chance.below(bytes.length)) : bytes;
        back.send(part, (chunk) => tell(() => events.data(chunk)));
        if (fault === "drop copy is cut") this.#oms.hangUp(line);
      },
      close: () =>
        back.carry(() => tell(() => events.closed("The other end closed the connection"))),
    };
    const hear = this.#oms.connect(line, false);
    const close = () => {
      isOpen = false;
      forget();
      out.carry(() => this.#oms.hangUp(line));
    };
    const forget = machine.onDeath(close);
    const write = (bytes: Uint8Array) => {
      time.trace(() => `${machine.name} -> ${textOf(bytes)}`);
      if (isOpen) out.send(bytes, hear);
    };
    return { backlog: 0, write, close, abort: close };
  }

  async #send(instructions: Instruction[]): Promise<Outcome[]> {
    const { time, disk } = this.world;
    for (const { ledger, booking } of instructions) {
      this.#fills.add(ledger);
      const body = this.#bodyOf(ledger.trade as Fill, booking);
      // Where a change names only the fill, nothing but this gives the order in a replay.
      const namesFill = ledger.trade.number % 4 === 0;
      this.#sent.push(namesFill ? `${body}|122=${fixTime(time.now())}` : body);
      this.#oms.send(body);
      await time.sleep(1);
    }
    await this.#stored();
    const last = instructions.at(-1)?.ledger.trade as Fill;
    const open = await disk.sqlite.select({
      sql: "SELECT doc FROM refusals WHERE open_in = 'oms'",
    });
    const ids = `|37=${last.number}|17=${last.execIds.at(-1)}|`;
    const refusal = open.map(({ doc }) => JSON.parse(doc as string))
      .find(({ source }) => source.includes(ids));
    // A refusal excuses the service, so it must be over an ExecID and not over a message's terms.
    for (const { path, message } of refusal?.errors ?? []) assert.match(path, /^1[79]$/, message);
    return instructions.map(() => refusal ? "refused wrong-state" : "accepted");
  }

  #bodyOf(fill: Fill, booking: Booking) {
    const { number, execIds } = fill;
    const { price, quantity, flags, account, executedAt, party, isCancelled } = booking;
    let kind = "150=F";
    if (fill.isReported) {
      kind = `150=${isCancelled ? "H" : "G"}|19=${number % 4 === 0 ? execIds[0] : execIds.at(-1)}`;
      const today = dayOf(new Date(this.world.time.now()).toISOString());
      let execId = this.#nextExecId(today);
      while (execIds.includes(execId)) execId = this.#nextExecId(today);
      execIds.push(execId);
    }
    fill.isReported = true;
    const time = executedAt.replaceAll("-", "").replace("T", "-").slice(0, -1);
    return `35=8|37=${number}|17=${execIds.at(-1)}|${kind}|48=GB00BH4HKS39|22=4|15=GBX|54=2|` +
      `30=XOFF|31=${price}|32=${quantity}|60=${time}|1=${account}|9001=${party}|` +
      `2667=${+flags.includes("ALGO")}${flags.includes("SDIV") ? "|1839=13" : ""}`;
  }

  #nextExecId(day: string) {
    return this.#execIds[day] = (this.#execIds[day] ?? 0) + 1;
  }

  #replay() {
    for (const body of this.#sent.slice(-REPLAYED)) this.#oms.send(body);
  }

  /** A TestRequest is answered only once all before it is stored. */
  async #stored() {
    const { time } = this.world;
    const oms = this.#oms;
    const first = this.#probes + 1;
    for (let probes = 1; oms.lastEcho < first; probes++) {
      if (probes % MAX_PROBES === 0) oms.hangUp();
      if (!oms.isLoggedOn) await this.#nextLogon.promise;
      oms.send(`35=1|112=${++this.#probes}`);
      await time.sleep(500);
    }
    this.#owesReplay = false;
  }
}

function dayOf(time: string) {
  return time.slice(0, 10).replaceAll("-", "");
}
