// A proposal is made from one file, and then reads the next.
import assert from "node:assert/strict";
import { lookAt } from "../../src/intake/look.ts";
import { checkMapping } from "../../src/intake/mapping-schema.ts";
import { mappingOf, propose } from "../../src/intake/proposal.ts";
import { assertFault, inputsOf, rowsOf, sample, utf8 } from "./support.ts";

async function proposalFor(file) {
  const draft = propose(await lookAt(typeof file === "string" ? utf8(file) : file, "csv"));
  const mapping = checkMapping(mappingOf(draft));
  const doubts = draft.uses.flatMap(({ doubt }) => doubt ?? []).join("\n");
  return { mapping, columns: mapping.columns, doubts };
}

Deno.test("a proposal translates the states that are certain, and names the others", async () => {
  const file = "Ref,State\nA,Filled\nB,Canceled\nC,Working\nD,Partially Filled\nE,New";
  const { mapping, columns, doubts } = await proposalFor(file);
  assert.deepEqual([columns.action, mapping.only], [
    { from: "State", values: { Filled: "upsert", Canceled: "cancel", Working: "skip" } },
    undefined,
  ]);
  assert.match(doubts, /"State" is "Partially Filled" or "New" are refused/);
});

Deno.test("a state that the first file lacked refuses its row in the next", async () => {
  for (const first of ["Filled", "Cancelled", "Unheard of"]) {
    const { mapping } = await proposalFor(`Ref,Status\nA,${first}`);
    const rows = await rowsOf("Ref,Status\nA,Busted\nB,", "csv", { mapping });
    assert.deepEqual(rows.map(({ faults }) => faults[0].path), ["action", "action"]);
  }
});

Deno.test("a state beside an action still keeps out what is no trade", async () => {
  const file = "Ref,Action,Status\nA,new,Filled\nB,cancel,Gone\nC,new,Working";
  const rows = await rowsOf(file, "csv", await proposalFor(file));
  assert.deepEqual(rows.map(({ input, faults }) => [input.action, faults.length]), [
    ["new", 0],
    ["cancel", 0],
    ["new", 1],
  ]);
});

Deno.test("a proposal keeps the decimal mark and the date order that its file proved", async () => {
  const header = "Ref,Qty,Px,Date,Time\n";
  const { mapping } = await proposalFor(`${header}A,1.200,"241,25",06/15/2026,10:00:00Z`);
  assert.deepEqual(
    await inputsOf(`${header}B,1.200,241,07/06/2026,10:00:00Z`, "csv", { mapping }),
    [
      { id: "B", quantity: "1200", price: "241", executedAt: "2026-07-06T10:00:00Z" },
    ],
  );
  for (const rows of ["A,1.200,241,07/06/2026,", 'A,"5,500",189,,\nB,300,"189,64",,']) {
    const { decimal, dateOrder } = (await proposalFor(header + rows)).mapping;
    assert.deepEqual([decimal, dateOrder], [undefined, undefined], rows);
  }
});

Deno.test("a broker's reversal is not a second trade", async () => {
  for (const [name, path] of [["sign", "quantity"], ["exec-type", "action"]]) {
    const file = sample(`reversal-by-${name}.csv`);
    const rows = await rowsOf(file, "csv", await proposalFor(file));
    assertFault(rows.flatMap(({ faults }) => faults), { line: 3, path, message: /./ });
  }
  const { doubts } = await proposalFor(sample("reversal-by-exec-type.csv"));
  assert.match(doubts, /"CANCEL".*"CorrectedFillId"/);
});

Deno.test("ISINs, a currency without a name and a version are found", async () => {
  const { columns } = await proposalFor(sample("isin-under-symbol.csv"));
  assert.deepEqual([columns.isin, columns.symbol], ["symbol", undefined]);
  assert.equal((await proposalFor(sample("unnamed-currency.csv"))).columns.currency, "#6");
  for (const [name, value] of [["Revision", "2"], ["Last Updated", "15/06/2026 10:00:00"]]) {
    assert.equal((await proposalFor(`Ref,${name}\nA,${value}`)).columns.version, name);
  }
});

Deno.test("a column that is nearly a key is never a label", async () => {
  const file = "Ref,Publicaton,Cpty,Version,Trader\nA,Later,Alfa Bank,v2,JS";
  const { columns, doubts } = await proposalFor(file);
  assert.deepEqual(columns, { id: "Ref", publication: "Publicaton", "labels.Trader": "Trader" });
  assert.match(doubts, /"Cpty" is passed over.*"counterparty".*\n"Version"/);
});
