/** @jsxImportSource hono/jsx */
/** The reference files that are loaded, a form to replace each, and an instrument's listings. */

import { STATUS_OF } from "../../../src/client/problem.ts";
import {
  listingsNamed,
  type ListingView,
  loadReferenceFile,
  symbolFileProblems,
  variantsOf,
} from "../../../src/desk/reference-files.ts";
import type { ReferenceFileView } from "../../../src/reference/files.ts";
import {
  REFERENCE_KINDS,
  REFERENCE_NOUNS,
  type ReferenceNoun,
} from "../../../src/reference/kinds.ts";
import { FieldValidator } from "../../../src/trf/keys.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import { uploadOptions } from "../../reference-files.ts";
import { type ConsoleContext, orRefusal, param, useVariables, withFileForm } from "../context.ts";
import { Card, type Column, type Html, Note, Table } from "../parts/components.tsx";
import { filledIn } from "../parts/fields.tsx";
import { fullTime, grouped, labelOf } from "../parts/format.ts";
import { page, RefusalNote } from "../parts/layout.tsx";
import { href, mayAccess } from "../paths.ts";

const FILE_COLUMNS: Column<ReferenceFileView>[] = [
  { title: "For", cell: ({ apa, session }) => session ?? apa?.toUpperCase() ?? "any" },
  { title: "Rows", kind: "number", cell: ({ rows }) => grouped(rows) },
  { title: "Environment", cell: ({ environment }) => environment },
  { title: "Created", cell: ({ created }) => created },
  { title: "Loaded", cell: ({ loadedAt }) => loadedAt && fullTime(loadedAt) },
  { title: "By", cell: ({ by }) => by },
  {
    title: "SHA-256",
    cell: ({ sha256 }) => <code title={sha256 ?? ""}>{sha256?.slice(0, 16)}</code>,
  },
];

const LISTING_COLUMNS: Column<ListingView>[] = [
  { title: "For", cell: ({ apa }) => apa?.toUpperCase() ?? "any" },
  { title: "Symbol", cell: ({ symbol }) => <code>{symbol}</code> },
  { title: "ISIN", cell: ({ isin }) => <code>{isin}</code> },
  { title: "Market", cell: ({ mic }) => mic },
  {
    title: "Class",
    cell: ({ assetClass, live }) => `${assetClass ?? ""}${live ? "" : " not live"}`,
  },
  { title: "Price", kind: "number", cell: ({ referencePrice }) => grouped(referencePrice ?? "") },
  { title: "Currency", cell: ({ currency }) => currency },
  { title: "Turnover, EUR", kind: "number", cell: ({ adtEur }) => grouped(adtEur ?? "") },
  {
    title: "Deferred from, EUR",
    kind: "prose",
    cell: ({ deferrals }) =>
      deferrals?.map(({ delay, minimumEur }) => `${delay} ${grouped(minimumEur)}`).join("; "),
  },
];

export async function reference(c: ConsoleContext, refusal?: Refusal): Promise<Response> {
  const { desk, caller } = c.var;
  const name = param(c, "name").trim();
  const found = name ? await orRefusal(() => listingsNamed(desk, name)) : [];
  const problems = await symbolFileProblems(desk, caller);
  const lists = await Promise.all(
    REFERENCE_NOUNS.map((noun) => desk.reference.list(noun, variantsOf(desk, noun, caller))),
  );
  const loaded = REFERENCE_NOUNS.find((noun) => noun === param(c, "loaded"));
  return await page(
    c,
    { title: "Reference data", status: refusal && STATUS_OF[refusal.kind] },
    <>
      <h1>Reference data</h1>
      {refusal && <RefusalNote of={refusal} />}
      {loaded && <Note tone="good" title={`The ${REFERENCE_KINDS[loaded].name} is loaded.`} />}
      {problems.map((problem) => <Note tone="bad" title={problem} />)}
      {REFERENCE_NOUNS.map((noun, i) => <Files noun={noun} of={lists[i]} />)}
      <Card title="Listings">
        <form class="row pad" action={href("reference")}>
          <input
            name="name"
            value={name}
            aria-label="Instrument"
            placeholder="ISIN, symbol or RIC"
          />
          <button type="submit">Look up</button>
        </form>
        {name && (
          <Table
            rows={found instanceof Refusal ? [] : found}
            empty={found instanceof Refusal ? found.message : undefined}
            columns={LISTING_COLUMNS}
          />
        )}
      </Card>
    </>,
  );
}

export async function loadReference(c: ConsoleContext): Promise<Response> {
  const noun = REFERENCE_NOUNS.find((noun) => noun === param(c, "kind"));
  if (!noun || c.req.method !== "POST") return c.redirect(href("reference"));
  const keys = uploadOptions(noun);
  const outcome = await orRefusal(() =>
    withFileForm(c, ({ file, values }) => {
      const validator = new FieldValidator(keys, "form", filledIn(values, Object.keys(keys)));
      validator.finish();
      return loadReferenceFile(c.var.desk, noun, file.bytes, validator.values, c.var.caller);
    })
  );
  if (outcome instanceof Refusal) return await reference(c, outcome);
  return c.redirect(href("reference", { loaded: noun }), 303);
}

function Files({ noun, of }: { noun: ReferenceNoun; of: ReferenceFileView[] }): Html {
  const { name, about, per, suspicionsOf } = REFERENCE_KINDS[noun];
  const { desk, caller } = useVariables();
  const action = href("loadReference", { kind: noun });
  return (
    <Card title={labelOf(name)} aside={about}>
      <Table rows={of} empty="None is loaded." columns={FILE_COLUMNS} />
      {mayAccess(caller, "loadReference") && (
        <form class="row pad" method="post" action={action} enctype="multipart/form-data">
          <input name="file" type="file" aria-label={`A new ${name}`} required />
          {per && (
            <select name={per.option} aria-label={per.key.about}>
              {variantsOf(desk, noun, caller).map((one = "") => (
                <option value={one}>{`For ${one || "any session"}`}</option>
              ))}
            </select>
          )}
          {suspicionsOf && (
            <label>
              <input type="checkbox" name="force" value="true" /> Force
            </label>
          )}
          <button type="submit">{`Load the ${name}`}</button>
        </form>
      )}
    </Card>
  );
}
