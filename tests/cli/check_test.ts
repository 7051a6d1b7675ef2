import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { command } from "../../src/cli/check.ts";
import { UsageError } from "../../src/cli/command.ts";

const example = (name) => fileURLToPath(new URL(`../../examples/${name}`, import.meta.url));

/** Runs the command in a process of its own, to see its streams and its exit code. */
async function check(file, options = {}, input = "") {
  const script = `
    import { command } from ${JSON.stringify(import.meta.resolve("../../src/cli/check.ts"))};
    Deno.exit(await command.run(${JSON.stringify({ operands: [file], options })}));`;
  const child = new Deno.Command(Deno.execPath(), {
    args: ["eval", script],
    cwd: new URL("../../", import.meta.url),
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  await new Blob([input]).stream().pipeTo(child.stdin);
  const { code, stdout, stderr } = await child.output();
  const lines = (bytes) => new TextDecoder().decode(bytes).split("\n").filter(Boolean);
  return { code, reports: lines(stdout).map((line) => JSON.parse(line)), remarks: lines(stderr) };
}

Deno.test("every sample file gives the same four reports, and so does the output", async () => {
  const clean = await check(example("trades.csv"));
  assert.deepEqual([clean.code, clean.remarks], [0, ["4 valid, 0 refused."]]);
  assert.deepEqual(clean.reports[0], {
    id: "000101",
    isin: "GB00BH4HKS39",
    currency: "GBX",
    side: "sell",
    quantity: "5500",
    price: "189.64",
    executedAt: "2026-06-15T09:30:00.123456Z",
    marketMechanism: "off-book",
    tradingMode: "off-exchange",
    flags: [],
    publication: "immediate",
    capacity: "principal",
    account: "00420",
  });
  assert.deepEqual(await check(example("trades.json")), clean);
  assert.deepEqual(await check(example("trades.ndjson")), clean);
  const london = { "time-zone": "Europe/London" };
  assert.deepEqual(await check(example("trades-spreadsheet.csv"), london), clean);
  assert.deepEqual(await check("-", {}, JSON.stringify(clean.reports)), clean);
});

Deno.test("each bad row is named by line and column, and the good ones are printed", async () => {
  const file = `id,symbol,side,quantity,price,executedAt
A,VODl,buy,5,1.5,2025-06-15 10:30:00
B,VODl,hold,1E+6,1.5,2025-06-15 10:30:00
1.2E+15,VODl,buy,5,1.5,2025-06-15 10:30:00
C,VODl,buy,5,1.5,2025-10-26 01:30:00
D,VODl,buy,5,1.5,2025-03-30 01:30:00
A,VODl,buy,6,1.5,2025-06-15 10:30:00
A,VODl,BUY,5,1.50,2025-06-15T09:30:00Z
E,VODl,buy,5,1.123456789,2025-06-15 10:30:00`;
  const { code, reports, remarks } = await check("-", { "time-zone": "Europe/London" }, file);
  assert.equal(code, 1);
  assert.deepEqual(reports.map(({ id }) => id), ["A", "A", "E"]);
  const expected = [
    /^line 3, column 3, side: .*"hold"/,
    /^line 3, column 4, quantity: .*exponent/,
    /^line 4, column 1, id: .*rounded/,
    /^line 5, column 6, executedAt: .*happens twice/,
    /^line 6, column 6, executedAt: .*does not exist/,
    /^line 7, column 1, id: "A" is on line 2 too, with other terms/,
    /^line 8: repeats line 2/,
    /^line 9: warning price-rounded/,
    /^3 valid, 5 refused/,
  ];
  assert.equal(remarks.length, expected.length, remarks.join("\n"));
  for (const [index, pattern] of expected.entries()) assert.match(remarks[index], pattern);
});

Deno.test("the options settle what the file leaves open", async () => {
  const file = "id;symbol;side;quantity;price;executedAt\nA;VODl;buy;5;1,234;03/06/2025 10:30:00";
  const options = { "decimal": "comma", "date-order": "mdy", "time-zone": "Europe/Paris" };
  const { reports: [{ price, executedAt }] } = await check("-", options, file);
  assert.deepEqual([price, executedAt], ["1.234", "2025-03-06T09:30:00Z"]);
});

Deno.test("a wrong call says what is wrong", async () => {
  const calls = [
    [example("trades.csv"), { "decimal": "dot" }, /--decimal takes point or comma/],
    [example("trades.csv"), { "date-order": "ymd" }, /--date-order takes dmy or mdy/],
    [example("trades.csv"), { "time-zone": "London" }, /--time-zone takes a zone/],
    [example("absent.csv"), {}, /no file .*absent\.csv/],
  ];
  for (const [file, options, message] of calls) {
    await assert.rejects(
      command.run({ operands: [file], options }),
      (error) => error instanceof UsageError && message.test(error.message),
    );
  }
});

Deno.test("an amendment's own values are checked, and a later row may have its terms", async () => {
  const file = `action,id,symbol,side,quantity,price,executedAt
amend,A,,,-5,,
amend,A,,hold,0,,
amend,A,,,,0.00000001,2999-01-01T00:00:00Z
new,A,VODl,buy,5,1.5,2025-06-15T10:30:00Z
amend,A,,,6,,
new,A,VODl,buy,6,1.5,2025-06-15T10:30:00Z
amend,B,,,,0,`;
  const { code, remarks } = await check("-", {}, file);
  const faults = remarks.flatMap((remark) =>
    remark.match(/^line (\d), column \d, (\w+)/)?.slice(1).join(" ") ?? []
  );
  assert.deepEqual(faults, ["2 quantity", "3 side", "3 quantity", "4 price", "4 executedAt"]);
  assert.deepEqual([code, remarks.at(-2)], [1, "4 valid, 3 refused."]);
});
