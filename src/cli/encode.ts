import { Buffer } from "node:buffer";
import { encodeLines } from "../codecs/encode.ts";
import { toHex } from "../values/hex.ts";
import type { Command } from "./command.ts";
import { operandsOf, print } from "./decode.ts";

export const command: Command = {
  summary: "Turn JSON lines, as decode prints them, into frames",
  operands: ["PROTOCOL", "[FILE]"],
  options: { hex: { help: "Write hex, one frame a line" } },
  example: `echo '{"type":"ClientHeartbeat"}' | trf encode boe2-equities --hex`,
  async run(call) {
    const { protocol, input } = operandsOf(call);
    return await print(
      encodeLines(protocol, input),
      (frames) =>
        call.options.hex
          ? Buffer.from(frames.map((frame) => `${toHex(frame)}\n`).join(""))
          : Buffer.concat(frames),
    );
  },
};
