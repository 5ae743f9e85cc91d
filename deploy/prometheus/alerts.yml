# Every worker reports the same totals, so they are combined with max, never sum.
#
# increase() sees a rise only between two samples of one worker, so it misses a total that rose while no worker was
# scraped. The alerts on totals therefore also fire unless the total was already this high a quarter of an hour ago.
groups:
  - name: pickplan
    rules:
      - alert: PickplanNoWorker
        expr: max by (job) (pickplan_consuming) == 0 or absent(pickplan_consuming{job="pickplan"})
        for: 3m
        labels: {severity: critical}
        annotations: {summary: No worker is taking requests.}

      - alert: PickplanNoRecentPlan
        # The second part covers a service that has never made a plan. The third excuses a cancelled wave.
        expr: >-
          (time() - max by (job) (pickplan_last_plan_timestamp_seconds) > 3600
          or max by (job) (pickplan_workers offset 1h) unless max by (job) (pickplan_last_plan_timestamp_seconds))
          unless max by (job) (increase(pickplan_requests_total{status="cancelled"}[1h])) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: No plan has gone out for over an hour.}

      - alert: PickplanDeadlineAtRisk
        expr: min by (job) (pickplan_queue_deadline_slack_seconds) < 300
        for: 1m
        labels: {severity: critical}
        annotations: {summary: A waiting wave has under five minutes to its deadline.}

      - alert: PickplanDeadlineMissed
        expr: >-
          max by (job) (increase(pickplan_deadline_misses_total[15m])) > 0
          or max by (job) (max_over_time(pickplan_deadline_misses_total[15m])) > 0
            unless max by (job) (max_over_time(pickplan_deadline_misses_total[15m]))
              <= max by (job) (last_over_time(pickplan_deadline_misses_total[7d] offset 15m))
        labels: {severity: warning}
        annotations: {summary: A plan went out after its deadline.}

      - alert: PickplanFailures
        expr: >-
          max by (job) (increase(pickplan_requests_total{status="failed"}[15m])) > 0
          or max by (job) (max_over_time(pickplan_requests_total{status="failed"}[15m])) > 0
            unless max by (job) (max_over_time(pickplan_requests_total{status="failed"}[15m]))
              <= max by (job) (last_over_time(pickplan_requests_total{status="failed"}[7d] offset 15m))
        labels: {severity: critical}
        annotations: {summary: A wave failed and has no plan.}

      - alert: PickplanSearchFailures
        expr: >-
          max by (job) (increase(pickplan_fallbacks_total[15m])) > 0
          or max by (job) (max_over_time(pickplan_fallbacks_total[15m])) > 0
            unless max by (job) (max_over_time(pickplan_fallbacks_total[15m]))
              <= max by (job) (last_over_time(pickplan_fallbacks_total[7d] offset 15m))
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
        expr: >-
          max by (job) (increase(pickplan_lost_requests_total[15m])) > 0
          or max by (job) (max_over_time(pickplan_lost_requests_total[15m])) > 0
            unless max by (job) (max_over_time(pickplan_lost_requests_total[15m]))
              <= max by (job) (last_over_time(pickplan_lost_requests_total[7d] offset 15m))
        labels: {severity: critical}
        annotations: {summary: Requests were trimmed from the stream before a worker read them.}

      - alert: PickplanHttpDown
        # The server is optional, and one that is found by its name vanishes when it is down: hence the second part.
        expr: >-
          max by (job) (up{job="pickplan-serve"}) == 0
          or max by (job) (max_over_time(up{job="pickplan-serve"}[1d])) unless max by (job) (up)
        for: 3m
        labels: {severity: critical}
        annotations: {summary: No HTTP server answers.}

      - alert: PickplanHttpFailing
        # A 503 passes with a restart or a failover, so it counts only while it goes on. One 500 is enough, and its
        # series begins with it.
        expr: >-
          sum by (job) (increase(pickplan_http_requests_total{status=~"5.."}[3m])) > 0
          or sum by (job) (increase(pickplan_http_requests_total{status="500"}[15m])) > 0
          or sum by (job) (pickplan_http_requests_total{status="500"}
            unless last_over_time(pickplan_http_requests_total{status="500"}[1d] offset 15m)) > 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: The HTTP server answers calls with errors of its own.}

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
