/** The folder that `trf evidence` writes and the console sends as an archive. */

import { Buffer } from "node:buffer";
import { readable } from "../fix/message.ts";
import { sha256 } from "../store/history.ts";
import type { RequestView } from "../trf/view.ts";
import type { Seal } from "./chain.ts";
import type { Evidence } from "./evidence.ts";

export interface EvidenceFile {
  /** Within the folder, with `/` between its parts. */
  path: string;
  bytes: Uint8Array;
}

const MAX_NAME_LENGTH = 60;
const LINE_END = Buffer.from("\n");

const GUIDE = `Each report has a folder:

  history.txt   Every version of the trade, the events and the FIX messages, for reading
  report.json   The report as it stands; "requests" has every version, with all its terms
  events.json   Its events, oldest first
  messages.fix  Its FIX messages as they crossed the wire, each followed by a line feed

Times are in UTC. To check that no file has changed since this folder was made:

  sha256sum -c SHA256SUMS

That says nothing about the store from which it was made. "trf verify" checks the store.`;

/** The files, one report at a time. `SHA256SUMS` comes last. An id that is repeated counts once. */
export async function* evidenceFiles(
  ids: readonly string[],
  read: (id: string) => Promise<Evidence>,
): AsyncGenerator<EvidenceFile> {
  const sums: string[] = [];
  const index: string[] = [];
  let seal: Seal | null = null;
  const file = (path: string, content: string | Uint8Array): EvidenceFile => {
    const bytes = Buffer.from(content);
    sums.push(`${sha256(bytes)}  ${path}`);
    return { path, bytes };
  };

  const unique = [...new Set(ids)];
  for (const [i, id] of unique.entries()) {
    const evidence = await read(id);
    const { report, events, messages } = evidence;
    const folder = folderName(report.id, i + 1, unique.length);
    const raw = messages.flatMap(({ base64 }) => [Buffer.from(base64, "base64"), LINE_END]);
    yield file(`${folder}/history.txt`, lines(history(evidence)));
    yield file(`${folder}/report.json`, json(report));
    yield file(`${folder}/events.json`, json(events));
    yield file(`${folder}/messages.fix`, Buffer.concat(raw));
    index.push(`  ${folder}  ${JSON.stringify(report.id)}, ${report.status}`);
    index.push(...unreadIn(evidence).map((line) => `    ${line}`));
    seal = evidence.seal;
  }
  const sealed = seal
    ? [`The store was last sealed at ${seal.at}, with the digest`, seal.digest]
    : ["The store had not been sealed yet."];
  const title = "Evidence of trade reports to Cboe Europe's Trade Reporting Facility";
  yield file("README.txt", lines([title, "", ...index, "", ...GUIDE.split("\n"), ...sealed]));
  yield { path: "SHA256SUMS", bytes: Buffer.from(lines(sums)) };
}

export function unreadIn({ report, archived }: Evidence): string[] {
  return archived.map(({ file }) =>
    `Report ${report.id} has FIX messages in the archive file ${file}, which was not read.`
  );
}

/** An id is any text. The number keeps apart those that a file system would take for the same. */
function folderName(id: string, number: number, count: number): string {
  const name = id.replace(/[^\w-]/g, "_").slice(0, MAX_NAME_LENGTH);
  return `${String(number).padStart(String(count).length, "0")}-${name}`;
}

function history(evidence: Evidence): string[] {
  const { report, events, messages } = evidence;
  const { requests, resolutions = [], labelChanges = [], terms: _, allowedActions: __, ...rest } =
    report;
  const section = (title: string, body: string[]): string[] =>
    body.length > 0 ? [title, ...body.map((line) => `  ${line}`), ""] : [];
  const dated = ({ at, ...details }: { at: string }): string =>
    `${at}  ${facts(details).join("; ")}`;
  return [
    ...section("Report", facts(rest)),
    ...requests.flatMap((request, i) =>
      section(`Version ${i + 1}: ${request.action}`, version(request, requests[i - 1]))
    ),
    ...section("Resolutions", resolutions.map(dated)),
    ...section("Changes to labels", labelChanges.map(dated)),
    ...section("Events", events.map(({ data, ...event }) => dated({ ...data, ...event }))),
    ...section("Archived", unreadIn(evidence)),
    ...section(
      "FIX messages, with | for the delimiter",
      messages.map(({ at, direction, base64 }) =>
        `${at}  ${direction.padEnd(3)}  ${readable(Buffer.from(base64, "base64"))}`
      ),
    ),
  ];
}

function version({ terms, action: _, ...request }: RequestView, before?: RequestView): string[] {
  const now: Record<string, unknown> = { ...terms };
  const then: Record<string, unknown> = { ...before?.terms ?? terms };
  const keys = [...new Set([...Object.keys(now), ...Object.keys(then)])];
  const stated = keys.map((key) => {
    const was = shown(then[key]) === shown(now[key]) ? "" : ` (was ${shown(then[key])})`;
    return `  ${key}: ${shown(now[key])}${was}`;
  });
  return [...facts(request), "terms:", ...stated];
}

function facts(values: object): string[] {
  return Object.entries(values).filter(([, value]) => shown(value) !== "none")
    .map(([name, value]) => `${name}: ${shown(value)}`);
}

function shown(value: unknown): string {
  const text = typeof value === "string" ? value : JSON.stringify(value ?? null);
  return typeof value !== "string" && ["null", "[]", "{}"].includes(text) ? "none" : text;
}

/** A user's text cannot start a line of its own. */
function lines(texts: string[]): string {
  return texts.map((text) => `${text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, encodeURIComponent)}\n`)
    .join("");
}

function json(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
