# Prometheus alert rules for trf. They expect /metrics to be scraped under the job name "trf".
groups:
  - name: trf
    interval: 10s
    rules:
      - alert: TrfDown
        expr: up{job="trf"} == 0 or absent(up{job="trf"})
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: trf gives no metrics, so no other rule can fire for it.
          description: Check the process, its store and the key that Prometheus uses.

      # Summed over the states, so that a session that goes round between them keeps one alert.
      - alert: TrfSessionDown
        expr: sum without (state) (trf_session_state{state=~"active|closed"}) == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: Session {{ $labels.session }} is not logged on, so reports wait.
          description: Run trf status for its state and last error.

      - alert: TrfReportsNeedAttention
        expr: trf_reports_attention > 0
        labels: { severity: critical }
        annotations:
          summary: "Reports of {{ $labels.party }} need a person: {{ $labels.reason }}."
          description: Resolve them in the console.

      # Requests rightly wait while the venue is closed, and for a moment at its opening.
      - alert: TrfRequestUnanswered
        expr: >-
          trf_oldest_unsettled_seconds > 30
          unless ignoring (state) max_over_time(trf_session_state{state="closed"}[1m]) == 1
        labels: { severity: critical }
        annotations:
          summary: A request on session {{ $labels.session }} has waited over 30 s.
          description: The venue is slow or does not answer. Run trf status, and call Cboe.

      - alert: TrfFeedDown
        expr: trf_feed_down == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: Feed {{ $labels.feed }} is down in its hours, so its trades are not reported.
          description: trf status has its last error.

      - alert: TrfFeedRefused
        expr: trf_feed_refusals > 0
        labels: { severity: critical }
        annotations:
          summary: Feed {{ $labels.feed }} has {{ $value }} open refusals.
          description: The console's Feeds page lists them. Mend and retry each, or dismiss it.

      - alert: TrfObligationsUnmet
        expr: trf_quote_obligations_attention > 0
        labels: { severity: critical }
        annotations:
          summary: Session {{ $labels.session }} has {{ $value }} unmet quoting obligations.
          description: The console's Quotes page lists them. Quote both sides of each.

      - alert: TrfQuotesRejected
        expr: trf_quotes{status="rejected"} > 0
        labels: { severity: warning }
        annotations:
          summary: The venue has rejected {{ $value }} quotes of session {{ $labels.session }}.
          description: The console's Quotes page has its reasons. Quote each again, or cancel it.

      - alert: TrfSymbolFileStale
        expr: trf_symbol_file_stale == 1
        labels: { severity: warning }
        annotations:
          summary: The symbol file of session {{ $labels.session }} is missing or over five days old.
          description: Prices and deferrals are checked against it. Load today's with trf load.

      - alert: TrfWebhookFailing
        expr: trf_webhook_failing == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Webhook {{ $labels.webhook }} is not being delivered.
          description: GET /v1/webhooks has its last error.
