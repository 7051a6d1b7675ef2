/// <reference lib="dom" />
import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { confirmation } from "../desk/support.ts";
import { tradingDay } from "../support/day.ts";
import { hasBrowser, sharedBrowser } from "../support/browser.ts";

/** A folder for pictures of the pages, for a person to look at. */
const SHOTS = Deno.env.get("TRF_SCREENSHOTS");
const DOUBTS = 200;
const COUNT = 260;
const uuid = (i: number) => `9f1c${String(i).padStart(4, "0")}-7be2-4d0a-b3c8-5e6a04d9c2f1`;

Deno.test("the blotter in Chromium", { ignore: !hasBrowser }, async (t) => {
  await using day = await tradingDay({ loggedOn: true });
  const trades = Array.from(
    { length: COUNT },
    (_, i) => day.trade({ id: uuid(i), quantity: i + 1, symbol: i % 2 ? "VODl" : null }),
  );
  await day.post("/v1/reports/batch", trades);
  await day.settle();
  await day.venueSends(...(await day.barrier()).map((sent, i) => {
    const isDoubt = i < DOUBTS - 2 || i >= COUNT - 2;
    // The venue's "duplicate" leaves it open whether it has the trade.
    return isDoubt
      ? `35=AR|571=${sent.get(571)}|939=1|58=D: Duplicate`
      : confirmation(sent, `1003=T${1e9 + i}`);
  }));

  await using browser = await sharedBrowser();
  const page = await browser.newPage();
  const errors: string[] = [];
  page.setDefaultTimeout(60_000);
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const count = async (query: string) =>
    (await day.get(`/v1/reports?limit=1000&${query}`)).body.reports.length;

  /** At a phone's width and a laptop's, all of `selector` is on the screen. */
  async function assertFits(name: string, selector: string) {
    for (const width of [375, 1280]) {
      await page.setViewportSize({ width, height: 800 });
      const edges = await page.locator(selector)
        .evaluateAll((all) => all.map((one) => one.getBoundingClientRect().right));
      assert.ok(edges.length > 0 && Math.max(...edges) <= width, `${name} at ${width}`);
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
      if (SHOTS) await page.screenshot({ path: `${SHOTS}/${name}-${width}.png` });
    }
  }

  await t.step("a trade is found by a fragment, and the export follows the screen", async () => {
    await page.goto(day.url);
    await page.getByLabel("Search").fill("C0207-7B");
    await page.keyboard.press("Enter");
    await page.getByText("1 report on this page").waitFor();
    assert.deepEqual(await page.locator("[data-row]").allTextContents(), [uuid(207)]);
    await page.getByLabel("Search").fill("c020");
    const download = page.waitForEvent("download");
    await page.getByRole("link", { name: "Export CSV" }).click();
    const csv = await text(await (await download).createReadStream());
    assert.equal(csv.trim().split("\r\n").length, 1 + 10);
  });

  await t.step("status and action stay on the screen, and ticks through an update", async () => {
    await page.goto(`${day.url}/console/reports`);
    assert.ok(await button("Cancel").isDisabled());
    await page.getByLabel(`Tick ${uuid(210)}`).check();
    await page.getByLabel(`Tick ${uuid(257)}`).check();
    await assertFits("blotter", ".standing > *, #bulk button");
    await day.submit({ id: "newest" });
    await page.getByRole("link", { name: "newest", exact: true }).waitFor();
    await button("Cancel").click();
    await button("Cancel 2 reports").waitFor();
    await assertFits("cancel", "main .state, main button");
  });

  await t.step("more than a slice is labelled without a further click", async () => {
    await page.goto(`${day.url}/console/reports`);
    await page.getByLabel("All that match").check();
    await button("Label").click();
    await page.getByLabel("Name").fill("book");
    await page.getByLabel("Value").fill("EQ-7");
    await page.keyboard.press("Enter");
    await button("Label 261 reports").click();
    await page.getByText("261 reports were labelled.").waitFor();
    assert.equal(await count("label=book:EQ-7"), COUNT + 1);
  });

  await t.step("200 doubts are cleared in six clicks", async () => {
    assert.equal(await count("attention=in-doubt"), DOUBTS);
    await page.goto(day.url);
    await page.getByRole("link", { name: "200 need attention" }).click();
    await page.getByLabel("All that match").click();
    await button("Resolve").click();
    await page.getByLabel("Resend").click();
    await assertFits("resolve", "main button");
    await button("Review").click();
    await page.getByText("Ask Cboe first.").waitFor();
    await page.getByLabel("Note").fill("Cboe has none of these");
    await assertFits("review", "main .state, main button");
    await button("Resend 200 reports").click();
    await page.getByText("200 reports are waiting for the venue.").waitFor();
    assert.equal(await count("attention=true"), 0);
    await day.settle();
    assert.equal((await day.barrier()).length, 1 + DOUBTS);
  });
  assert.deepEqual(errors, []);
});
