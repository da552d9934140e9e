"""Prometheus metrics of the api. No label takes its value from a caller."""

import asyncio
import math
from collections.abc import Iterator

from prometheus_client import Counter, Gauge, Histogram, Metric

from flotopt.jobs.store import job_queries
from flotopt.jobs.store.database import OUTAGE, Pool

SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)

RPCS = Counter("flotopt_rpcs", "Calls answered.", ["method", "code"])
RPC_DURATION = Histogram(
    "flotopt_rpc_duration_seconds", "Time to answer, watches aside.", ["method"], buckets=SECONDS
)
OPEN_WATCHES = Gauge("flotopt_open_watches", "Watches open on this process.")
TOKEN_FILE_FAULTY = Gauge("flotopt_token_file_faulty", "1 while the token file is being refused.")


class _Reading(Gauge):
    """Has no sample while it is unknown: a scaler may take NaN for zero."""

    def collect(self) -> Iterator[Metric]:
        for family in super().collect():
            family.samples = [sample for sample in family.samples if not math.isnan(sample.value)]
            yield family


# These describe the whole service: every api reports the same.
QUEUE_DEPTH = _Reading("flotopt_queue_depth", "Jobs, or parts of one, waiting for a worker.")
RUNNING = _Reading("flotopt_running_jobs", "Jobs, or parts of one, on a worker.")
OLDEST_WAIT = _Reading("flotopt_queue_oldest_wait_seconds", "The longest present wait.")


async def measure_queue(pool: Pool) -> None:
    try:
        async with asyncio.timeout(2):
            queued, running, wait = await job_queries.backlog(pool)
    except (TimeoutError, *OUTAGE):
        queued = running = wait = math.nan
    QUEUE_DEPTH.set(queued)
    RUNNING.set(running)
    OLDEST_WAIT.set(wait)
