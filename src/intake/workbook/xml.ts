/** A part of a workbook, read as XML. */
import { Parser } from "saxen";
import { inTurns } from "../../host/turns.ts";
import { piecesOf } from "../../values/slices.ts";
import { unreadable } from "../refusals.ts";
import { PIECE_BYTES } from "../text.ts";
import { refuseAsDamaged } from "./zip.ts";

/** With no tag in it. A cell's text is far shorter, and the parser rereads what it holds back. */
const MAX_IDLE_PIECES = 32;
const MAX_ELEMENTS = 100_000;

export type Attributes = Record<string, string | undefined>;

/** Names come without their prefix. */
interface XmlHandlers {
  open?(name: string, attributes: () => Attributes, parent?: string): void;
  /** `text` is that of an element with no other in it. */
  close?(name: string, text: string, parent?: string): void;
}

type Decode = (text: string) => string;

/** Pauses after each piece. */
export async function* walkXml(part: Uint8Array, handlers: XmlHandlers): AsyncGenerator<void> {
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const parser = new Parser();
  const parents: string[] = [];
  let text = "";
  let idlePieces = 0;
  parser.on("openTag", (tag: string, written: () => Record<string, string>, decode: Decode) => {
    const attributes = (): Attributes => {
      const all: Attributes = {};
      const raw = written();
      for (const name in raw) all[local(name)] = decode(raw[name]);
      return all;
    };
    const name = local(tag);
    handlers.open?.(name, attributes, parents.at(-1));
    if (parents.push(name) > MAX_ELEMENTS) refuseAsDamaged();
    text = "";
    idlePieces = 0;
  });
  parser.on("closeTag", () => {
    const name = parents.pop()!;
    handlers.close?.(name, text, parents.at(-1));
  });
  parser.on("text", (value: string, decode: Decode) => text += decode(value));
  parser.on("cdata", (value: string) => text += value);
  parser.on("error", refuseAsDamaged);
  for await (const piece of inTurns(piecesOf(part, PIECE_BYTES))) {
    idlePieces++;
    if (idlePieces > MAX_IDLE_PIECES) refuseAsDamaged();
    let xml: string;
    try {
      xml = decoder.decode(piece, { stream: true });
    } catch {
      refuseAsDamaged();
    }
    parser.write(xml);
    yield;
  }
  parser.end();
}

/** For each `parent/name`, the attributes of those elements. */
export async function elementsOf(part: Uint8Array, ...paths: string[]): Promise<Attributes[][]> {
  const found = new Map(paths.map((path) => [path, [] as Attributes[]]));
  await Array.fromAsync(walkXml(part, {
    open(name, attributes, parent) {
      const count = found.get(`${parent}/${name}`)?.push(attributes()) ?? 0;
      if (count <= MAX_ELEMENTS) return;
      const limit = MAX_ELEMENTS.toLocaleString("en");
      throw unreadable(`The workbook has more than ${limit} merged cells or formats; split it.`);
    },
  }));
  return [...found.values()];
}

/** Whether an element holds some of a string, and not of its guide to pronunciation. */
export function isStringPart(name: string, parent?: string): boolean {
  return name === "t" && parent !== "rPh";
}

export function unescaped(text: string): string {
  if (!text.includes("_x")) return text;
  return text.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
}
