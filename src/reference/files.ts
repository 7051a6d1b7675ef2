/** Every reference file of a store: loading one, reading it, and saying what is loaded. */

import { createHash } from "node:crypto";
import { inTurns } from "../host/turns.ts";
import { PIECE_BYTES } from "../intake/text.ts";
import type { Store } from "../store/store.ts";
import { type Apa, APAS } from "../trf/codes.ts";
import type { Directory } from "../trf/instruments.ts";
import { formatMillis } from "../values/instant.ts";
import { Refusal } from "../values/refusal.ts";
import { piecesOf } from "../values/slices.ts";
import {
  type OpenedFile,
  REFERENCE_KINDS,
  type ReferenceKind,
  type ReferenceNoun,
} from "./kinds.ts";
import { type Edition, StoredFile } from "./stored-file.ts";

/** A loaded file. What it does not state, or release 1.0.0 did not record, is null. */
export interface ReferenceFileView {
  /** The APA whose file it is; null if it is not one APA's. */
  apa: Apa | null;
  /** The session whose file it is, for a kind that has one for each. */
  session?: string;
  /** How many rows it has. */
  rows: number;
  /** Of the bytes that were sent, in hex. */
  sha256: string | null;
  /** The Cboe system that its first line names, such as `PROD`. */
  environment: string | null;
  /** The date on which Cboe made it, by the same line. */
  created: string | null;
  /** When it was stored. */
  loadedAt: string | null;
  /** The name of the API key that sent it. */
  by: string | null;
}

/** The files of one kind. */
export interface ReferenceFileList {
  /** Those that are loaded. */
  files: ReferenceFileView[];
  /** In `PROD`, a sentence for each session whose symbol file is missing or too old. */
  problems?: string[];
}

interface Upload {
  variant?: string;
  force?: boolean;
  /** It is checked, and not stored. */
  dryRun?: boolean;
  by: string;
  isProduction: boolean;
}

export class ReferenceFiles {
  #files = new Map<string, StoredFile<unknown>>();
  #symbolFiles: StoredFile<Directory>[];

  constructor(private readonly store: Store) {
    this.#symbolFiles = [undefined, ...APAS].map((apa) => this.file("instruments", apa));
  }

  file<Noun extends ReferenceNoun>(noun: Noun, variant?: string): StoredFile<OpenedFile<Noun>> {
    const kind: ReferenceKind = REFERENCE_KINDS[noun];
    const name = variant === undefined ? kind.name : `${kind.name} (${variant})`;
    let file = this.#files.get(name);
    if (!file) {
      file = new StoredFile(this.store, {
        name,
        packing: kind.packing,
        open: (table, loadedAt) => kind.open(table, variant, loadedAt),
      });
      this.#files.set(name, file);
    }
    return file as StoredFile<OpenedFile<Noun>>;
  }

  /** The symbol files that are loaded. `fileFor` picks a session's. */
  async directories(): Promise<Directory[]> {
    const all = await Promise.all(this.#symbolFiles.map((file) => file.current()));
    return all.filter((directory) => directory !== undefined);
  }

  /** Those that this process has in memory by now. */
  heldDirectories(): Directory[] {
    return this.#symbolFiles.flatMap((file) => file.held ?? []);
  }

  /** Returns the number of its rows. @throws {Refusal} and then the last file stays. */
  async put(noun: ReferenceNoun, bytes: Uint8Array, upload: Upload): Promise<number> {
    const { variant, force, by, isProduction } = upload;
    const kind: ReferenceKind = REFERENCE_KINDS[noun];
    const { table, origin } = await kind.read(bytes);
    const hash = createHash("sha256");
    for await (const piece of inTurns(piecesOf(bytes, PIECE_BYTES))) hash.update(piece);
    const sha256 = hash.digest("hex");
    const next = { table, origin, receipt: { sha256, by, at: this.store.clock.now() } };

    async function mustNotBeSuspect(loaded: Edition | undefined): Promise<void> {
      const suspicions = await kind.suspicionsOf?.(next, loaded, isProduction) ?? [];
      if (suspicions.length === 0) return;
      const message = `This may be the wrong ${kind.name}, so it is not loaded: ` +
        `${suspicions.join("; ")}. If it is meant, send it again with force.`;
      throw new Refusal("conflict", "file-suspect", message);
    }
    const file = this.file(noun, variant);
    const check = force ? undefined : mustNotBeSuspect;
    const place = kind.per && { [kind.per.option]: variant };
    const data = { action: noun, by, [noun]: table.size, ...place, sha256, force };
    const event = { type: "operator.acted", session: null, party: null, data } as const;
    if (upload.dryRun) await check?.(await file.latest());
    else await file.replace(next, event, check);
    return table.size;
  }

  async list(noun: ReferenceNoun, variants: (string | undefined)[]): Promise<ReferenceFileView[]> {
    const views: ReferenceFileView[] = [];
    for (const variant of variants) {
      const loaded = await this.file(noun, variant).latest();
      if (!loaded) continue;
      const { table, origin = {}, receipt } = loaded;
      views.push({
        apa: APAS.find((apa) => apa === variant) ?? null,
        session: REFERENCE_KINDS[noun].per?.option === "session" ? variant : undefined,
        rows: table.size,
        sha256: receipt?.sha256 ?? null,
        environment: origin.environment ?? null,
        created: origin.createdAt ? formatMillis(origin.createdAt).slice(0, 10) : null,
        loadedAt: receipt ? formatMillis(receipt.at) : null,
        by: receipt?.by ?? null,
      });
    }
    return views;
  }
}
