# Alerts for loadcast. Those about a site fire once, however many daemons serve it.
groups:
  - name: loadcast-daemon
    rules:
      - alert: LoadcastDown
        expr: up{job="loadcast"} == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped. Check the daemon and the scrape's token."

      - alert: LoadcastWritesFailing
        expr: loadcast_writes_failing == 1 or increase(loadcast_write_failures_total[5m]) > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot store readings. Check its disk and database."

      - alert: LoadcastRowsRejected
        expr: |
          increase(loadcast_rows_rejected_total[15m])
            > 0.1 * increase(loadcast_rows_accepted_total[15m])
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} keeps rejecting rows. Its log, or its answers to the sender, say why."

      - alert: LoadcastWeatherFeedFailing
        expr: loadcast_weather_feed_failing == 1
        for: 3h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} cannot fetch weather. Its log says why."

  - name: loadcast-sites
    rules:
      # Each feed is late by its own rhythm. An archive is old on purpose.
      - alert: LoadcastStaleReadings
        expr: |
          max by (job, site) (loadcast_warning{code="stale_readings"}) == 1
            unless on (job, site) loadcast_site_archive == 1
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "The load of {{ $labels.site }} is overdue. Check the meter and the gateway."

      - alert: LoadcastStaleWeather
        expr: |
          time() - max by (job, site) (loadcast_newest_weather_timestamp_seconds) > 36 * 3600
            unless on (job, site) loadcast_site_archive == 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.site }} has had no weather forecast for 36 hours. Check its source."

      # The error is a mean of 30 days, so a rise of a third means a week far worse than usual.
      - alert: LoadcastErrorRising
        expr: |
          max by (job, site) (loadcast_forecast_error_ratio{model="blend", lead="24", measure="peak"})
            > 1.33 * max by (job, site) (avg_over_time(
              loadcast_forecast_error_ratio{model="blend", lead="24", measure="peak"}[1d] offset 7d
            ))
            > 0.01
        for: 6h
        labels:
          severity: warning
        annotations:
          summary: "The peak error of {{ $labels.site }} rose by a third in a week. Check its data and weather."

      - alert: LoadcastFallback
        expr: max by (job, site) (loadcast_warning{code="fallback"}) == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "A simpler model answers for {{ $labels.site }}. The warning in /forecast says why."

      - alert: LoadcastSuspectWeather
        expr: max by (job, site) (loadcast_warning{code="suspect_weather"}) == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "A weather forecast or sensor of {{ $labels.site }} looks wrong. The warning in /forecast says why."

      - alert: LoadcastLearningFailed
        expr: max by (job, site) (loadcast_site_failed) == 1
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.site }} cannot learn, so its forecasts grow old. /sites says why."

  # These are about the load, and no fault of the daemon's. Set the chances to what a call costs you.
  - name: loadcast-risk
    rules:
      - alert: LoadcastPeakDayLikely
        expr: |
          max by (job, site, lead) (loadcast_peak_day_chance{lead=~"0|24"}) >= 0.05
            unless on (job, site) loadcast_site_archive == 1
        for: 10m
        labels:
          severity: info
        annotations:
          summary: '{{ if eq $labels.lead "0" }}Today{{ else }}Tomorrow{{ end }} has a {{ $value | humanizePercentage }} chance of holding the month''s peak of {{ $labels.site }}. /peaks gives the hours.'

      - alert: LoadcastLimitAtRisk
        expr: |
          max by (job, site, limit) (loadcast_limit_chance{lead=~"0|24"}) >= 0.2
            unless on (job, site) loadcast_site_archive == 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.site }} has a {{ $value | humanizePercentage }} chance of passing its {{ $labels.limit }} limit today or tomorrow. /forecast gives the hours."
