rule_files: [../../deploy/prometheus/alerts.yml]

tests:
  - name: an hourly service with one of two workers down is quiet
    interval: 10m
    input_series:
      - {series: 'pickplan_consuming{job="pickplan", instance="a"}', values: 1x12}
      - {series: 'pickplan_consuming{job="pickplan", instance="b"}', values: 0x12}
      - {series: 'pickplan_workers{job="pickplan"}', values: 1x12}
      - {series: 'pickplan_last_plan_timestamp_seconds{job="pickplan"}', values: 0x6 3900x5}
      - {series: 'pickplan_requests_total{job="pickplan", status="failed"}', values: 2x12}
      - {series: 'pickplan_queue_oldest_age_seconds{job="pickplan"}', values: 60x12}
      - {series: 'pickplan_queue_deadline_slack_seconds{job="pickplan"}', values: 3540x12}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 70m, exp_samples: []}

  - name: workers stop consuming, and then vanish
    interval: 1m
    input_series:
      - {series: 'pickplan_consuming{job="pickplan", instance="a"}', values: 1 0x5 stale}
    alert_rule_test:
      - {alertname: PickplanNoWorker, eval_time: 2m, exp_alerts: []}
      - alertname: PickplanNoWorker
        eval_time: 5m
        exp_alerts: &no_worker
          - exp_labels: {job: pickplan, severity: critical}
            exp_annotations: {summary: No worker is taking requests.}
      - {alertname: PickplanNoWorker, eval_time: 20m, exp_alerts: *no_worker}

  - name: plans stop, or never begin
    interval: 1m
    input_series:
      - {series: 'pickplan_last_plan_timestamp_seconds{job="stopped"}', values: 0x80}
      - {series: 'pickplan_workers{job="never"}', values: 1x80}
    promql_expr_test:
      - {expr: 'ALERTS{alertname="PickplanNoRecentPlan"}', eval_time: 59m, exp_samples: []}
      - expr: count by (job) (ALERTS{alertname="PickplanNoRecentPlan", alertstate="firing"})
        eval_time: 75m
        exp_samples: [{labels: '{job="stopped"}', value: 1}, {labels: '{job="never"}', value: 1}]

  - name: trouble that two workers both report fires each alert once
    interval: 1m
    input_series:
      - {series: 'pickplan_consuming{job="pickplan"}', values: 1x40}
      - {series: 'pickplan_requests_total{job="pickplan", instance="a", status="failed"}', values: 0x10 1x30}
      - {series: 'pickplan_requests_total{job="pickplan", instance="b", status="failed"}', values: 0x10 1x30}
      - {series: 'pickplan_fallbacks_total{job="pickplan"}', values: 0x10 1x30}
      - {series: 'pickplan_lost_requests_total{job="pickplan"}', values: 0x10 1x30}
      - {series: 'pickplan_redis_memory_ratio{job="pickplan"}', values: 0.5x10 0.9x5 0.5x25}
      - {series: 'pickplan_deferred_due_timestamp_seconds{job="pickplan"}', values: 600x15 stale}
      - {series: 'pickplan_deadline_misses_total{job="pickplan"}', values: 0x10 1x30}
      - {series: 'pickplan_queue_oldest_age_seconds{job="pickplan"}', values: 0+60x15 0x25}
      - {series: 'pickplan_queue_deadline_slack_seconds{job="pickplan"}', values: 900-60x15 stale}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 9m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 14m
        exp_samples:
          - {labels: '{alertname="PickplanFailures"}', value: 1}
          - {labels: '{alertname="PickplanSearchFailures"}', value: 1}
          - {labels: '{alertname="PickplanDeadlineMissed"}', value: 1}
          - {labels: '{alertname="PickplanDeadlineAtRisk"}', value: 1}
          - {labels: '{alertname="PickplanBacklog"}', value: 1}
          - {labels: '{alertname="PickplanRedisFilling"}', value: 1}
          - {labels: '{alertname="PickplanRequestsLost"}', value: 1}
          - {labels: '{alertname="PickplanDeferredOverdue"}', value: 1}
      - {expr: ALERTS, eval_time: 35m, exp_samples: []}

  - name: an Odoo loop that dies, fails for ever or never succeeds fires, and one that works or restarts does not
    interval: 5m
    input_series:
      - {series: 'pickplan_odoo_last_success_timestamp_seconds{job="working"}', values: 0 300x11 3900x11 7500x11}
      - {series: 'pickplan_odoo_last_success_timestamp_seconds{job="restarted"}', values: 0 300x10 0 3900x11 7500x11}
      - {series: 'pickplan_odoo_last_success_timestamp_seconds{job="dead"}', values: 0 300x3 stale}
      - {series: 'pickplan_odoo_last_success_timestamp_seconds{job="failing"}', values: 0 300x35}
      - {series: 'pickplan_odoo_last_success_timestamp_seconds{job="never"}', values: 0x36}
      - {series: 'pickplan_odoo_interval_seconds{job="working"}', values: 3600x36}
      - {series: 'pickplan_odoo_interval_seconds{job="restarted"}', values: 3600x36}
      - {series: 'pickplan_odoo_interval_seconds{job="dead"}', values: 3600x4 stale}
      - {series: 'pickplan_odoo_interval_seconds{job="failing"}', values: 3600x36}
      - {series: 'pickplan_odoo_interval_seconds{job="never"}', values: 3600x36}
    promql_expr_test:
      - {expr: 'ALERTS{alertname="PickplanOdooStopped"}', eval_time: 65m, exp_samples: []}
      - expr: count by (job) (ALERTS{alertname="PickplanOdooStopped", alertstate="firing"})
        eval_time: 3h
        exp_samples:
          - {labels: '{job="dead"}', value: 1}
          - {labels: '{job="failing"}', value: 1}
          - {labels: '{job="never"}', value: 1}

  - name: totals that rose while no worker was scraped, or before the first scrape, fire for a quarter of an hour
    interval: 1m
    input_series:
      - {series: 'pickplan_consuming{job="pickplan"}', values: 1x80}
      - {series: 'pickplan_lost_requests_total{job="back", instance="a"}', values: 2x20 stale _x20 5x38}
      - {series: 'pickplan_deadline_misses_total{job="replaced", instance="a"}', values: 0x20 stale}
      - {series: 'pickplan_deadline_misses_total{job="replaced", instance="b"}', values: _x42 1x38}
      - {series: 'pickplan_requests_total{job="first", status="failed"}', values: _x42 1x38}
      - {series: 'pickplan_fallbacks_total{job="first"}', values: _x42 1x38}
      - {series: 'pickplan_lost_requests_total{job="unchanged", instance="a"}', values: 3x20 stale}
      - {series: 'pickplan_lost_requests_total{job="unchanged", instance="b"}', values: _x42 3x38}
      - {series: 'pickplan_lost_requests_total{job="emptied"}', values: 9x20 0x20 1x38}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 40m, exp_samples: []}
      - expr: count by (alertname, job) (ALERTS{alertstate="firing"})
        eval_time: 43m
        exp_samples: &risen
          - {labels: '{alertname="PickplanRequestsLost", job="back"}', value: 1}
          - {labels: '{alertname="PickplanRequestsLost", job="emptied"}', value: 1}
          - {labels: '{alertname="PickplanDeadlineMissed", job="replaced"}', value: 1}
          - {labels: '{alertname="PickplanFailures", job="first"}', value: 1}
          - {labels: '{alertname="PickplanSearchFailures", job="first"}', value: 1}
      - {expr: 'count by (alertname, job) (ALERTS{alertstate="firing"})', eval_time: 55m, exp_samples: *risen}
      - {expr: ALERTS, eval_time: 60m, exp_samples: []}

  - name: an hour whose wave was cancelled is quiet, but not the next without a plan
    interval: 1m
    input_series:
      - {series: 'pickplan_consuming{job="pickplan"}', values: 1x140}
      - {series: 'pickplan_last_plan_timestamp_seconds{job="pickplan"}', values: 0x140}
      - {series: 'pickplan_requests_total{job="pickplan", status="cancelled"}', values: 0x61 1x78}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 75m, exp_samples: []}
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 120m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 135m
        exp_samples: [{labels: '{alertname="PickplanNoRecentPlan"}', value: 1}]

  - name: one of two HTTP servers is down, then both, and then their name finds none
    interval: 1m
    input_series:
      - {series: 'up{job="pickplan-serve", instance="a"}', values: 0x20 stale}
      - {series: 'up{job="pickplan-serve", instance="b"}', values: 1x10 0x9 stale}
      - {series: 'up{job="pickplan"}', values: 1x60}
    alert_rule_test:
      - {alertname: PickplanHttpDown, eval_time: 12m, exp_alerts: []}
      - alertname: PickplanHttpDown
        eval_time: 15m
        exp_alerts: &http_down
          - exp_labels: {job: pickplan-serve, severity: critical}
            exp_annotations: {summary: No HTTP server answers.}
      - {alertname: PickplanHttpDown, eval_time: 60m, exp_alerts: *http_down}

  - name: the HTTP server fails for good or by its own fault, but not for a moment or by the caller's
    interval: 15s
    input_series:
      - {series: 'pickplan_http_requests_total{job="lasting", status="503"}', values: _x40 1+1x120}
      - {series: 'pickplan_http_requests_total{job="first fault", status="500"}', values: _x40 1x120}
      - {series: 'pickplan_http_requests_total{job="moment", status="503"}', values: _x40 1+5x3 16x116}
      - {series: 'pickplan_http_requests_total{job="caller", status="422"}', values: 0+1x160}
    promql_expr_test:
      - expr: count by (job) (max_over_time(ALERTS{alertname="PickplanHttpFailing", alertstate="firing"}[1h]))
        eval_time: 35m
        exp_samples: [{labels: '{job="lasting"}', value: 1}, {labels: '{job="first fault"}', value: 1}]
      - expr: count by (job) (ALERTS{alertname="PickplanHttpFailing"})
        eval_time: 35m
        exp_samples: [{labels: '{job="lasting"}', value: 1}]
