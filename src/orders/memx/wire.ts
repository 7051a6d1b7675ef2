/**
 * MEMX-TCP on the wire: a type, a length, fixed fields, and in three messages the rest of the body.
 */

import { toHex } from "../../values/hex.ts";
import { Block, needNoMore, reserve } from "../engine/block.ts";
import { badLength, EncodeError } from "../engine/errors.ts";
import { type Encoding, place, readUint, writeText, writeUint } from "../engine/field.ts";
import { writeHex } from "../engine/opaque.ts";
import type { MessageRow } from "../engine/table.ts";
import type { Layout, Wire } from "../engine/wire.ts";
import { FIELDS, HEADER, MESSAGES } from "./tables.ts";

interface Row extends MessageRow {
  readonly rest?: keyof typeof RESTS;
}

interface Rest {
  read(bytes: Uint8Array): string;
  write(type: string, key: string, value: unknown, bytes: Uint8Array, at: number): number;
}

const HEADER_LENGTH = 3;
const TOKEN_LENGTH = 255;
const encoding: Encoding = { fields: FIELDS, littleEndian: false, places: 0, nulls: false };

const RESTS = {
  payload: { read: toHex, write: writeHex },
  token: {
    read(bytes) {
      if (bytes.length <= TOKEN_LENGTH) return String.fromCharCode(...bytes);
      throw badLength(`the token has ${bytes.length} bytes, and ${TOKEN_LENGTH} is the most`);
    },
    write(type, key, value, bytes, at) {
      const token = value ?? "";
      const broken = writeText(token, bytes, at, TOKEN_LENGTH);
      if (broken) throw new EncodeError(type, key, broken);
      const end = at + String(token).length;
      reserve(type, bytes, end);
      return end;
    },
  },
} satisfies Record<string, Rest>;

export const memxWire: Wire<Row> = {
  messages: MESSAGES,
  padding: 0,
  measure: (bytes, at, end) =>
    end - at < HEADER_LENGTH ? undefined : HEADER_LENGTH + readUint(bytes, at + 1, 2, false),
  codeOf: (bytes, at) => bytes[at],
  layOut(type, { code, fields, rest }): Layout {
    const block = new Block(type, place([...HEADER, ...fields], encoding), {
      later: rest && [rest],
    });
    block.blank[0] = code;
    return {
      read(bytes, at, end) {
        const message = block.read(bytes, at, end);
        if (rest) message[rest] = RESTS[rest].read(bytes.subarray(at + block.length, end));
        else needNoMore(type, at + block.length, end);
        return message;
      },
      write(message, bytes, at) {
        let end = block.write(message, bytes, at);
        if (rest) end = RESTS[rest].write(type, rest, message[rest], bytes, end);
        writeUint(end - at - HEADER_LENGTH, bytes, at + 1, 2, false);
        return end;
      },
    };
  },
};
