import { asJson, decodeFrames, decodeHexLines } from "../codecs/decode.ts";
import { findProtocol, type Protocol, type Result } from "../codecs/protocol.ts";
import { describeFault, Refusal } from "../values/refusal.ts";
import { chunksOf } from "./chunks.ts";
import { type Call, type Command, UsageError } from "./command.ts";
import { asBytes, printErr, write } from "./terminal.ts";

export const command: Command = {
  summary: "Turn frames, or a FIX log, into JSON lines",
  operands: ["PROTOCOL", "[FILE]"],
  options: {
    hex: { help: "The input is hex, one frame a line" },
    explain: { help: "Add what the codes mean, under the key meanings" },
  },
  example: "echo baba0800030000000000 | trf decode boe2-equities --hex",
  async run(call) {
    const { protocol, input } = operandsOf(call);
    const { hex, explain } = call.options;
    const results = hex
      ? decodeHexLines(protocol, input)
      : decodeFrames(protocol, refusingHex(input));
    const lineOf = (message: object): string => asJson(protocol, message, Boolean(explain));
    return await print(results, (messages) => asBytes(messages.map(lineOf)));
  },
};

/** No frame of any protocol starts with six bytes of hex digits. */
async function* refusingHex(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let first = true;
  for await (const chunk of chunks) {
    const head = first ? new TextDecoder().decode(chunk.subarray(0, 256)) : "";
    if (/^(\s*(0x)?[0-9a-f]{2}){3,}[\s0-9a-fx]*$/i.test(head)) {
      throw new Refusal("unreadable", "hex-input", "The input looks like hex; add --hex.");
    }
    first = false;
    yield chunk;
  }
}

/** The protocol and the file, or standard input, that `decode` and `encode` both take. */
export function operandsOf(
  call: Call,
): { protocol: Protocol; input: AsyncIterable<Uint8Array> } {
  const [name, path = "-"] = call.operands;
  try {
    return { protocol: findProtocol(name), input: chunksOf(path) };
  } catch (error) {
    throw error instanceof Refusal ? new UsageError(error.message) : error;
  }
}

/**
 * Writes values to standard output and faults to standard error as they come. Returns the exit
 * code.
 */
export async function print<T>(
  batches: AsyncIterable<Result<T>[]>,
  format: (values: T[]) => Uint8Array,
): Promise<number> {
  let code = 0;
  for await (const results of batches) {
    const output = format(results.flatMap(({ value }) => value === undefined ? [] : [value]));
    if (!write(Deno.stdout, output)) break;
    const faults = results.flatMap(({ fault }) => fault ?? []);
    printErr(faults.map(describeFault));
    if (faults.length > 0) code = 1;
  }
  return code;
}
