/// <reference lib="dom" />
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import type { Page } from "playwright-core";
import { keyEntry, secret } from "../routes/keys.ts";
import { eventually, trade } from "../support/api.ts";
import { tradingDay } from "../support/day.ts";
import { hasBrowser, sharedBrowser } from "../support/browser.ts";
import { runningService } from "../support/service.ts";
import { csvOf } from "./support.ts";

const ODD_ID = `<img src=x onerror="alert(1)"> a/../b?c=%2F&d#'é`;
const ODD_TEXT = `</td><script>alert(2)</script><b id="injected">&amp;`;

const button = (page: Page, name: string) =>
  page.getByRole("button", { name, exact: true }).click();
const link = (page: Page, name: string) =>
  page.getByRole("link", { name, exact: true }).first().click();
const shown = (page: Page, text: string) =>
  page.getByText(text).filter({ visible: true }).first().waitFor();
const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });

Deno.test("the console in Chromium", { ignore: !hasBrowser }, async (t) => {
  await using browser = await sharedBrowser();

  /** Fails on any script error, dialog or console error, as a breach of the content policy is. */
  const step = (name: string, run: (page: Page) => Promise<void>, expected?: RegExp) =>
    t.step(name, async () => {
      await using context = await browser.newContext();
      const page = await context.newPage(), errors: string[] = [];
      page.setDefaultTimeout(60_000);
      page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
      page.on("pageerror", (error) => errors.push(error.message));
      page.on("dialog", (dialog) => (errors.push(dialog.message()), dialog.dismiss()));
      await run(page);
      // Each step's service stops just before its page does.
      assert.deepEqual(
        errors.filter((text) => !expected?.test(text) && !/net::ERR_/.test(text)),
        [],
      );
    });

  await step(
    "a person signs in, then reports, amends, corrects and cancels a trade",
    async (page) => {
      await using service = await runningService({ apiKeys: [keyEntry("ops")] });
      const { venue } = service;
      await page.goto(service.url);
      await field(page, "API key").fill(secret("ops"));
      await page.keyboard.press("Enter");
      await shown(page, "Nothing needs attention.");
      assert.equal(await page.evaluate(() => document.cookie), "");

      await link(page, "New report");
      await field(page, "ID").fill(ODD_ID);
      await field(page, "ISIN").fill("gb00bh4hks39");
      await field(page, "Currency").fill("GBp");
      await field(page, "Side").selectOption("sell");
      await field(page, "Quantity").fill("5.500");
      await field(page, "Price").fill("189.64");
      await page.waitForLoadState();
      await button(page, "Now");
      await page.getByLabel("BENC").check();
      await button(page, "Review");
      await page.locator(".field:has([name=quantity][aria-invalid]) .fault").waitFor();
      assert.equal(await field(page, "ID").inputValue(), ODD_ID);
      await field(page, "Quantity").fill("5500");
      await button(page, "Review");
      await shown(page, "Sell 5,500 GB00BH4HKS39 at 189.64 GBX");
      await button(page, "Edit");
      assert.ok(await page.getByLabel("BENC").isChecked());
      await button(page, "Review");
      await shown(page, "The trade is published at once.");
      assert.equal(venue.trades().length, 0);
      await page.getByRole("button", { name: "Send report" }).dblclick();
      await page.locator("summary", { hasText: "confirmed" }).waitFor();
      assert.equal(await page.locator("h1").textContent(), ODD_ID);
      await shown(page, "46----B--P----");
      await page.getByRole("row", { name: "Benchmark or reference price B Benchmark price" })
        .waitFor();
      await page.locator("summary").first().click();
      await page.getByRole("row", { name: "54 Side 2 sell" }).waitFor();

      await link(page, "Amend");
      assert.equal(await field(page, "Executed at").isEditable(), false);
      await field(page, "Price").fill("190.5");
      await button(page, "Review");
      await page.getByRole("row", { name: "Price 189.64 190.50" }).waitFor();
      await button(page, "Send amendment");
      await eventually(() => venue.trades()[0].price === "190.5");

      await link(page, "Correct");
      await field(page, "ID").fill("T-2");
      await field(page, "Executed at").fill("2026-06-15T09:30:00Z");
      await button(page, "Review");
      await button(page, "Cancel and report anew");
      await page.locator("summary", { hasText: "confirmed" }).waitFor();
      await link(page, "Cancel trade");
      await button(page, "Cancel the trade");
      await page.locator("main .state", { hasText: "cancelled" }).waitFor();
      const booked = venue.trades().map(({ state, reportIds }) => [state, reportIds.length]);
      assert.deepEqual(booked, [["cancelled", 3], ["cancelled", 2]]);

      await button(page, "Sign out");
      await field(page, "API key").waitFor();
      assert.equal((await page.goto(service.url))?.status(), 401);
    },
    /status of (401|422)/,
  );

  await step(
    "markup in an id and in the venue's text stays text, also in a live update",
    async (page) => {
      await using day = await tradingDay({ loggedOn: true });
      const isText = async () => {
        await shown(page, ODD_ID);
        await shown(page, ODD_TEXT);
        assert.equal(await page.locator("body :is(img, script, #injected)").count(), 0);
      };
      await page.goto(day.url);
      await day.submit({ id: ODD_ID });
      await day.weSend("35=AE|571=$ref");
      await day.venueSends(`35=AR|571=$ref|939=1|58=Y: ${ODD_TEXT}`);
      await isText();
      await link(page, ODD_ID);
      await page.locator("summary", { hasText: "rejected" }).click();
      await page.getByRole("row", { name: `58 Text Y: ${ODD_TEXT}` }).waitFor();
      await isText();
      await link(page, "Resolve");
      await field(page, "Note").waitFor();
      await isText();
    },
  );

  await step(
    "a rejected report is mended, a refused deferral dismissed, a block released",
    async (page) => {
      await using service = await runningService();
      const block = { quantity: "25000000", capacity: "principal", publication: "deferred" };
      await service.post("/v1/reports/batch?wait=30", [
        trade({ id: "WRONG", isin: null, symbol: "VODX" }),
        trade({ id: "SMALL", publication: "deferred" }),
        trade({ id: "BLOCK", ...block }),
      ]);
      await page.goto(service.url);
      await link(page, "WRONG");
      await link(page, "Mend and report again");
      await field(page, "Symbol").fill("VODl");
      await button(page, "Review");
      await button(page, "Send report");
      await shown(page, "Symbol: VODX → VODl");

      await link(page, "Overview");
      await link(page, "SMALL");
      await link(page, "Resolve");
      await page.getByLabel("Dismiss").check();
      await field(page, "Note").fill("The desk knows");
      await button(page, "Review");
      await button(page, "Dismiss");
      await shown(page, "Resolved: dismiss");

      await link(page, "Overview");
      await shown(page, "Nothing needs attention.");
      await link(page, "BLOCK");
      await link(page, "Release");
      await shown(page, "That cannot be undone.");
      assert.equal(service.venue.trades()[1].state, "deferred");
      await button(page, "Publish now");
      await eventually(() => service.venue.trades()[1].state === "published");
      assert.equal(service.venue.trades().length, 3);
    },
  );

  await step(
    "the blotter is worked by keys, and updates around focus, selection and typing",
    async (page) => {
      await using service = await runningService();
      await service.post("/v1/reports/batch?wait=30", [trade(), trade({ id: "T-2" })]);
      await page.goto(service.url);
      await page.keyboard.press("b");
      await page.waitForURL("**/console/reports");
      for (const key of ["/", "T", "-", "1", "Escape", "j", "j", "k"]) {
        await page.keyboard.press(key);
      }
      await page.getByRole("cell", { name: "5,500" }).last().selectText();
      const before = await page.evaluate(
        () => [document.activeElement?.textContent, `${getSelection()}`],
      );
      await service.post("/v1/reports?wait=30", trade({ id: "T-3" }));
      await shown(page, "T-3");
      const after = await page.evaluate(
        () => [document.activeElement?.textContent, `${getSelection()}`],
      );
      assert.deepEqual([before, after], [["T-2", "5,500"], ["T-2", "5,500"]]);
      assert.deepEqual(await page.locator("[data-row]").allTextContents(), ["T-3", "T-2", "T-1"]);

      await service.restart(() => shown(page, "The service does not answer."));
      await page.getByText("The service does not answer.").waitFor({ state: "hidden" });
      await field(page, "Search").press("Enter");
      await shown(page, "1 report on this page");
      assert.deepEqual(await page.locator("[data-row]").allTextContents(), ["T-1"]);
    },
    /status of 503/,
  );

  await step("a file is previewed, and only then reported", async (page) => {
    await using service = await runningService();
    const file = csvOf(
      "F-1,VODl,BUY,10,72.5,2026-06-15T09:30:00Z",
      "F-2,VODl,hold,10,72.5,2026-06-15T09:30:00Z",
    );
    await page.goto(`${service.url}/console/upload`);
    await field(page, "File").setInputFiles({
      name: "a.csv",
      mimeType: "text/csv",
      buffer: Buffer.from(file),
    });
    await button(page, "Review");
    await page.getByRole("row", { name: "3 F-2 column 3, side" }).waitFor();
    await page.getByRole("row", { name: "F-1 2026-06-15 09:30:00 VODl buy 10 72.50" }).waitFor();
    assert.deepEqual((await service.get("/v1/reports")).body.reports, []);
    await button(page, "Send 1 report");
    await shown(page, "1 report stored");
    await eventually(() => service.venue.trades().length === 1);
  });

  await step(
    "quotes are cancelled singly and all at once, and a session logs out and on",
    async (page) => {
      await using service = await runningService();
      const quotes = ["BPl", "SAPd", "VODl"].map((symbol) => ({
        symbol,
        bidPrice: "7",
        bidSize: "100",
      }));
      await service.post("/v1/quotes?wait=30", quotes);
      await page.goto(`${service.url}/console/quotes`);
      await page.getByRole("row", { name: "SAPd 100 7.00" }).getByRole("link").click();
      await button(page, "Cancel the quote");
      await shown(page, "2 live");
      assert.deepEqual(service.venue.quotes().map(({ instrument }) => instrument).sort(), [
        "BPl",
        "VODl",
      ]);
      await link(page, "Cancel all");
      await button(page, "Cancel all quotes");
      await shown(page, "0 live");
      await eventually(() => service.venue.quotes().length === 0);

      await link(page, "Overview");
      await link(page, "Log out");
      await button(page, "Log out");
      await shown(page, "Session uk is stopped.");
      await link(page, "Log on");
      await button(page, "Log on");
      await shown(page, "uk active");
    },
  );
});
