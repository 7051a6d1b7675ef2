/** @jsxImportSource hono/jsx */
/**
 * A file of reports. The service keeps nothing between the preview and the confirmation: the browser
 * sends the file twice, and a digest shows that it is the one that was previewed.
 */

import { isDeepStrictEqual } from "node:util";
import { STATUS_OF } from "../../../src/client/problem.ts";
import { mustHave } from "../../../src/desk/caller.ts";
import { detectFormat, MAX_BATCH_BYTES, MAX_BATCH_ROWS } from "../../../src/intake/batch.ts";
import { lookAt, type SeenColumn } from "../../../src/intake/look.ts";
import type { Mapping } from "../../../src/intake/mapping.ts";
import {
  FILE_KEYS,
  type FileOptionValues,
  UPSERT_KEYS,
  type UpsertOptions,
} from "../../../src/intake/options.ts";
import { propose } from "../../../src/intake/proposal.ts";
import { keyNamed } from "../../../src/intake/row-keys.ts";
import { FieldValidator, type Keys } from "../../../src/trf/keys.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import { type Body, withBody } from "../../body.ts";
import { type FileForm, readFileForm } from "../../form.ts";
import { TIME_ZONE } from "../../options.ts";
import { type ConsoleContext, mappingChoices, orRefusal } from "../context.ts";
import { type Html, Note } from "../parts/components.tsx";
import { Field, Fieldset, filledIn } from "../parts/fields.tsx";
import { grouped } from "../parts/format.ts";
import { page, RefusalNote } from "../parts/layout.tsx";
import { href } from "../paths.ts";
import { fieldsOf, hasDraft, MappingForm, mappingIn } from "./mapping-form.tsx";
import { previewOrSend, type Upload } from "./upload-preview.tsx";

const OPTIONS: Keys<FileOptionValues & UpsertOptions & { timeZone?: string }> = {
  timeZone: TIME_ZONE,
  ...FILE_KEYS,
  ...UPSERT_KEYS,
};
const NAME_TAKEN = "mapping-exists";
const MAX_MIB = MAX_BATCH_BYTES / 2 ** 20;
/** For the form's other fields and the boundaries between them. */
const WRAPPING_BYTES = 2 ** 20;

export async function upload(c: ConsoleContext): Promise<Response> {
  const values = new URLSearchParams();
  const outcome = c.req.method === "POST" &&
    await orRefusal(() =>
      withFileForm(c, (posted, body) => {
        for (const [name, value] of posted.values) values.set(name, value);
        return previewOrSubmit(c, posted, body);
      })
    );
  const isRefused = outcome instanceof Refusal;
  const form = { values, faults: [] };
  const choices = await mappingChoices(c);
  return await page(
    c,
    { title: "Upload", status: isRefused ? STATUS_OF[outcome.kind] : 200, width: "narrow" },
    <>
      <h1>Upload a file of trades</h1>
      <form
        id="upload"
        class="stack"
        method="post"
        action={href("upload")}
        enctype="multipart/form-data"
      >
        <div class="card">
          <div class="field pad">
            <label for="file">File</label>
            <input id="file" name="file" type="file" required />
            <small>
              CSV, .xlsx, JSON or NDJSON, of up to {grouped(MAX_BATCH_ROWS)} rows and {MAX_MIB}{" "}
              MiB. Rows that were reported before are passed over.
            </small>
          </div>
          <Fieldset title="For a blotter of trades as they stand">
            <Field name="action" form={form} of={OPTIONS.action} blank="new" />
          </Fieldset>
          <Fieldset title="For your own export">
            <Field
              name="mapping"
              form={form}
              of={{ ...OPTIONS.mapping, choices }}
              blank="none: propose one"
            />
            <Field name="otherColumns" form={form} of={OPTIONS.otherColumns} />
            <Field name="sheet" form={form} of={OPTIONS.sheet} />
          </Fieldset>
          <Fieldset title="Only where the file does not show it">
            <Field name="timeZone" form={form} of={TIME_ZONE} blank="such as Europe/London" />
            <Field name="dateOrder" form={form} of={OPTIONS.dateOrder} />
            <Field name="decimal" form={form} of={OPTIONS.decimal} />
          </Fieldset>
        </div>
        <div class="row">
          <button type="submit">Preview</button>
          <span class="dim">Nothing is sent until you confirm it.</span>
        </div>
      </form>
      <div id="outcome" class="stack" tabindex={-1} aria-live="polite">
        {isRefused ? <RefusalNote of={outcome} /> : outcome}
      </div>
    </>,
  );
}

