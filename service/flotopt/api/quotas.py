"""The limits that each api process keeps for itself: request rate and open watches."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from flotopt.api import metrics
from flotopt.api.statuses import OverLimit
from flotopt.api.tenants import Tenant

BURST_SECONDS = 2


class Quotas:
    def __init__(self) -> None:
        self._buckets: dict[str, tuple[float, float]] = {}  # calls left, and when
        self._watches: Counter[str] = Counter()

    def count_request(self, tenant: Tenant) -> None:
        rate, now = tenant.limits.max_requests_per_second, time.monotonic()
        burst = max(rate * BURST_SECONDS, 1)
        left, then = self._buckets.get(tenant.name, (burst, now))
        left = min(left + rate * (now - then), burst)
        if left < 1:
            message = f"the limit of {rate:g} requests a second is reached"
            raise OverLimit("max_requests_per_second", message, max((1 - left) / rate, 0.01))
        self._buckets[tenant.name] = (left - 1, now)

    @contextmanager
    def watch(self, tenant: Tenant) -> Iterator[None]:
        if self._watches[tenant.name] >= (most := tenant.limits.max_watchers):
            raise OverLimit("max_watchers", f"the limit of {most:,} open watches is reached", 1)
        self._watches[tenant.name] += 1
        try:
            with metrics.OPEN_WATCHES.track_inprogress():
                yield
        finally:
            self._watches[tenant.name] -= 1
