/// <reference lib="dom" />
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { text } from "node:stream/consumers";
import { eventually } from "../support/api.ts";
import { sharedBrowser } from "../support/browser.ts";

/** A person at the console, in a browser whose back/forward cache is shown to be in use. */
export async function personAt(url: string, options = {}) {
  await using stack = new AsyncDisposableStack();
  const browser = stack.use(await sharedBrowser());
  const page = await browser.newPage(options);
  page.setDefaultTimeout(60_000);
  const errors: string[] = [];
  page.on("pageerror", (error) => errors.push(error.message));
  await page.addInitScript(() =>
    addEventListener("pageshow", ({ persisted }) => {
      if (persisted) sessionStorage.restored = location.pathname;
    })
  );
  const main = page.locator("main:not([inert])");
  const field = (label: string) => main.getByLabel(label, { exact: true });
  const person = {
    page,
    field,
    open: (path: string) => page.goto(`${url}${path.startsWith("/") ? "" : "/console/"}${path}`),
    sees: (words: string | RegExp) => main.getByText(words).first().waitFor(),
    seesRow: (name: string) => main.getByRole("row", { name }).first().waitFor(),
    async lacks(words: RegExp) {
      assert.doesNotMatch(await main.innerText(), words);
    },
    async presses(...names: string[]) {
      for (const name of names) await main.getByRole("button", { name, exact: true }).click();
    },
    async follows(name: string) {
      const from = page.url();
      await page.getByRole("link", { name, exact: true }).first().click();
      await page.waitForURL((to) => to.href !== from);
    },
    async fills(values: Record<string, string>) {
      for (const [label, value] of Object.entries(values)) {
        const isList = await field(label).evaluate(({ tagName }) => tagName === "SELECT");
        await (isList ? field(label).selectOption(value) : field(label).fill(value));
      }
    },
    async chooses(content: string, name = "trades.csv") {
      const file = { name, mimeType: "text/csv", buffer: Buffer.from(content) };
      await main.locator("#field-file").setInputFiles(file);
    },
    async downloads(name: string) {
      const download = page.waitForEvent("download");
      await main.locator("a, button").getByText(name, { exact: true }).click();
      return await (await download).createReadStream();
    },
    reads: async (name: string) => await text(await person.downloads(name)),
    /** A page from the cache has no load to wait for. */
    goesBack: () => page.evaluate(() => void setTimeout(() => history.back())),
    /** Waits until Back has brought this page out of the cache. */
    restored: (path: string) =>
      eventually(() =>
        page.evaluate((to) => sessionStorage.restored === to, path).catch(() => false)
      ),
  };

  await person.open("statistics");
  await person.open("reconciliations");
  await person.goesBack();
  await person.restored("/console/statistics");
  // The console then loads it again.
  await eventually(() =>
    page.evaluate(() => performance.getEntriesByType("navigation")[0].toJSON().type === "reload")
      .catch(() => false)
  );
  const disposal = stack.move();
  return {
    ...person,
    async [Symbol.asyncDispose]() {
      await disposal.disposeAsync();
      assert.deepEqual(errors, []);
    },
  };
}
