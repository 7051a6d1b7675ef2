import assert from "node:assert/strict";
import { eventually } from "../support/api.ts";
import { runTrf } from "../support/process.ts";
import { BLOCK, linesOf, reasonsOf, reconcile, reportingDay } from "./support.ts";

type Day = Awaited<ReturnType<typeof reportingDay>>;

const SYMBOLS = "bats_name,isin,currency\nVODl,GB00BH4HKS39,GBX\n";
const kindsOf = ({ breaks }: { breaks: { kind: string; id: string }[] }) =>
  breaks.map(({ kind, id }) => `${kind} ${id}`).sort();

/** A store that was restored from before the day began, and a venue that has not heard from it. */
async function restoredDay() {
  const day = await reportingDay();
  await day.restart(() =>
    runTrf(["restored"], { env: { TRF_CONFIG: JSON.stringify(day.config) } })
  );
  return day;
}

Deno.test("after a restore, the tape settles every repeated call that it shows", async (t) => {
  const executedAt = new Date(Date.now() - 2000).toISOString();
  const earlier = new Date(Date.now() - 9000).toISOString();
  async function calls({ report, post }: Day, wait: number, skipped: string[] = []) {
    const trade = (id: string, quantity: number | string, more = {}) =>
      report(id, { executedAt, ...more, quantity }, wait);
    const change = async (id: string, action: string, body?: object) => {
      if (skipped.includes(id)) return;
      assert.ok((await post(`/v1/reports/${id}/${action}?wait=${wait}`, body)).status < 300);
    };
    await trade("TWIN-1", 1);
    await trade("TWIN-2", 1);
    await trade("SYMBOL", 2, { isin: null, currency: null, symbol: "VODl" });
    await trade("AMENDED", 3);
    await change("AMENDED", "amend", { quantity: 30 });
    await change("AMENDED", "amend", { price: "190" });
    await trade("CANCELLED", 4);
    await change("CANCELLED", "cancel");
    await trade("RETIMED", 5);
    await change("RETIMED", "correct", { id: "NEW-TIME", executedAt: earlier });
    await trade("TURNED", 6);
    await change("TURNED", "correct", { id: "NEW-SIDE", side: "buy" });
    await trade("GROSS", 7, { price: null, grossAmount: "1000" });
    await trade("PENDING", 8, { price: null, flags: ["PNDG"] });
    await trade("BOUGHT", 9, { side: "buy" });
    await trade("SOLD", 9);
    await trade("RELEASED", "10000001", BLOCK);
    if (wait > 0) await change("RELEASED", "release");
    await trade("DEFERRED", "10000002", BLOCK);
  }
  await using original = await reportingDay();
  await calls(original, 30);
  const tape = original.tape();

  await t.step("and nothing is sent again", async () => {
    await using copy = await restoredDay();
    await copy.put("/v1/instruments", SYMBOLS, { "content-type": "text/csv" });
    await calls(copy, 0);
    const run = await reconcile(copy, "venue", tape);
    const found = ("AMENDED CANCELLED GROSS NEW-SIDE NEW-TIME PENDING RELEASED RETIMED SYMBOL " +
      "TURNED TWIN-1 TWIN-2").split(" ");
    const ambiguous = ["possible-duplicate BOUGHT", "possible-duplicate SOLD"];
    assert.deepEqual(kindsOf(run), [...found.map((id) => `found ${id}`), ...ambiguous]);
    assert.match(reasonsOf(run).join(), /^DEFERRED .* the venue may well have it\.$/);

    const { body } = await copy.post(`/v1/reconciliations/${run.id}/apply`);
    assert.deepEqual([body.applied, body.reasons], [found.length, []]);
    for (const id of found) {
      const [theirs, ours] = await Promise.all([original, copy].map(async (day) => {
        const { status, tradeId, terms, attention } = (await day.get(`/v1/reports/${id}`)).body;
        return { status, tradeId, terms, attention };
      }));
      assert.deepEqual(ours, theirs, id);
    }
    const again = await reconcile(copy, "venue", tape);
    assert.deepEqual([kindsOf(again), again.matched], [ambiguous, found.length]);
    assert.deepEqual(copy.venue.trades(), []);
  });

  await t.step("and a change that was not repeated is a break", async () => {
    await using copy = await restoredDay();
    await calls(copy, 0, ["AMENDED", "CANCELLED"]);
    const run = await reconcile(copy, "venue", tape);
    assert.deepEqual(linesOf(run).filter((line) => /AMENDED|CANCELLED/.test(line)), [
      "cancelled CANCELLED status:in-doubt/cancelled",
      "different AMENDED quantity:3/30 price:1.8964/1.9",
    ]);
  });
});

Deno.test("an amendment or a cancel in doubt is found if the tape shows it", async () => {
  await using day = await reportingDay();
  const changes = [
    ["AMENDED", "amend", "unsaid", { price: "190" }],
    ["CANCELLED", "cancel", "unsaid"],
    ["UNSEEN", "amend", "silence", { price: "191" }],
  ] as const;
  for (const [id, action, fault, body] of changes) {
    await day.report(id);
    day.venue.provoke(fault, action);
    await day.post(`/v1/reports/${id}/${action}`, body);
    // The venue answers in order, so it has dealt with the change by then.
    await day.report(`AFTER-${id}`);
  }
  const { nextOut } = (await day.post("/v1/sessions/uk/logout")).body;
  await day.post("/v1/sessions/uk/sequence", { nextOut });
  await eventually(async () =>
    (await day.get("/v1/reports/UNSEEN")).body.attention.includes("in-doubt")
  );

  const run = await reconcile(day, "venue", day.tape());
  assert.deepEqual(linesOf(run), [
    "found AMENDED price:1.8964/1.9",
    "found CANCELLED status:confirmed/cancelled",
  ]);
  assert.deepEqual(reasonsOf(run), [
    "UNSEEN A request is in doubt, and the file does not show it.",
  ]);
  assert.equal((await day.post(`/v1/reconciliations/${run.id}/apply`)).body.applied, 2);
  assert.equal((await day.get("/v1/reports/AMENDED")).body.terms.price, "190");
  assert.equal((await day.get("/v1/reports/CANCELLED")).body.status, "cancelled");
  assert.deepEqual((await reconcile(day, "venue", day.tape())).breaks, []);
});
