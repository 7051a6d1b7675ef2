import assert from "node:assert/strict";
import { SESSION_STATES } from "../../src/store/session-record.ts";
import { findProgram } from "../support/needs.ts";
import { ROOT } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const RULES = `${ROOT}deploy/alerts/trf.rules.yml`;
const PROMTOOL = findProgram("promtool");

async function promtool(...args: string[]) {
  const { success, stdout, stderr } = await new Deno.Command(PROMTOOL!, { args }).output();
  assert.ok(success, [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join(""));
}

const UP = { 'up{job="trf"}': "1x40" };
const WAITING = { 'trf_oldest_unsettled_seconds{session="uk"}': "0+10x40" };

/** A session that goes round `states`, one to a scrape. */
function session(...states: string[]) {
  return Object.fromEntries(SESSION_STATES.map((state) => [
    `trf_session_state{session="uk",state="${state}"}`,
    Array.from({ length: 41 }, (_, i) => Number(states[i % states.length] === state)).join(" "),
  ]));
}

/** With a scrape every 10 s, exactly the `firing` alerts fire at a time. */
function scenario(name: string, series: Record<string, string>, at: string, ...firing: string[]) {
  return {
    name,
    interval: "10s",
    input_series: Object.entries(series).map(([series, values]) => ({ series, values })),
    promql_expr_test: [{
      expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
      eval_time: at,
      exp_samples: firing.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 })),
    }],
  };
}

Deno.test("the alert rules fire for trouble, and only then", { ignore: !PROMTOOL }, async () => {
  const attention = 'trf_reports_attention{party="ABCD",reason="in-doubt"}';
  const webhook = { 'trf_webhook_failing{webhook="ops"}': "1x40" };
  const tests = [
    ...["connecting", "recovering", "stopped", "halted", "unowned"].map((state) =>
      scenario(`stuck in ${state}`, { ...UP, ...session(state) }, "30s", "TrfSessionDown")
    ),
    scenario(
      "going round",
      { ...UP, ...session("connecting", "recovering") },
      "30s",
      "TrfSessionDown",
    ),
    scenario("a short break", { ...UP, ...session("connecting", "connecting", "active") }, "70s"),
    scenario("all is well", { ...UP, ...session("active"), [attention]: "0x40" }, "6m"),
    scenario("the night", { ...UP, ...session("closed"), ...WAITING }, "6m"),
    scenario(
      "no answer",
      { ...UP, ...session("active"), ...WAITING },
      "40s",
      "TrfRequestUnanswered",
    ),
    scenario("a doubt", { ...UP, [attention]: "0 1" }, "10s", "TrfReportsNeedAttention"),
    scenario("a failing webhook", { ...UP, ...webhook }, "5m", "TrfWebhookFailing"),
    scenario(
      "a feed is down",
      { ...UP, 'trf_feed_down{feed="oms"}': "1x40" },
      "30s",
      "TrfFeedDown",
    ),
    scenario("a feed logs on again", { ...UP, 'trf_feed_down{feed="oms"}': "1 1 0 0" }, "30s"),
    scenario(
      "a refusal",
      { ...UP, 'trf_feed_refusals{feed="oms"}': "0 1" },
      "10s",
      "TrfFeedRefused",
    ),
    scenario(
      "an old symbol file",
      { ...UP, trf_symbol_file_stale: "0 1" },
      "10s",
      "TrfSymbolFileStale",
    ),
    scenario(
      "an unmet obligation",
      { ...UP, trf_quote_obligations_attention: "0 1" },
      "10s",
      "TrfObligationsUnmet",
    ),
    scenario("quotes stand", { ...UP, 'trf_quotes{status="live"}': "1x40" }, "6m"),
    scenario(
      "a rejection",
      { ...UP, 'trf_quotes{status="rejected"}': "0 1" },
      "10s",
      "TrfQuotesRejected",
    ),
    scenario("no process", { 'up{job="trf"}': "0x40" }, "30s", "TrfDown"),
    scenario("never scraped", {}, "30s", "TrfDown"),
  ];
  await promtool("check", "rules", RULES);
  const file = await Deno.makeTempFile();
  try {
    const suite = { rule_files: [RULES], evaluation_interval: "10s", tests };
    await Deno.writeTextFile(file, JSON.stringify(suite));
    await promtool("test", "rules", file);
  } finally {
    await Deno.remove(file);
  }
});

Deno.test("the service has every metric that the alert rules name", async () => {
  await using service = await runningService();
  const metrics = await (await fetch(`${service.url}/metrics`)).text();
  const named = Deno.readTextFileSync(RULES).match(/\btrf_\w+/g)!;
  assert.deepEqual(named.filter((name) => !metrics.includes(`# TYPE ${name} `)), []);
});
