import assert from "node:assert/strict";
import { trade } from "../support/api.ts";
import { runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";
import { assertShows, consoleAt } from "./support.ts";

Deno.test("the console, the export and trf status show a trade that is not ours", async () => {
  await using service = await runningService();
  await service.post("/v1/reports", trade({ exemption: "give-up" }));
  const sentence = "Nobody publishes this trade, since it is exempt as a give-up or give-in.";

  const pages = consoleAt(service.url);
  const overview = await pages.get("/");
  assertShows(overview, "Not reportable 1 not ours to publish");
  const blotter = await pages.get(overview.links.find((to) => to.includes("=not-reportable"))!);
  assertShows(await pages.get(blotter.links.find((to) => to.includes("T-1"))!), sentence);

  const { body } = await service.get("/v1/reports", { accept: "text/csv" });
  assert.match(body, /,venueMic,venuePrice,.*,exemption,dutyReporter,dutyRule\b/);
  assert.match(body, /,give-up,nobody,exempt\b/);

  const status = (...args: string[]) => runTrf(["status", ...args, "--url", service.url]);
  const [all, one] = await Promise.all([status(), status("T-1")]);
  assert.match(all.stdout, /: 1 not-reportable\./);
  assert.ok(one.stdout.includes(sentence), one.stdout);
});

Deno.test("a review says that nothing is sent, where nothing will be", async () => {
  await using service = await runningService();
  const pages = consoleAt(service.url);
  const review = await pages.post("/console/new", trade({ id: "T-2", exemption: "give-up" }));
  assertShows(review, "recorded and not sent");
  assert.doesNotMatch(review.text, /published at once|FIX message/);

  await service.post("/v1/reports?wait=5", trade());
  const form = await pages.get("/console/amend?id=T-1");
  assertShows(await form.submit({ reportedBy: "us" }), "nothing is sent");
});
