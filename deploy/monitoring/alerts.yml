# Every API process reports the same numbers from Redis, so the rules take max() over instances and never add them up.
groups:
  - name: fairsched
    rules:
      - alert: FairschedApiDown
        expr: absent(fairsched_redis_up)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No fairsched API process can be scraped.
          description: Check the API's log. With no tokens set, it answers only under a loopback host name.

      - alert: FairschedRedisAway
        expr: min(fairsched_redis_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: An API process cannot reach Redis.
          description: Its callers get 503. Accepted runs go on when Redis is back.

      - alert: FairschedNoWorkers
        expr: max(fairsched_workers) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker is running.
          description: Runs are accepted and kept, but none is solved. Start `fairsched worker`.

      - alert: FairschedWorkersStuck
        expr: max(fairsched_consuming) == 0 and max(fairsched_workers) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The workers are alive but take no work.
          description: Read their logs, then restart them. No run is lost by that.

      - alert: FairschedQueueSlow
        expr: max(fairsched_oldest_wait_seconds) > 300
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A run has waited {{ $value | humanizeDuration }} for a worker.
          description: Add workers, or lower the time limits of the requests.

      - alert: FairschedRunsFailing
        expr: max by (kind) (increase(fairsched_runs_finished_total{state="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Runs of kind {{ $labels.kind }} have failed in the last 15 minutes.
          description: "`fairsched runs --state failed` lists them. An infeasible request does not count as a failure."

      - alert: FairschedWorkersCrashing
        expr: max(increase(fairsched_recoveries_total{lost="lease"}[15m])) > 3
        labels: {severity: warning}
        annotations:
          summary: Runs keep being taken back from workers that went silent.
          description: The usual cause is a worker that is killed for its memory.

      - alert: FairschedWebhooksGivenUp
        expr: max(increase(fairsched_webhooks_total{outcome="given_up"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: A webhook was given up in the last hour.
          description: Its receiver has not heard that the run ended. The result can still be fetched.

      - alert: FairschedScheduleFailed
        expr: max(fairsched_schedules_failed) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The last firing of a schedule has failed.
          description: "`fairsched schedule list` and the dashboard's Schedules page show which."

      - alert: FairschedScheduleOverdue
        expr: max(fairsched_schedules_overdue_seconds) > 120
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A schedule has been due for {{ $value | humanizeDuration }}.
          description: Check that `fairsched beat` runs.
