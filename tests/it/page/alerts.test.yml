# For `promtool test rules`. Each alert fires for a fault, and stays quiet beside it.
rule_files:
  - ../../../config/alerts.yml

tests:
  - name: a daemon that is down
    interval: 1m
    input_series:
      - { series: 'up{job="loadcast", instance="a"}', values: 1 0x20 }
      - { series: 'up{job="loadcast", instance="restarted"}', values: 1 0 0 1x20 }
    promql_expr_test:
      - expr: ALERTS
        eval_time: 10m
        exp_samples:
          - labels: ALERTS{alertname="LoadcastDown", alertstate="firing", severity="critical", job="loadcast", instance="a"}
            value: 1

  - name: writes that keep failing
    interval: 1m
    input_series:
      - { series: 'loadcast_writes_failing{instance="full"}', values: 1x20 }
      - { series: 'loadcast_write_failures_total{instance="flapping"}', values: 0+1x20 }
      - { series: 'loadcast_write_failures_total{instance="once"}', values: 0x4 1x15 }
    alert_rule_test:
      - alertname: LoadcastWritesFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, instance: full }
            exp_annotations: { summary: full cannot store readings. Check its disk and database. }
          - exp_labels: { severity: critical, instance: flapping }
            exp_annotations: { summary: flapping cannot store readings. Check its disk and database. }

  - name: a sender whose rows are rejected
    interval: 1m
    input_series:
      - { series: 'loadcast_rows_accepted_total{instance="a"}', values: 0+100x60 }
      - { series: 'loadcast_rows_rejected_total{instance="a"}', values: 0+20x60 }
      - { series: 'loadcast_rows_accepted_total{instance="few"}', values: 0+100x60 }
      - { series: 'loadcast_rows_rejected_total{instance="few"}', values: 0+1x60 }
    promql_expr_test:
      - expr: count by (alertname, alertstate, instance) (ALERTS)
        eval_time: 45m
        exp_samples:
          - { labels: '{alertname="LoadcastRowsRejected", alertstate="firing", instance="a"}', value: 1 }

  - name: a weather feed that fails for hours
    interval: 5m
    input_series:
      - { series: 'loadcast_weather_feed_failing{instance="a"}', values: 1x48 }
      - { series: 'loadcast_weather_feed_failing{instance="brief"}', values: 0x40 1x7 }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 4h
        exp_samples:
          - { labels: '{alertname="LoadcastWeatherFeedFailing", instance="a"}', value: 1 }

  - name: readings and weather that have stopped
    interval: 5m
    input_series:
      - { series: 'loadcast_warning{site="live", code="stale_readings"}', values: 0x500 }
      - { series: 'loadcast_warning{site="dead", code="stale_readings", instance="a"}', values: 0x36 1x464 }
      - { series: 'loadcast_warning{site="dead", code="stale_readings", instance="b"}', values: 0x36 1x464 }
      - { series: 'loadcast_warning{site="old", code="stale_readings"}', values: 1x500 }
      - { series: 'loadcast_newest_weather_timestamp_seconds{site="live"}', values: 0+300x500 }
      - { series: 'loadcast_newest_weather_timestamp_seconds{site="dead"}', values: 0x500 }
      - { series: 'loadcast_newest_weather_timestamp_seconds{site="old"}', values: 0x500 }
      - { series: 'loadcast_site_archive{site="dead"}', values: 0x500 }
      - { series: 'loadcast_site_archive{site="old"}', values: 1x500 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 2h, exp_samples: [] }
      - expr: count by (alertname, alertstate, site) (ALERTS)
        eval_time: 35h
        exp_samples:
          - { labels: '{alertname="LoadcastStaleReadings", alertstate="firing", site="dead"}', value: 1 }
      - expr: count by (alertstate, site) (ALERTS{alertname="LoadcastStaleWeather"})
        eval_time: 37h
        exp_samples:
          - { labels: '{alertstate="firing", site="dead"}', value: 1 }

  - name: an error that rises
    interval: 5m
    input_series:
      - series: loadcast_forecast_error_ratio{site="worse", model="blend", lead="24", measure="peak"}
        values: 0.02x2016 0.03x200
      - series: loadcast_forecast_error_ratio{site="steady", model="blend", lead="24", measure="peak"}
        values: 0.05x2016 0.06x200
      - series: loadcast_forecast_error_ratio{site="tiny", model="blend", lead="24", measure="peak"}
        values: 0.004x2016 0.008x200
    promql_expr_test:
      - expr: count by (alertname, alertstate, site) (ALERTS)
        eval_time: 7d8h
        exp_samples:
          - { labels: '{alertname="LoadcastErrorRising", alertstate="firing", site="worse"}', value: 1 }

  - name: a fallback, suspect weather and a site that cannot learn
    interval: 1m
    input_series:
      - { series: 'loadcast_warning{site="a", code="fallback"}', values: 1x30 }
      - { series: 'loadcast_warning{site="b", code="fallback"}', values: 0x30 }
      - { series: 'loadcast_warning{site="b", code="suspect_weather"}', values: 1x30 }
      - { series: 'loadcast_warning{site="b", code="learning"}', values: 1x30 }
      - { series: 'loadcast_site_failed{site="a"}', values: 0x30 }
      - { series: 'loadcast_site_failed{site="b"}', values: 1x30 }
    promql_expr_test:
      - expr: count by (alertname, alertstate, site) (ALERTS)
        eval_time: 20m
        exp_samples:
          - { labels: '{alertname="LoadcastFallback", alertstate="firing", site="a"}', value: 1 }
          - { labels: '{alertname="LoadcastLearningFailed", alertstate="firing", site="b"}', value: 1 }
          - { labels: '{alertname="LoadcastSuspectWeather", alertstate="firing", site="b"}', value: 1 }

  - name: a likely peak day and a limit at risk
    interval: 1m
    input_series:
      - { series: 'loadcast_peak_day_chance{site="hot", lead="0"}', values: 0.01x30 }
      - { series: 'loadcast_peak_day_chance{site="hot", lead="24", instance="a"}', values: 0.62x30 }
      - { series: 'loadcast_peak_day_chance{site="hot", lead="24", instance="b"}', values: 0.62x30 }
      - { series: 'loadcast_peak_day_chance{site="later", lead="72"}', values: 0.9x30 }
      - { series: 'loadcast_peak_day_chance{site="old", lead="24"}', values: 0.9x30 }
      - { series: 'loadcast_limit_chance{site="hot", lead="0", limit="upper"}', values: 0.3x30 }
      - { series: 'loadcast_limit_chance{site="hot", lead="24", limit="upper"}', values: 0.5x30 }
      - { series: 'loadcast_limit_chance{site="hot", lead="24", limit="lower"}', values: 0.1x30 }
      - { series: 'loadcast_limit_chance{site="later", lead="72", limit="upper"}', values: 0.9x30 }
      - { series: 'loadcast_limit_chance{site="old", lead="24", limit="upper"}', values: 0.9x30 }
      - { series: 'loadcast_site_archive{site="old"}', values: 1x30 }
    alert_rule_test:
      - alertname: LoadcastPeakDayLikely
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: info, site: hot, lead: "24" }
            exp_annotations: { summary: Tomorrow has a 62% chance of holding the month's peak of hot. /peaks gives the hours. }
      - alertname: LoadcastLimitAtRisk
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, site: hot, limit: upper }
            exp_annotations: { summary: hot has a 50% chance of passing its upper limit today or tomorrow. /forecast gives the hours. }
