// Work that an operator must be able to do, and must not lose.
import assert from "node:assert/strict";
import { buffer } from "node:stream/consumers";
import { unzipSync } from "fflate";
import { withDropCopy } from "../feeds/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { trade } from "../support/api.ts";
import { hasBrowser } from "../support/browser.ts";
import { tradingDay } from "../support/day.ts";
import { runningService } from "../support/service.ts";
import { personAt } from "./browser.ts";

const ignore = !hasBrowser;

Deno.test("in Chromium, work can be done, and is not lost", { ignore }, async (t) => {
  await using service = await runningService({ apiKeys: [keyEntry("ops")] });
  const api = service.as(secret("ops"));
  const cookies = [{ name: "trf-test", value: secret("ops"), domain: "127.0.0.1", path: "/" }];
  await using person = await personAt(service.url, { storageState: { cookies } });
  const { page, open, fills, presses, sees, seesRow, lacks, field } = person;
  const now = new Date().toISOString();
  const own = (...rows: string[]) =>
    ["Ref,Sym,Way,Qty,Px,Time", ...rows.map((row) => `${row},${now}`)].join("\n");

  await t.step("a mapping is made, listed at once, matched, edited and deleted", async () => {
    await open("upload");
    await person.chooses(own("F-1,VODl,B,10,72.5"));
    await presses("Review");
    await fills({ "Name, to save it": "oms" });
    await presses("Save the mapping");
    await sees("Save the mapping oms?");
    await presses("Save the mapping", "Back to the form");
    assert.equal(await field("Mapping").inputValue(), "oms");

    await open("upload");
    await person.chooses(own("F-1,VODl,B,10,72.5"));
    await presses("Review");
    await sees("It is read with the stored mapping oms");
    await presses("Edit");
    await fills({ Action: "upsert" });
    await presses("Review", "Send 1 report");
    await sees("1 report stored");

    await open("mappings");
    await person.follows("Edit");
    const rules = JSON.parse(await field("Rules, as JSON").inputValue());
    await fills({ "Rules, as JSON": JSON.stringify({ ...rules, timeZone: "Europe/Paris" }) });
    await presses("Review");
    await sees("timeZone: none → Europe/Paris");
    await presses("Replace the stored mapping");
    await sees("The mapping oms is saved");
    assert.equal((await api.get("/v1/mappings/oms")).body.timeZone, "Europe/Paris");
    await person.follows("Done");
    await person.follows("Delete");
    await presses("Delete");
    await sees("No mapping is stored");
  });

  await t.step("all the refused rows come as a file", async () => {
    const rows = Array.from({ length: 130 }, (_, i) => `R-${i},VODl,hold,1,72,${now}`);
    await open("upload");
    await person.chooses(["id,symbol,side,quantity,price,executedAt", ...rows].join("\n"));
    await presses("Review");
    const lines = (await person.reads("All as CSV")).trim().split("\r\n");
    assert.equal(lines.length, 131);
    assert.match(lines[130], /^131,R-129,.*side/);
  });

  await t.step("an auditor's list is pasted or ticked, and its evidence downloaded", async () => {
    const ids = Array.from({ length: 60 }, (_, i) => `A-${i}`);
    await api.post("/v1/reports/batch?wait=30", ids.map((id, i) => trade({ id, quantity: i + 1 })));
    const evidence = async () => {
      const names = Object.keys(unzipSync(await buffer(await person.downloads("Evidence"))));
      return new Set(names.join().match(/A-\d+/g));
    };
    await open("reports");
    await field("Tick A-59").check();
    await person.follows("Older");
    await field("Tick A-0").check();
    await sees("the 2 ticked, 1 of them not on this page");
    assert.deepEqual(await evidence(), new Set(["A-0", "A-59"]));

    await fills({ Search: `${ids.slice(0, 40).join(" ")}, NONE-1` });
    await presses("Find");
    await sees("Of 41 IDs, these are not found: NONE-1");
    await field("All that match").check();
    assert.deepEqual(await evidence(), new Set(ids.slice(0, 40)));
  });

  await t.step("an ended sign-in keeps the form, and says that nothing was sent", async () => {
    await open("amend?id=A-1");
    await fills({ Price: "191" });
    await presses("Review");
    await seesRow("Price 189.64 191.00");
    await page.context().clearCookies();
    await presses("Send amendment");
    await sees("You are signed out, so nothing was sent");
    assert.equal((await api.get("/v1/reports/A-1")).body.requests.length, 1);
    await fills({ "API key": secret("ops") });
    await presses("Sign in");
    await page.locator("#sign-in").waitFor({ state: "detached" });
    await presses("Edit");
    assert.equal(await field("Price").inputValue(), "191");

    await fills({ Price: "192" });
    await page.context().clearCookies();
    await presses("Review");
    await sees("You are signed out, so nothing was sent");
    await fills({ "API key": secret("ops") });
    await presses("Sign in");
    await page.locator("#sign-in").waitFor({ state: "detached" });
    assert.equal(await field("Price").inputValue(), "192");
  });

  await t.step("a search takes a label in any case, and part of an instrument", async () => {
    const labelled = { "L-1": "Müller", "L-2": "MÜLLER", "L-3": "Muller" };
    for (const [id, Trader] of Object.entries(labelled)) {
      await api.post(
        "/v1/reports?wait=30",
        trade({ id, isin: null, symbol: "BPl", price: "430", labels: { Trader } }),
      );
    }
    const found = async (query: string) => {
      await open(`reports?${query}`);
      return await page.locator("[data-row]").allTextContents();
    };
    assert.deepEqual(await found("label=trader:müller"), ["L-2", "L-1"]);
    assert.deepEqual(await found("label=trader:mül"), []);
    assert.deepEqual(await found("q=vod"), ["F-1"]);
    assert.equal((await found("q=bh4hks")).length, 50);
  });

  await t.step("a note is added alone, and a month has its total value", async () => {
    await open("labels?id=L-1");
    await fills({ Note: "Checked with the desk" });
    await presses("Review", "Save");
    await sees("Story");
    await sees("Checked with the desk");
    await lacks(/Labels changed/);

    await api.post(
      "/v1/reports?wait=30",
      trade({ id: "E-1", isin: "DE0007164600", currency: "EUR", price: "240.5", quantity: "10" }),
    );
    await open(`statistics?party=ABCD&month=${now.slice(0, 7)}`);
    await sees(/Total value, EUR\s*2,405.00/);
  });
});

