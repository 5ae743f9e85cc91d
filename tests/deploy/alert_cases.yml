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
