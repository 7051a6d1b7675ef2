// Reference files, and what the console says with their help.
import assert from "node:assert/strict";
import { trade } from "../support/api.ts";
import { hasBrowser } from "../support/browser.ts";
import { runningService } from "../support/service.ts";
import { personAt } from "./browser.ts";

const SYMBOLS = await Deno.readTextFile(new URL("../../examples/symbols.csv", import.meta.url));

Deno.test(
  "in Chromium, reference files are loaded and used",
  { ignore: !hasBrowser },
  async (t) => {
    await using service = await runningService({ sessions: [{}, { name: "eu", apa: "eu" }] });
    await using person = await personAt(service.url);
    const { open, fills, presses, sees, seesRow, lacks } = person;
    async function review(name: string, content: string) {
      await open("reference");
      await person.follows(`Load the ${name}`);
      await person.chooses(content, "new.csv");
      await presses("Review");
    }

    await t.step("a review refuses the file that its confirmation would", async () => {
      await review("symbol file", SYMBOLS);
      await sees("new.csv has 5 rows, and becomes the symbol file for any session.");
      assert.deepEqual((await service.get("/v1/instruments")).body.files, []);
      await presses("Load the symbol file");
      await sees("The symbol file is loaded");

      await review("symbol file", SYMBOLS.split("\n").slice(0, 3).join("\n"));
      await sees("it lacks 4 of the loaded one's 5 instruments");
      await fills({ Force: "true" });
      await presses("Review");
      await sees("It is loaded even if it may be the wrong file.");

      await review("obligations file", "symbol,standardMarketSize\nBETd,10000\nDELTa,10000");
      await sees("Required, since it could be uk or eu");
      await fills({ Session: "eu" });
      await presses("Review", "Load the obligations file");
      await seesRow("session eu 2");
    });

    await t.step("a listing has its deferral sizes", async () => {
      await open("reference?name=BETd");
      await seesRow("60m from 450,000 120m from 750,000 end-of-day from 1,000,000");
    });

    await t.step("Quotes leads with what is unmet and why, and has what is met too", async () => {
      const sides = { session: "eu", bidPrice: "41", offerPrice: "78", offerSize: "1000" };
      await service.post("/v1/quotes?wait=30", [
        { ...sides, symbol: "BETd", bidSize: "1000" },
        { ...sides, symbol: "DELTa", bidSize: "1" },
      ]);
      await open("quotes");
      const card = person.page.getByRole("region", { name: "Obligations of eu" });
      assert.match(
        await card.innerText(),
        /1 of 2 unmet.*DELTa\s+too-small.*less than the minimum.*BETd\s+met/s,
      );
    });

    await t.step("a trade that is public is no longer said to wait", async () => {
      const block = { session: "eu", isin: "DE000ZZBET00", currency: "EUR", price: "41.2" };
      const post = (changes: object) =>
        service.post("/v1/reports?wait=30", trade({ ...block, capacity: "principal", ...changes }));
      await post({ id: "BLOCK", quantity: "12000", publication: "auto" });
      await open("report?id=BLOCK");
      await sees(/May wait until .*: EUR 494,400 is over the 450,000 needed for 60 minutes/);
      await service.post("/v1/reports/BLOCK/release?wait=30");
      await open("report?id=BLOCK");
      await sees("It is public, and was allowed to wait until");
      await lacks(/May wait/);

      await post({ id: "SMALL", quantity: "10", publication: "deferred" });
      await open("report?id=SMALL");
      assert.equal(await person.page.getByText("EUR 412 is under").count(), 1);
    });
  },
);
