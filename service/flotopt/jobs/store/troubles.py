"""Why the database refused a piece of work that may succeed later."""

import time
from dataclasses import dataclass
from functools import lru_cache

import psycopg

from flotopt.jobs import metrics
from flotopt.jobs.logs import log, one_line

LOG_EVERY_SECONDS = 60  # for each reason: a retry meets it four times a second


@dataclass(frozen=True)
class Trouble:
    cause: str
    message: str  # for callers, so it tells nothing of the database's address or contents


UNREACHABLE = Trouble("unreachable", "the service cannot reach its database")
CONFLICT = Trouble("conflict", "the call collided with another in the database")
TIMEOUT = Trouble("timeout", "the service's database took too long")
# By SQLSTATE, or else by its class.
TROUBLES = {
    "08": UNREACHABLE,
    "57": UNREACHABLE,  # it is starting or stopping
    "25006": Trouble("read_only", "the service's database is read-only"),
    "25P03": TIMEOUT,
    "55P03": TIMEOUT,
    "57014": TIMEOUT,
    "40": CONFLICT,
    "53100": Trouble("disk_full", "the service's database is out of disk space"),
    "53": Trouble("exhausted", "the service's database is out of memory or connections"),
}
OTHER = Trouble("other", "the service's database refused the call; its log says why")

for _trouble in (*TROUBLES.values(), OTHER):
    metrics.DATABASE_ERRORS.labels(_trouble.cause)


def note(error: BaseException) -> Trouble:
    """Counts the error and logs its cause."""
    state = getattr(error, "sqlstate", None) or "08"
    trouble = TROUBLES.get(state) or TROUBLES.get(state[:2], OTHER)
    metrics.DATABASE_ERRORS.labels(trouble.cause).inc()
    # The details of an error may quote a tenant's row.
    said = error.diag.message_primary if isinstance(error, psycopg.Error) else None
    _log_once(trouble.cause, said or one_line(error), time.monotonic() // LOG_EVERY_SECONDS)
    return trouble


@lru_cache(64)
def _log_once(cause: str, reason: str, period: float) -> None:
    log.warning("database error", cause=cause, reason=reason)
