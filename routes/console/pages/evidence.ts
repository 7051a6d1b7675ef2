import { Zip, ZipDeflate } from "fflate";
import { type EvidenceFile, evidenceFiles } from "../../../src/seal/evidence-files.ts";
import { evidenceFor } from "../../../src/seal/evidence.ts";
import { listReports } from "../../../src/search/queries.ts";
import { formatMillis } from "../../../src/values/instant.ts";
import { invalid } from "../../../src/values/refusal.ts";
import { type ConsoleContext, readForm } from "../context.ts";
import { MAX_CHOICE_BYTES, queryOfChoice } from "../list.ts";

const MAX_REPORTS = 1000;

/** The folder of `trf evidence` as a ZIP archive, for the choice in the query or the form. */
export async function evidence(c: ConsoleContext): Promise<Response> {
  const { desk, caller, url } = c.var;
  const choice = c.req.method === "POST" ? await readForm(c, MAX_CHOICE_BYTES) : url.searchParams;
  const query = { ...await queryOfChoice(desk, choice, caller), limit: MAX_REPORTS + 1 };
  const ids = choice.has("all")
    ? (await listReports(desk, query, caller)).reports.map(({ id }) => id).reverse()
    : choice.getAll("id");
  if (ids.length === 0 || ids.length > MAX_REPORTS) {
    const message = `Choose from 1 to ${MAX_REPORTS} reports; trf evidence takes more`;
    throw invalid("query", [{ path: "id", message }]);
  }
  const archive = await zip(evidenceFiles(ids, (id) => evidenceFor(desk, id, caller)));
  const name = `trf-evidence-${formatMillis(desk.now()).slice(0, 10)}.zip`;
  return new Response(archive, {
    headers: {
      "content-type": "application/zip",
      "content-disposition": `attachment; filename="${name}"`,
    },
  });
}

/** Whole before it is sent, so that an unknown id is a refusal and not half an archive. */
async function zip(files: AsyncIterable<EvidenceFile>): Promise<Blob> {
  const chunks: BlobPart[] = [];
  const archive = new Zip((error, chunk) => {
    if (error) throw error;
    chunks.push(chunk as Uint8Array<ArrayBuffer>);
  });
  for await (const { path, bytes } of files) {
    const entry = new ZipDeflate(path, { level: 1 });
    archive.add(entry);
    entry.push(bytes, true);
  }
  archive.end();
  return new Blob(chunks);
}
