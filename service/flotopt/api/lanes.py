"""Where a tenant's costly calls wait their turn, so that its burst delays nobody else."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from flotopt.api.tenants import Tenant

T = TypeVar("T")


class Lane:
    """Threads for work that takes CPU, and so many turns at once for each tenant."""

    def __init__(self, name: str, threads: int, turns: int) -> None:
        self._threads = ThreadPoolExecutor(threads, name)
        self._turns = defaultdict[str, asyncio.Semaphore](lambda: asyncio.Semaphore(turns))

    def turn(self, tenant: Tenant) -> asyncio.Semaphore:
        return self._turns[tenant.name]

    async def run(self, function: Callable[..., T], *arguments: object) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, function, *arguments)
