import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { readArchive } from "../archive/file.ts";
import { readJournal } from "../store/journal.ts";
import { systemClock } from "../host/clock.ts";
import { createPrivateFolder } from "../host/private-files.ts";
import { asEvidence, type Evidence, evidenceOf } from "../seal/evidence.ts";
import { evidenceFiles, unreadIn } from "../seal/evidence-files.ts";
import { loadSettings } from "../service/environment.ts";
import { readSnapshot } from "../service/snapshot.ts";
import type { Snapshot } from "../store/database.ts";
import * as reads from "../store/reads.ts";
import { Store } from "../store/store.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { ARCHIVE_OPTION, type Command, optionText, UsageError } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { printErr, printOut } from "./terminal.ts";

type Read = (id: string) => Promise<Evidence>;

export const command: Command = {
  summary: "Write reports, with every version, FIX message and event, to a folder for an auditor",
  operands: ["ID..."],
  options: {
    out: { value: "DIR", help: "A new or empty folder" },
    ...ARCHIVE_OPTION,
    ...URL_OPTION,
    config: { value: "FILE", help: "Read this configuration's store, and ask no service" },
    database: { value: "FILE", help: "Read this store or backup, and ask no service" },
  },
  example: "trf evidence T-7 T-8 --out audit",

  async run(call) {
    const [out, url, config, database] = ["out", "url", "config", "database"]
      .map((name) => optionText(call, name));
    if (!out) throw new UsageError("--out is missing.");
    if ([url, config, database].filter((source) => source !== undefined).length > 1) {
      throw new UsageError("Give only one of --url, --config and --database.");
    }
    const archive = optionText(call, "archive");
    const write = (read: Read): Promise<void> =>
      writeFolder(out, call.operands, async (id) => withArchived(await read(id), archive));
    const isSet = (variable: string): boolean => Boolean(Deno.env.get(variable));
    const readsOwnStore = config !== undefined ||
      url === undefined && !isSet("TRF_URL") && (isSet("TRF_CONFIG") || isSet("TRF_DATABASE"));
    const location = database ?? (readsOwnStore ? loadSettings(config).database : undefined);
    if (location === undefined) {
      const client = await connect(call);
      await write((id) => client.evidence(id));
    } else await readSnapshot(location, (snapshot) => write(readerOf(snapshot)));
    printOut([`Wrote the evidence to ${out}. Check it there with: sha256sum -c SHA256SUMS`]);
    return 0;
  },
};

/** Without a folder, it says what is lacking. */
function withArchived(evidence: Evidence, folder?: string): Evidence {
  if (folder === undefined) {
    printErr(unreadIn(evidence));
    return evidence;
  }
  const earlier = evidence.archived.flatMap((archived) =>
    readArchive(folder, archived).flatMap(readJournal).filter(({ key }) =>
      archived.keys.includes(key)
    )
  );
  return {
    ...evidence,
    messages: [...earlier.map(asEvidence), ...evidence.messages],
    archived: [],
  };
}

function readerOf({ select }: Snapshot): Read {
  const transact = (): Promise<never> => Promise.reject(new Error("it is open for reading"));
  const database = { shared: false, select, transact, close: () => Promise.resolve() };
  const store = new Store(database, systemClock, () => {});
  return async (id) => {
    const [report] = await reads.reports(store, [id]);
    if (report) return await evidenceOf(store, report);
    throw new Refusal("not-found", "report-not-found", `There is no report ${id}.`);
  };
}

/** Leaves all of the evidence, or none. */
async function writeFolder(out: string, ids: string[], read: Read): Promise<void> {
  const onDisk = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (error) {
      const message = `The folder ${out} cannot be written: ${messageOf(error)}.`;
      throw new Refusal("unavailable", "unwritable-folder", message);
    }
  };
  const isNew = !existsSync(out);
  if (!isNew && onDisk(() => readdirSync(out)).length > 0) {
    throw new Refusal("conflict", "file-exists", `${out} is not empty; name a new folder.`);
  }
  onDisk(() => createPrivateFolder(out));
  const written = new Set<string>();
  try {
    for await (const { path, bytes } of evidenceFiles(ids, read)) {
      written.add(join(out, path.split("/")[0]));
      onDisk(() => createPrivateFolder(dirname(join(out, path))));
      onDisk(() => writeFileSync(join(out, path), bytes, { mode: 0o600 }));
    }
  } catch (error) {
    for (const path of isNew ? [out] : written) rmSync(path, { recursive: true, force: true });
    throw error;
  }
}
