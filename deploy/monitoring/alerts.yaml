groups:
  - name: flotopt
    rules:
      - alert: FlotoptApiDown
        expr: absent(flotopt_open_watches)
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: No flotopt api is being scraped. Check the api pods and their logs.
      - alert: FlotoptDatabaseUnreachable
        expr: min(flotopt_database_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A flotopt process cannot reach PostgreSQL. Its log says why under "database error".
      - alert: FlotoptDatabaseFull
        expr: sum(increase(flotopt_database_errors_total{cause=~"disk_full|exhausted"}[5m])) > 0
        labels: {severity: critical}
        annotations:
          summary: PostgreSQL is out of disk space or memory. The log says which under "database error".
      - alert: FlotoptCallsFailing
        expr: |
          sum(rate(flotopt_rpcs_total{code=~"INTERNAL|UNAVAILABLE"}[5m]))
            / sum(rate(flotopt_rpcs_total[5m])) > 0.05
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Over 5 % of calls fail on the server's side. Search the log for "call failed".
      - alert: FlotoptQueueStuck
        expr: max(flotopt_queue_oldest_wait_seconds) > 120 and max(flotopt_running_jobs) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Jobs are waiting and none is running. Check that workers exist and are ready.
      - alert: FlotoptQueueSlow
        expr: max(flotopt_queue_oldest_wait_seconds) > 900 and max(flotopt_running_jobs) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A job has waited over 15 minutes. Allow more workers.
      - alert: FlotoptJobsFailing
        expr: sum(increase(flotopt_jobs_ended_total{state="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A job failed. Its "job ended" log line gives the reason.
      - alert: FlotoptWorkersCrashing
        expr: sum(increase(flotopt_takeovers_total{cause!="handed_back"}[15m])) > 5
        labels: {severity: warning}
        annotations:
          summary: Workers or solvers keep dying. Check their memory limit.
      - alert: FlotoptTokenFileFaulty
        expr: max(flotopt_token_file_faulty) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The token file is refused, so old tokens still hold and no new api can start.
