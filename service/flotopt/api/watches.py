"""Lets many watch a job without holding up other calls."""

import asyncio
from uuid import UUID

from flotopt.jobs.store import job_queries
from flotopt.jobs.store.database import Pool
from flotopt.jobs.store.job_queries import Batch

Place = tuple[str, UUID, int]  # the tenant, the job, and the last sequence that was sent


class EventReader:
    def __init__(self, pool: Pool) -> None:
        self._pool, self._turn = pool, asyncio.Lock()
        self._coming: dict[Place, asyncio.Task[Batch]] = {}

    async def read(self, *place: *Place) -> Batch:
        """Watchers that wake together share one query, and then go on one at a time."""
        if place not in self._coming:
            self._coming[place] = query = asyncio.create_task(self._query(place))
            query.add_done_callback(lambda done: done.cancelled() or done.exception())
        batch = await asyncio.shield(self._coming[place])
        async with self._turn:
            await asyncio.sleep(0)  # other calls get a turn between two watchers
        return batch

    async def _query(self, place: Place) -> Batch:
        # One that has begun is not joined: it might miss the event that woke the newcomer.
        del self._coming[place]
        return await job_queries.read_events(self._pool, *place)
