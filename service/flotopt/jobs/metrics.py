"""Prometheus metrics of jobs and workers. Every label has a small fixed set of values."""

from prometheus_client import Counter, Gauge, Histogram

SECONDS = (0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800, 3600, 21600)

JOB_DURATION = Histogram(
    "flotopt_job_duration_seconds",
    "Time from a job's first start to its end, counted by the process that ends it.",
    ["state", "outcome"],
    buckets=SECONDS,
)
JOBS_ENDED = Counter("flotopt_jobs_ended", "Jobs that this process ended.", ["state"])
EVALUATIONS = Counter("flotopt_evaluations", "Designs scored.")
TAKEOVERS = Counter("flotopt_takeovers", "Work queued again for another attempt.", ["cause"])
WORKERS = Gauge("flotopt_workers", "Workers in this process.")
BUSY_WORKERS = Gauge("flotopt_busy_workers", "Workers in this process that hold a job.")
DATABASE_UP = Gauge("flotopt_database_up", "1 while this process can use the database.")
DATABASE_ERRORS = Counter("flotopt_database_errors", "Work that the database refused.", ["cause"])

# A series that appears at 1 shows no increase, so these begin at 0.
for state in ("succeeded", "failed", "cancelled"):
    JOBS_ENDED.labels(state)
for cause in ("worker_lost", "solver_crashed", "handed_back"):
    TAKEOVERS.labels(cause)
