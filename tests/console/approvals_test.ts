import assert from "node:assert/strict";
import { keyEntry, secret } from "../routes/keys.ts";
import { eventually, trade } from "../support/api.ts";
import { hasBrowser, sharedBrowser } from "../support/browser.ts";
import { runningService } from "../support/service.ts";
import { assertShows, consoleAt } from "./support.ts";

const ID = "0b9f6c1e-7a52-4c0e-9d3b-5e1f2a8c4d77";

/** A new report, an amendment and a correction wait. */
async function queue() {
  const service = await runningService({
    apiKeys: [keyEntry("desk"), keyEntry("ops"), keyEntry("audit", ["read"])],
    euroRates: { GBP: "0.8726" },
    sessions: [{ controls: { maxValueEur: 1_000_000, review: ["value-large"] } }],
  });
  const desk = service.as(secret("desk"));
  for (const id of ["T-1", "T-2"]) await desk.post("/v1/reports?wait=30", trade({ id }));
  await desk.post("/v1/reports/T-1/amend", { quantity: "5500000" });
  await desk.post("/v1/reports/T-2/correct", { id: "T-2b", price: "18964" });
  await desk.post("/v1/reports", trade({ id: ID, quantity: "9000000", note: "Block for a fund" }));
  const browserOf = (name: string) =>
    consoleAt(service.url, { cookie: `trf-test=${secret(name)}`, origin: service.url });
  return { ...service, desk, browserOf };
}

Deno.test("the queue says what waits and why, and offers approval only to a second person", async () => {
  await using service = await queue();
  const offers = async (name: string) =>
    (await service.browserOf(name).get("/console/approvals")).links
      .filter((link) => link.startsWith("/console/approve?")).length;
  assert.deepEqual([await offers("ops"), await offers("desk"), await offers("audit")], [3, 0, 0]);
  assertShows(
    await service.browserOf("audit").get("/console/approvals"),
    "3 reports",
    "Quantity: 5,500 → 5,500,000",
    "Replaces T-2",
    "above the limit of 1,000,000 EUR",
  );
  assert.equal((await service.browserOf("desk").get("/console/approve?id=T-1")).status, 403);

  const review = await service.browserOf("ops").get("/console/approve?id=T-1");
  await service.desk.post("/v1/reports/T-1/amend", { quantity: "7700000" });
  const again = await review.confirm();
  assert.equal(again.status, 409);
  assertShows(again, "7,700,000");
  assert.equal((await again.confirm()).status, 303);
  const { body } = await service.desk.get("/v1/reports/T-1?wait=30");
  assert.equal(body.terms.quantity, "7700000");
  assert.equal((await service.browserOf("ops").get("/console/approve?id=T-1")).status, 409);
});

Deno.test("a parked trade's pages name its symbol legibly, and blame no session", async () => {
  await using service = await queue();
  const executedAt = new Date(Date.now() - 7 * 86_400_000).toISOString();
  const late = { isin: undefined, symbol: "VODl", quantity: "9000000", executedAt };
  await service.desk.post("/v1/reports", trade({ id: "LATE", ...late }));
  const ops = service.browserOf("ops");
  for (const path of ["approvals", "approve?id=LATE", "resolve?id=LATE", "report?id=LATE"]) {
    const { html } = await ops.get(`/console/${path}`);
    assert.match(html, /9,000,000 <code>VODl/, path);
    assert.doesNotMatch(html.replace(/aria-label="[^"]*"/g, ""), /9,000,000 VODl/, path);
  }
  await eventually(async () => (await ops.get("/console/report?id=LATE")).text.includes("Overdue"));
  const detail = await ops.get("/console/report?id=LATE");
  assertShows(detail, "Its deadline has passed while it waits for approval.");
  assert.doesNotMatch(detail.text, /check the session/i);
});

Deno.test("the blotter offers a parked trade's approval, and nothing to its author", async () => {
  await using service = await queue();
  const offers = async (name: string) =>
    (await service.browserOf(name).get(`/console/reports?q=${ID}`)).links
      .filter((link) => /^\/console\/(approve|resolve)\?/.test(link));
  assert.deepEqual(await offers("ops"), [`/console/approve?id=${ID}`]);
  assert.deepEqual([await offers("desk"), await offers("audit")], [[], []]);
});

Deno.test("the queue stays in the navigation when its control is taken away", async () => {
  await using service = await queue();
  await service.restart(() => delete service.config.sessions![0].controls);
  assert.ok((await service.browserOf("ops").get("/")).links.includes("/console/approvals"));
});

Deno.test(
  "in Chromium, a second person approves a parked trade",
  { ignore: !hasBrowser },
  async () => {
    await using service = await queue();
    await using browser = await sharedBrowser();
    const page = await browser.newPage({ viewport: { width: 390, height: 844 } });
    page.setDefaultTimeout(60_000);
    const entry = page.getByRole("region", { name: ID });
    async function openQueueAs(name: string) {
      await page.goto(service.url);
      await page.getByLabel("API key").fill(secret(name));
      await page.keyboard.press("Enter");
      await page.getByRole("link", { name: "Approvals" }).click();
    }

    await openQueueAs("desk");
    await entry.getByText("Another person must approve it").waitFor();
    await page.getByRole("button", { name: "Sign out" }).click();
    await page.getByLabel("API key").waitFor();

    await openQueueAs("ops");
    await entry.waitFor();
    const approve = entry.getByRole("link", { name: "Approve" });
    const box = (await approve.boundingBox())!;
    assert.ok(box.x + box.width <= 390, "The action is on a phone's screen");
    await approve.click();
    await page.getByLabel("Note").fill("Checked with the desk");
    assert.equal(service.venue.trades().length, 2);
    await page.getByRole("button", { name: "Approve" }).click();
    await page.getByText("2 reports").waitFor();
    await eventually(() => service.venue.trades().length === 3);
    const { resolutions } = (await service.desk.get(`/v1/reports/${ID}`)).body;
    assert.deepEqual([resolutions[0].by, resolutions[0].note], ["ops", "Checked with the desk"]);
  },
);