async function withFileForm(
  c: ConsoleContext,
  use: (form: FileForm, body: Body) => Promise<Html>,
): Promise<Html> {
  const rule = { types: ["multipart/form-data"], maxBytes: MAX_BATCH_BYTES + WRAPPING_BYTES };
  const type = c.req.header("content-type") ?? "";
  try {
    return await withBody(
      c.req.raw,
      rule,
      c.var.desk.clock,
      async (body) => await use(await readFileForm(body.bytes, type), body),
    );
  } catch (error) {
    if (!(error instanceof Refusal) || error.code !== "too-large") throw error;
    throw new Refusal(error.kind, error.code, `The file is over ${MAX_MIB} MiB; split it.`);
  }
}

async function previewOrSubmit(
  c: ConsoleContext,
  { file, values }: FileForm,
  { holdUnpacked }: Body,
): Promise<Html> {
  if (!file?.name) {
    throw new Refusal("invalid", "no-file", "Choose a file.");
  }
  const validator = new FieldValidator(OPTIONS, "form", filledIn(values, Object.keys(OPTIONS)));
  validator.finish();
  const mapping = await c.var.desk.mappings.forOption(validator.values.mapping, c.var.caller);
  const { bytes } = file;
  const upload = {
    bytes,
    format: detectFormat(file.name, bytes),
    options: { ...validator.values, mapping, holdUnpacked },
  };
  if (mapping) return await previewOrSend(c, upload, values);
  const columns = hasDraft(values)
    ? await lookAt(bytes, upload.format, upload.options)
    : await ownColumnsOf(upload);
  return await (columns
    ? mapByLooking(c, upload, values, columns)
    : previewOrSend(c, upload, values));
}

/** The file's columns, if it cannot be read without a mapping. */
async function ownColumnsOf({ bytes, format, options }: Upload): Promise<SeenColumn[] | undefined> {
  if (options.otherColumns) return undefined;
  // What is wrong with a file that cannot be looked at is better said by reading it.
  const columns = await orRefusal(() => lookAt(bytes, format, options));
  if (columns instanceof Refusal) return undefined;
  return columns.some(({ name }) => name !== "labels" && !keyNamed(name)) ? columns : undefined;
}

/** A proposal is only previewed. What can be sent is a mapping that a person has posted back. */
async function mapByLooking(
  c: ConsoleContext,
  upload: Upload,
  values: URLSearchParams,
  columns: SeenColumn[],
): Promise<Html> {
  const { desk, caller } = c.var;
  const isProposal = !hasDraft(values);
  const proposal = isProposal ? propose(columns) : undefined;
  const fields = proposal ? fieldsOf(proposal, values) : values;
  const name = values.get("name")?.trim() ?? "";
  let isSaved = false;
  const outcome = await orRefusal(async () => {
    const mapping = mappingIn(fields, columns);
    if (values.get("step") === "save" && !isProposal) {
      mustHave(caller, "operate");
      if (values.get("replace") !== name) await mustNotReplace(c, name, mapping);
      await desk.mappings.put(name, mapping, caller);
      isSaved = true;
    }
    const { sheet, holdUnpacked, action, maxChanges } = upload.options;
    const options = { mapping, sheet, holdUnpacked, action, maxChanges };
    return await previewOrSend(c, { ...upload, options }, values, isProposal);
  });
  return (
    <>
      {proposal && (
        <Note tone="plain" title="This file has columns of its own.">
          The keys below are a proposal. Check them, and preview again to send the file.
          {proposal.uses.map(({ doubt }) => doubt && <p>{doubt}</p>)}
        </Note>
      )}
      {isSaved && <Note tone="good" title={`The mapping ${name} is saved.`} />}
      <MappingForm
        columns={columns}
        fields={fields}
        maySave={caller.scopes.includes("operate")}
        taken={outcome instanceof Refusal && outcome.code === NAME_TAKEN ? name : undefined}
      />
      {outcome instanceof Refusal ? <RefusalNote of={outcome} /> : outcome}
    </>
  );
}

/** Other people's files may be read through the mapping that is stored under the name. */
async function mustNotReplace(c: ConsoleContext, name: string, mapping: Mapping): Promise<void> {
  const { desk: { mappings }, caller } = c.var;
  if (!(await mappings.names(caller)).includes(name)) return;
  if (isDeepStrictEqual(await mappings.get(name, caller), mapping)) return;
  const message = `A different mapping is stored as ${name}. ` +
    "Choose another name, or tick the box to replace it, and save again.";
  throw new Refusal("conflict", NAME_TAKEN, message);
}
