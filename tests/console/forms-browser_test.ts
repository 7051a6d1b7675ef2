/// <reference lib="dom" />
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import type { Page } from "playwright-core";
import { trade } from "../support/api.ts";
import { hasBrowser, sharedBrowser } from "../support/browser.ts";
import { runningService } from "../support/service.ts";

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });
const holds = (page: Page, name: string, value: string) =>
  page.locator(`main:not([inert]) input[name=${name}][value="${value}"]:visible`).waitFor();

Deno.test("the console's forms in Chromium", { ignore: !hasBrowser }, async (t) => {
  await using browser = await sharedBrowser();
  await using service = await runningService();
  const page = await browser.newPage({ timezoneId: "Europe/Paris" });
  page.setDefaultTimeout(60_000);
  const errors: string[] = [];
  page.on("pageerror", (error) => errors.push(error.message));

  await t.step("an upload asks for its time zone, date order and decimal mark once", async () => {
    await page.goto(`${service.url}/console/upload`);
    await page.getByLabel("Time zone").fill("Europe/London");
    const buffer = Buffer.from("Ref,Px,Trader\nA,72.5,AB\n");
    await page.locator("#field-file").setInputFiles({
      name: "own.csv",
      mimeType: "text/csv",
      buffer,
    });
    await page.getByRole("button", { name: "Review" }).click();
    await page.getByText("This file has columns of its own.").waitFor();
    const shown = (label: string) => page.getByLabel(label).filter({ visible: true });
    for (const label of ["Time zone", "Date order", "Decimal"]) {
      assert.equal(await shown(label).count(), 1, label);
    }
    assert.equal(await shown("Time zone").inputValue(), "Europe/London");
  });

  await t.step("a trade is typed as people type, and survives Back and Reload", async () => {
    await page.goto(`${service.url}/console/new`);
    assert.equal(await field(page, "Time zone").inputValue(), "Europe/Paris");
    await field(page, "ID").fill("TYPED");
    await field(page, "ISIN").fill("gb00 bh4h ks39");
    await field(page, "Currency").fill("gbx");
    await field(page, "Side").selectOption("sell");
    await field(page, "Quantity").fill("5.500");
    await field(page, "Price").fill("189.64");
    await field(page, "Executed at").fill("15/06/2026 11:32:49");
    await page.getByLabel("BENC").check();
    await page.reload();
    await holds(page, "isin", "gb00 bh4h ks39");

    await button(page, "Review").click();
    await page.getByText("could be 5500 or 5.5").first().waitFor();
    await page.waitForLoadState();
    await field(page, "Quantity").fill("5,500");
    await button(page, "Review").click();
    const time = "15/06/2026 11:32:49 in Europe/Paris 2026-06-15 09:32:49 UTC";
    await page.getByRole("row", { name: time }).waitFor();
    await page.waitForLoadState();
    await page.goBack();
    await holds(page, "quantity", "5,500");
    assert.ok(await page.getByLabel("BENC").isChecked());
    await page.goForward();
    await button(page, "Send report").waitFor();
    await page.reload();
    await button(page, "Send report").click();
    await page.locator("summary", { hasText: "confirmed" }).waitFor();

    await page.goBack();
    await page.getByText("is confirmed; nothing more would be sent").first().waitFor();
    await page.getByRole("link", { name: "New report" }).click();
    await holds(page, "id", "");
    const { terms, requests } = (await service.get("/v1/reports/TYPED")).body;
    assert.deepEqual(
      [terms.isin, terms.currency, terms.quantity, terms.executedAt, terms.flags, requests.length],
      ["GB00BH4HKS39", "GBX", "5500", "2026-06-15T09:32:49Z", ["BENC"], 1],
    );
  });

  await t.step("Back and Reload after a correction name its replacement", async () => {
    await service.post("/v1/reports?wait=30", trade());
    await page.goto(`${service.url}/console/correct?id=T-1`);
    await field(page, "ID").fill("T-2");
    await field(page, "Executed at").fill("2026-06-15 09:30:00 UTC");
    await button(page, "Review").click();
    await page.waitForLoadState();
    await button(page, "Cancel and report anew").click();
    await page.locator("summary", { hasText: "confirmed" }).waitFor();
    for (const move of ["goBack", "reload", "goBack"] as const) {
      await page[move]();
      await page.getByText("replaced by T-2, which is confirmed").waitFor();
    }
    const states = service.venue.trades().slice(-2).map(({ state }) => state);
    assert.deepEqual(states, ["cancelled", "published"]);
  });

  await t.step("the overview keeps every column on the screen, wide and narrow", async () => {
    const rejected = trade({ id: crypto.randomUUID(), isin: null, symbol: "VODX" });
    await service.post("/v1/reports?wait=30", rejected);
    await page.goto(service.url);
    for (const width of [1280, 390]) {
      await page.setViewportSize({ width, height: 800 });
      const cut = await page.locator("html, .scroll").evaluateAll((all) =>
        all.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.textContent)
      );
      assert.deepEqual(cut, [], `At ${width} px`);
    }
  });
  assert.deepEqual(errors, []);
});
