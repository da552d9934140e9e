"""A process that is told to stop does stop."""

import asyncio
from contextlib import suppress

from flotopt.jobs.backend import Backend
from flotopt.jobs.settings import JobSettings


def test_work_that_swallows_a_cancel_is_cancelled_again():
    async def stubborn():
        with suppress(asyncio.CancelledError):
            await asyncio.Event().wait()
        await asyncio.Event().wait()

    async def closes():
        backend = Backend("postgresql:///never-opened", JobSettings(), workers=0, is_api=False)
        backend.keep(stubborn())
        await asyncio.sleep(0)
        done, _ = await asyncio.wait([asyncio.create_task(backend.close())], timeout=20)
        return bool(done)

    assert asyncio.run(closes())
