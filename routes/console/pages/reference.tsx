/** @jsxImportSource hono/jsx */
/** The reference files that are loaded, a form to replace each, and an instrument's listings. */

import { createHash } from "node:crypto";
import { quotingProfiles } from "../../../src/desk/context.ts";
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
import { mustBeUnchanged } from "../../../src/trf/revision.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import { uploadOptions } from "../../reference-files.ts";
import { act } from "../actions/flow.ts";
import {
  chosen,
  type ConsoleContext,
  type Handler,
  orRefusal,
  param,
  withFileForm,
} from "../context.ts";
import { Card, type Html, Note } from "../parts/components.tsx";
import { checkFields, filledIn } from "../parts/fields.tsx";
import { counted, grouped, labelOf } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import { type Column, Table, TableCard } from "../parts/tables.tsx";
import { href, mayAccess } from "../paths.ts";

function fileColumns(noun: ReferenceNoun): (Column<ReferenceFileView> | false)[] {
  const hasOrigin = noun === "instruments";
  return [
    ["For", servedBy],
    ["Rows", ({ rows }) => grouped(rows), "number"],
    ["Loaded, UTC", ({ loadedAt }) => loadedAt?.slice(0, 19).replace("T", " ")],
    ["By", ({ by }) => by],
    ["SHA-256", ({ sha256 }) => <code title={sha256 ?? ""}>{sha256?.slice(0, 16)}</code>],
    hasOrigin && ["Environment", ({ environment }) => environment ?? "–"],
    hasOrigin && ["Created", ({ created }) => created ?? "–"],
  ];
}

function servedBy({ apa, session }: { apa?: string | null; session?: string }): string {
  return session ? `session ${session}` : apa ? `the ${apa.toUpperCase()} APA` : "any session";
}

function sizesOf({ deferrals }: ListingView): Html[] | string {
  if (!deferrals) return "Not known";
  return deferrals.map(({ delay, minimumEur }) => <p>{`${delay} from ${grouped(minimumEur)}`}</p>);
}

const LISTING_COLUMNS: Column<ListingView>[] = [
  ["For", servedBy],
  ["Symbol", ({ symbol }) => <code>{symbol}</code>],
  ["ISIN", ({ isin }) => <code>{isin}</code>],
  ["Market", ({ mic }) => mic],
  ["Class", ({ assetClass, live }) => `${assetClass ?? ""}${live ? "" : " not live"}`],
  ["Price", ({ referencePrice }) => grouped(referencePrice ?? ""), "number"],
  ["Currency", ({ currency }) => currency],
  ["Turnover, EUR", ({ adtEur }) => grouped(adtEur ?? ""), "number"],
  ["Deferrals, EUR", sizesOf],
];

async function filesOf(c: ConsoleContext, noun: ReferenceNoun): Promise<Html> {
  const { name, about } = REFERENCE_KINDS[noun];
  const { desk, caller, route } = c.var;
  const load = route === "reference" && mayAccess(caller, "loadReference") &&
    (
      <a
        class="button"
        href={href("loadReference", { kind: noun })}
        aria-label={`Load the ${name}`}
      >
        Load
      </a>
    );
  const rows = await desk.reference.list(noun, variantsOf(desk, noun, caller));
  const table = { rows, columns: fileColumns(noun), empty: "None is loaded." };
  return <TableCard title={labelOf(name)} aside={[about, load]} {...table} />;
}

export async function reference(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const name = param(c, "name").trim();
  const found = name ? await orRefusal(() => listingsNamed(desk, name)) : [];
  const listings = found instanceof Refusal ? { rows: [], empty: found.message } : { rows: found };
  return await page(
    c,
    { title: "Reference data", aside: <a class="button end" href={href("mappings")}>Mappings</a> },
    (await symbolFileProblems(desk, caller)).map((problem) => <Note tone="bad" title={problem} />),
    await Promise.all(REFERENCE_NOUNS.map((noun) => filesOf(c, noun))),
    <Card title="Listings">
      <form class="row pad">
        <input name="name" value={name} aria-label="Instrument" placeholder="ISIN, symbol or RIC" />
        <button type="submit">Look up</button>
      </form>
      {name && <Table {...listings} columns={LISTING_COLUMNS} />}
    </Card>,
  );
}

export const loadReference: Handler = act(async (c, _, file) => {
  const noun = REFERENCE_NOUNS.find((noun) => noun === param(c, "kind")) ?? "instruments";
  const { desk, caller } = c.var;
  const { name } = REFERENCE_KINDS[noun];
  const keys = uploadOptions(noun);
  const force = keys.force &&
    { ...keys.force, choices: ["true"], names: new Map([["true", "yes"]]), blank: "no" };
  const sessions = quotingProfiles(desk, caller).map(({ name }) => name);
  const session = keys.session && { choices: sessions, isRequired: true };
  const loaded = await filesOf(c, noun);
  const digest = (): string => createHash("sha256").update(chosen(file).bytes).digest("hex");
  return {
    title: `Load the ${name}`,
    back: href("reference"),
    hasFiles: true,
    intro: loaded,
    initial: new URLSearchParams(session && sessions.length === 1 ? { session: sessions[0] } : {}),
    fields: { "The new file": { file: { type: "file" }, ...keys, session, force } },
    async review(values) {
      const options = { ...checkFields(keys, values), dryRun: true };
      const rows = await loadReferenceFile(desk, noun, chosen(file).bytes, options, caller);
      const served = servedBy({
        session: session && sessions[0],
        ...filledIn(values, ["apa", "session"]),
      });
      const forced = values.get("force") ? " It is loaded even if it may be the wrong file." : "";
      return {
        effect: `${file?.name} has ${
          counted(rows, "row")
        }, and becomes the ${name} for ${served}.${forced}`,
        button: `Load the ${name}`,
        revision: digest(),
        isLocal: true,
        details: loaded,
      };
    },
    async commit(values, { revision = "" }) {
      mustBeUnchanged(revision, digest());
      await loadReferenceFile(desk, noun, chosen(file).bytes, checkFields(keys, values), caller);
      return { title: `The ${name} is loaded`, details: await filesOf(c, noun) };
    },
  };
}, withFileForm);
