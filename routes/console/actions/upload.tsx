/** @jsxImportSource hono/jsx */
/**
 * A file of reports. The service keeps nothing between the steps: the browser sends the file with
 * each, and digests show that it and its plan are those that were reviewed.
 */

import { createHash } from "node:crypto";
import { submitBatch } from "../../../src/batch/batch.ts";
import type { BatchResult } from "../../../src/batch/result.ts";
import type { BatchCall } from "../../../src/batch/rows.ts";
import type { Call } from "../../../src/desk/caller.ts";
import { claimKey } from "../../../src/desk/idempotency.ts";
import { feedsSeenBy } from "../../../src/feeds/feeds.ts";
import { readTrades } from "../../../src/feeds/fix-log.ts";
import { type Batch, detectFormat } from "../../../src/intake/batch.ts";
import { FILE_KEYS, UPSERT_KEYS } from "../../../src/intake/options.ts";
import { MAX_BATCH_BYTES, MAX_BATCH_ROWS } from "../../../src/intake/refusals.ts";
import { DryRun } from "../../../src/store/dry-run.ts";
import { mustBeUnchanged } from "../../../src/trf/revision.ts";
import { TIME_ZONE } from "../../options.ts";
import {
  chosen,
  type ConsoleContext,
  type Handler,
  mappingChoices,
  withFileForm,
} from "../context.ts";
import { storing } from "../pages/mappings.tsx";
import {
  checkFields,
  Fieldsets,
  type FieldSpec,
  type Sections,
  ZONE_FIELD,
} from "../parts/fields.tsx";
import { grouped } from "../parts/format.ts";
import { href, mayAccess } from "../paths.ts";
import type { Action } from "./action.ts";
import { act } from "./flow.ts";
import { findMapping, MappingFields, mappingIn, PROPOSE } from "./mapping-form.tsx";
import { resultOfFile, reviewOfFile } from "./upload-preview.tsx";

const OPTIONS = { timeZone: TIME_ZONE, ...FILE_KEYS, ...UPSERT_KEYS };
const LIMITS = `${grouped(MAX_BATCH_ROWS)} rows and ${MAX_BATCH_BYTES / 2 ** 20} MiB`;
const FILE_FIELD: FieldSpec = {
  type: "file",
  about: `CSV, .xlsx, JSON, NDJSON or a FIX log, of up to ${LIMITS}. Rows that were reported ` +
    "before are passed over.",
};

/** What a file may need to be read, whatever it is for. */
export const FILE_FIELDS = {
  timeZone: ZONE_FIELD,
  dateOrder: FILE_KEYS.dateOrder,
  decimal: FILE_KEYS.decimal,
  otherColumns: FILE_KEYS.otherColumns,
  sheet: FILE_KEYS.sheet,
};

/** Only where there is a drop copy, as which a FIX log could be read. */
export function feedField({ var: { desk, caller } }: ConsoleContext): Sections[string][string] {
  const feeds = feedsSeenBy(desk, caller).filter(({ type }) => type === "drop-copy");
  return feeds.length > 0 && { ...FILE_KEYS.feed, choices: feeds.map(({ name }) => name) };
}

export const upload: Handler = act(async (c, values, file): Promise<Action> => {
  const { desk, caller } = c.var;
  const { columns, hasNewFields, note } = file ? await findMapping(c, file, values) : {};
  const stored = await mappingChoices(c);
  const sections: Sections = {
    "How it is read": {
      mapping: {
        ...OPTIONS.mapping,
        choices: stored && [...stored, PROPOSE],
        blank: "the one that fits",
      },
      feed: feedField(c),
      action: { ...OPTIONS.action, blank: "new" },
      maxChanges: OPTIONS.maxChanges,
    },
    "Only where the file does not show it": FILE_FIELDS,
  };

  /** With the call for its rows, and a digest of all that decides them. */
  async function read(call: Call): Promise<[Batch, BatchCall, string]> {
    const { name, bytes, holdUnpacked } = chosen(file);
    const named = new URLSearchParams(values);
    named.delete("mapping", PROPOSE);
    const { action, maxChanges, ...given } = checkFields(OPTIONS, named);
    const mapping = columns
      ? mappingIn(values, columns)
      : await desk.mappings.forOption(given.mapping, caller);
    const options = { ...given, action, mapping, holdUnpacked };
    const batch = await readTrades(desk, bytes, detectFormat(name, bytes), options);
    const digest = createHash("sha256").update(JSON.stringify(options)).update(bytes).digest("hex");
    return [batch, { ...call, timeZone: batch.timeZone, action, maxChanges }, digest];
  }
  return {
    title: "Upload a file of trades",
    back: href("blotter"),
    hasFiles: true,
    hasNewFields,
    intro: note,
    fields: (form) => [
      <Fieldsets form={form} of={{ "The trades": { file: FILE_FIELD } }} />,
      columns && <MappingFields form={form} columns={columns} />,
      <Fieldsets form={form} of={sections} />,
    ],
    buttons: columns && mayAccess(caller, "editMapping")
      ? <button type="submit" name="save" value="true">Save the mapping</button>
      : stored && <a class="button" href={href("mappings")}>Stored mappings</a>,
    async review() {
      const [batch, call, digest] = await read({ caller });
      const result = await submitBatch(desk, batch, { ...call, dryRun: true });
      return {
        ...await reviewOfFile(c, batch, result),
        title: `Send ${file?.name}`,
        revision: `${digest} ${planDigest(result)}`,
        notes: note,
      };
    },
    async commit(_, { revision = "", ...confirmed }) {
      const [batch, call, digest] = await read(confirmed);
      const [reviewedFile, reviewedPlan = ""] = revision.split(" ");
      mustBeUnchanged(reviewedFile, digest);
      if (batch.hasActions || call.action === "upsert") {
        const plan = planDigest(await submitBatch(desk, batch, { ...call, dryRun: true }));
        // A confirmation that is repeated has changed the plan itself.
        const { earlier } = await new DryRun(desk.store).run((tx) => claimKey(tx, call));
        if (!earlier) mustBeUnchanged(reviewedPlan, plan);
      }
      return await resultOfFile(batch, await submitBatch(desk, batch, call));
    },
    ...columns && values.has("save") && storing(c, () => mappingIn(values, columns, true)),
  };
}, withFileForm);

/** What the rows would do to the trades, which others may change between review and confirmation. */
function planDigest({ results }: BatchResult): string {
  const hash = createHash("sha256");
  for (const { id, outcome, change } of results) {
    if (outcome !== "created" && outcome !== "applied") continue;
    hash.update(JSON.stringify([id, outcome, change?.action, change?.before, change?.after]));
  }
  return hash.digest("hex");
}
