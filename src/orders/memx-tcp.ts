/**
 * MEMX-TCP 1.2, the transport under MEMO. Its session is `memoEquitiesSession`.
 * @module
 */

import { type Codec, createCodec } from "./engine/codec.ts";
import type { Form, MessageOf } from "./engine/table.ts";
import { type FIELDS, type HEADER, MEANINGS, type MESSAGES } from "./memx/tables.ts";
import { memxWire } from "./memx/wire.ts";

export * from "./common.ts";

/** @internal */
type Messages<F extends Form> = MessageOf<typeof FIELDS, typeof HEADER, typeof MESSAGES, F>;

/** Any frame, as a decoder gives it. A `payload` is hex. */
export type MemxTcpMessage = Messages<"decoded">;
/** Any frame, as an encoder takes it: fields may be left out. */
export type MemxTcpInput = Messages<"input">;

/** The codec for MEMX-TCP 1.2. */
export const memxTcp: Codec<MemxTcpMessage, MemxTcpInput> = createCodec(memxWire, MEANINGS);
