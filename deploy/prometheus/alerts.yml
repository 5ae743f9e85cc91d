# Every worker reports the same totals, so they are combined with max, never sum.
groups:
  - name: pickplan
    rules:
      - alert: PickplanNoWorker
        expr: max by (job) (pickplan_consuming) == 0 or absent(pickplan_consuming{job="pickplan"})
        for: 3m
        labels: {severity: critical}
        annotations: {summary: No worker is taking requests.}

      - alert: PickplanNoRecentPlan
        # The second part covers a service that has never made a plan.
        expr: >-
          time() - max by (job) (pickplan_last_plan_timestamp_seconds) > 3600
          or max by (job) (pickplan_workers offset 1h) unless max by (job) (pickplan_last_plan_timestamp_seconds)
        for: 10m
        labels: {severity: warning}
        annotations: {summary: No plan has gone out for over an hour.}

      - alert: PickplanDeadlineAtRisk
        expr: min by (job) (pickplan_queue_deadline_slack_seconds) < 300
        for: 1m
        labels: {severity: critical}
        annotations: {summary: A waiting wave has under five minutes to its deadline.}

      - alert: PickplanDeadlineMissed
        expr: max by (job) (increase(pickplan_deadline_misses_total[15m])) > 0
        labels: {severity: warning}
        annotations: {summary: A plan went out after its deadline.}

      - alert: PickplanFailures
        expr: max by (job) (increase(pickplan_requests_total{status="failed"}[15m])) > 0
        labels: {severity: critical}
        annotations: {summary: A wave failed and has no plan.}

      - alert: PickplanSearchFailures
        expr: max by (job) (increase(pickplan_fallbacks_total[15m])) > 0
        labels: {severity: warning}
        annotations: {summary: A search failed and its wave got a longer plan.}

      - alert: PickplanBacklog
        expr: max by (job) (pickplan_queue_oldest_age_seconds) > 600
        for: 2m
        labels: {severity: warning}
        annotations: {summary: A wave has waited for over ten minutes.}

      - alert: PickplanRedisFilling
        expr: max by (job) (pickplan_redis_memory_ratio) > 0.8
        for: 2m
        labels: {severity: critical}
        annotations: {summary: Redis is nearly full and will refuse new requests.}

      - alert: PickplanRequestsLost
        expr: max by (job) (increase(pickplan_lost_requests_total[15m])) > 0
        labels: {severity: critical}
        annotations: {summary: Requests were trimmed from the stream before a worker read them.}

      - alert: PickplanDeferredOverdue
        expr: min by (job) (pickplan_deferred_due_timestamp_seconds) < time()
        for: 2m
        labels: {severity: warning}
        annotations: {summary: A deferred order is past its due time and no wave has released it.}

      - alert: PickplanOdooStopped
        # A week's memory covers a loop whose process is gone, and keeps a site without Odoo quiet.
        expr: >-
          time() - max by (job) (max_over_time(pickplan_odoo_last_success_timestamp_seconds[7d]))
          > max by (job) (last_over_time(pickplan_odoo_interval_seconds[7d])) + 600
        for: 15m
        labels: {severity: critical}
        annotations: {summary: The Odoo loop has stopped making batches.}