Deno.test(
  "in Chromium, a date is read in the only possible way, or chosen",
  { ignore },
  async () => {
    await using day = await tradingDay({ at: "2027-01-02T12:00:00Z" });
    await using person = await personAt(day.url, { timezoneId: "UTC" });
    const { open, fills, presses, seesRow } = person;
    await open("new");
    await fills({
      ID: "D",
      Symbol: "VODl",
      Side: "buy",
      Quantity: "1",
      Price: "72",
      "Executed at": "02/01/2027 11:00:00",
    });
    await presses("Review");
    await seesRow("02/01/2027 11:00:00 in UTC 2027-01-02 11:00:00 UTC, 2 January 2027");
    await presses("Edit");
    await fills({ "Executed at": "11/12/2026 11:00:00" });
    await presses("Review", "12 November 2026", "Review");
    await seesRow("2026-11-12 11:00:00 UTC");
  },
);

Deno.test(
  "in Chromium, the whole menu fits a laptop, and leaves a phone room",
  { ignore },
  async () => {
    await using service = await withDropCopy({}, {
      apiKeys: [keyEntry("operations-london")],
      sessions: [{ controls: { maxAgeDays: 5, review: ["trade-old"] } }],
    });
    const headers = { authorization: `Bearer ${secret("operations-london")}` };
    await service.post("/v1/reports?wait=30", trade({ account: "new:reject-Y" }), headers);
    await using person = await personAt(service.url, { extraHTTPHeaders: headers });
    const { page } = person;
    await person.open("/");
    assert.equal(await page.locator("nav a").count(), 10);
    for (const [width, tallest] of [[1280, 50], [390, 90]]) {
      await page.setViewportSize({ width, height: 800 });
      assert.ok(
        (await page.getByRole("banner").boundingBox())!.height <= tallest,
        `At ${width} px`,
      );
      const cut = await page.locator(width > 400 ? "html, header, nav" : "html")
        .evaluateAll((all) => all.filter((one) => one.scrollWidth > one.clientWidth).length);
      assert.equal(cut, 0);
    }
    await person.open("statistics");
    const { x, width } = (await page.locator("nav [aria-current=page]").boundingBox())!;
    assert.ok(x >= 0 && x + width <= 390, "The menu shows the page that is open");
  },
);
