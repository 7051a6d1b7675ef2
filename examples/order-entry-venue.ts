/**
 * A venue on loopback for one connection. It takes any login and fills every order at its limit.
 */

import {
  boe2Equities,
  type Boe2EquitiesInput,
  type Boe2EquitiesMessage,
  DecodeError,
  type VenueAddress,
} from "@trf/trf/boe2-equities";

export function scriptedVenue(): { address: VenueAddress } & AsyncDisposable {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  let sequence = 0;

  function answers(message: Boe2EquitiesMessage): Boe2EquitiesInput[] {
    switch (message.type) {
      case "LoginRequest":
        return [{ type: "LoginResponse", loginResponseStatus: "A" }, { type: "ReplayComplete" }];
      case "NewOrder": {
        const order = { matchingUnit: 1, clOrdID: message.clOrdID };
        const fill = { lastShares: message.orderQty, lastPx: message.price, leavesQty: 0 };
        return [
          { type: "OrderAcknowledgment", ...order, sequenceNumber: ++sequence, orderID: 1n },
          { type: "OrderExecution", ...order, sequenceNumber: ++sequence, execID: 1n, ...fill },
        ];
      }
      case "LogoutRequest":
        return [{ type: "Logout", logoutReason: "U" }];
      default:
        return [{ type: "ServerHeartbeat" }];
    }
  }

  async function serve(): Promise<void> {
    const client = await listener.accept();
    const script = new TransformStream<Boe2EquitiesMessage | DecodeError, Uint8Array>({
      transform(message, output) {
        if (message instanceof DecodeError) throw message;
        for (const answer of answers(message)) output.enqueue(boe2Equities.encode(answer));
      },
    });
    await client.readable.pipeThrough(boe2Equities.decodeStream()).pipeThrough(script).pipeTo(
      client.writable,
    );
  }

  const served = serve();
  return {
    address: listener.addr,
    async [Symbol.asyncDispose]() {
      listener.close();
      await served;
    },
  };
}
