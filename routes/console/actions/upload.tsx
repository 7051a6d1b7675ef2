/** @jsxImportSource hono/jsx */
/**
 * A file of reports. The service keeps nothing between the steps: the browser sends the file with
 * each, and a digest shows that it is the one that was reviewed.
 */

import { createHash } from "node:crypto";
import { submitBatch } from "../../../src/batch/batch.ts";
import type { BatchResult } from "../../../src/batch/result.ts";
import type { Call } from "../../../src/desk/caller.ts";
import { feedsSeenBy } from "../../../src/feeds/feeds.ts";
import { readTrades } from "../../../src/feeds/fix-log.ts";
import {
  type Batch,
  detectFormat,
  MAX_BATCH_BYTES,
  MAX_BATCH_ROWS,
} from "../../../src/intake/batch.ts";
import { FILE_KEYS, UPSERT_KEYS } from "../../../src/intake/options.ts";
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
import type { Html } from "../parts/components.tsx";
import { checkFields, Field, Fieldset, type Filled } from "../parts/fields.tsx";
import { grouped } from "../parts/format.ts";
import { href, mayAccess } from "../paths.ts";
import { act, type Action } from "./flow.ts";
import { findMapping, MappingFields, mappingIn, PROPOSE } from "./mapping-form.tsx";
import { resultOfFile, reviewOfFile } from "./upload-preview.tsx";

const OPTIONS = { timeZone: TIME_ZONE, ...FILE_KEYS, ...UPSERT_KEYS };
const FILE_HELP =
  `CSV, .xlsx, JSON, NDJSON or a FIX log, of up to ${grouped(MAX_BATCH_ROWS)} rows ` +
  `and ${MAX_BATCH_BYTES / 2 ** 20} MiB. Rows that were reported before are passed over.`;

export const upload: Handler = act(async (c, values, file): Promise<Action> => {
  const { desk, caller } = c.var;
  const names = await mappingChoices(c);
  const { columns, hasNewFields, note } = file ? await findMapping(c, file, values) : {};

  async function read(): Promise<
    { batch: Batch; digest: string; run(call: Call): Promise<BatchResult> }
  > {
    const { name, bytes, holdUnpacked } = chosen(file);
    const named = new URLSearchParams(values);
    named.delete("mapping", PROPOSE);
    const given = checkFields(OPTIONS, named);
    const mapping = columns
      ? mappingIn(values, columns)
      : await desk.mappings.forOption(given.mapping, caller);
    const options = { ...given, mapping, holdUnpacked };
    const batch = await readTrades(desk, bytes, detectFormat(name, bytes), options);
    const { action, maxChanges } = given;
    return {
      batch,
      digest: createHash("sha256").update(JSON.stringify(options)).update(bytes).digest("hex"),
      run: (call) =>
        submitBatch(desk, batch, { ...call, timeZone: batch.timeZone, action, maxChanges }),
    };
  }
  const flow: Pick<Action, "review" | "commit"> = {
    async review() {
      const { batch, digest, run } = await read();
      const call = { caller, dryRun: true };
      const review = await reviewOfFile(c, batch, await run(call));
      return { ...review, title: `Send ${file?.name}`, revision: digest, notes: note };
    },
    async commit(_, { revision = "", ...call }) {
      const { batch, digest, run } = await read();
      mustBeUnchanged(revision, digest);
      return await resultOfFile(batch, await run(call));
    },
  };
  return {
    title: "Upload a file of trades",
    back: href("blotter"),
    hasFiles: true,
    hasNewFields,
    intro: note,
    fields: (form) => (
      <>
        <Fieldset title="The trades">
          <Field name="file" type="file" form={form} of={{ about: FILE_HELP }} isWide />
        </Fieldset>
        {columns && <MappingFields form={form} columns={columns} />}
        <FileOptions c={c} form={form} mappings={names} />
      </>
    ),
    buttons: columns && mayAccess(caller, "editMapping") &&
      <button type="submit" name="save" value="true">Save the mapping</button>,
    ...columns && values.has("save") ? storing(c, () => mappingIn(values, columns, true)) : flow,
  };
}, withFileForm);

function FileOptions(
  { c, form, mappings }: { c: ConsoleContext; form: Filled; mappings?: string[] },
): Html {
  const dropCopies = feedsSeenBy(c.var.desk, c.var.caller)
    .flatMap(({ type, name }) => type === "drop-copy" ? name : []);
  return (
    <>
      <Fieldset title="For your own export">
        <Field
          name="mapping"
          form={form}
          of={{ ...OPTIONS.mapping, choices: mappings && [...mappings, PROPOSE] }}
          blank="the one that fits"
        />
        <Field name="otherColumns" form={form} of={OPTIONS.otherColumns} />
        <Field name="sheet" form={form} of={OPTIONS.sheet} />
        {dropCopies.length > 0 && (
          <Field name="feed" form={form} of={{ ...OPTIONS.feed, choices: dropCopies }} />
        )}
        {mappings && <a href={href("mappings")}>Stored mappings</a>}
      </Fieldset>
      <Fieldset title="For a blotter of trades as they stand">
        <Field name="action" form={form} of={OPTIONS.action} blank="new" />
        <Field name="maxChanges" form={form} of={OPTIONS.maxChanges} />
      </Fieldset>
      <Fieldset title="Only where the file does not show it">
        <Field name="timeZone" form={form} of={TIME_ZONE} blank="such as Europe/London" />
        <Field name="dateOrder" form={form} of={OPTIONS.dateOrder} />
        <Field name="decimal" form={form} of={OPTIONS.decimal} />
      </Fieldset>
    </>
  );
}
