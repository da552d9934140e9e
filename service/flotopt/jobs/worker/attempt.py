"""One attempt at one part, from the solver's first word to the store's last."""

import asyncio
import time
from functools import partial

from flotopt.jobs.logs import log
from flotopt.jobs.store.database import persistently
from flotopt.jobs.store.notifications import rung
from flotopt.jobs.store.part_steps import HANDED_BACK, Setback
from flotopt.jobs.store.worker_writes import Assignment, Attempt, Report
from flotopt.jobs.worker.relay import Relay
from flotopt.jobs.worker.solver.child import Solver
from flotopt.jobs.worker.solver.frames import Kind, Order
from flotopt.messages.faults import printable

# A solver that is asked to stop, or is past its time limit, is killed after so long.
STOP_SECONDS = 3.0
OVERRUN_SECONDS = 60.0
WATCH_SECONDS = 0.25


class Execution:
    def __init__(self, attempt: Attempt, work: Assignment, solver: Solver) -> None:
        self._attempt, self._work, self._solver = attempt, work, solver
        self._kill_after = 1.1 * work.allowed_seconds + OVERRUN_SECONDS
        self._news = asyncio.Event()
        self._relay = Relay(work, attempt.settings, self._news)
        self._stop_by: float | None = None
        self._is_handed_back = False

    async def run(self, stop_bell: asyncio.Event) -> bool:
        """Returns whether the job is now due to be concluded."""
        work = self._work
        best = work.best.circuit.SerializeToString() if work.best else None
        earlier = work.checkpoint, best, work.spent_seconds
        order = Order(work.problem, work.task, work.part, work.allowed_seconds, *earlier)
        self._solver.begin(order, self._relay.hear)
        guards = [asyncio.create_task(guard) for guard in (self._heed(stop_bell), self._guard())]
        try:
            await self._start()  # while the solver is already at work
            await self._pass_on_reports()
        finally:
            self._solver.abandon()
            for guard in guards:
                guard.cancel()
        return await self._settle()

    def hand_back(self) -> None:
        """Stops the solver, and leaves the rest to another worker."""
        if self._stop_by is None and not self._relay.is_over:
            self._is_handed_back = True
            self._stop()

    async def _start(self) -> None:
        work, solver_pid = self._work, self._solver.pid
        if await persistently(partial(self._attempt.start, work.attempt == 1)):
            log.info("job started", part=work.part, attempt=work.attempt, solver_pid=solver_pid)
        else:
            self._stop()

    def _stop(self) -> None:
        self._solver.interrupt()
        self._stop_by = self._stop_by or time.monotonic() + STOP_SECONDS

    async def _pass_on_reports(self) -> None:
        while not self._relay.is_over:
            if (wait := self._relay.seconds_to_report()) <= 0:
                await self._report(self._relay.take_due())
            else:
                await rung(self._news, min(wait, 60))
                self._news.clear()

    async def _report(self, report: Report) -> None:
        await persistently(partial(self._attempt.report, report))

    async def _heed(self, stop_bell: asyncio.Event) -> None:
        """Polls too, since a frozen worker's takeover rings no bell."""
        while True:
            await rung(stop_bell, self._attempt.settings.heartbeat_seconds)
            stop_bell.clear()
            # Cancelling a query would cost the pool its connection.
            if not await asyncio.shield(persistently(self._attempt.is_wanted)):
                return self._stop()

    async def _guard(self) -> None:
        """A worker's heartbeat says nothing of its solver."""
        most_mib = self._attempt.settings.max_solver_mib
        while not self._relay.is_over:
            if self._stop_by is not None and time.monotonic() > self._stop_by:
                self._solver.kill("the solver did not stop when asked")
            elif self._relay.seconds > self._kill_after:
                self._solver.kill("the solver ran far past its time limit")
            elif self._solver.idle_seconds() > self._attempt.settings.stall_seconds:
                self._solver.kill("the solver froze")
            elif most_mib and self._solver.memory_mib() > most_mib:
                self._solver.kill(f"the solver needed more than {most_mib:,} MiB of memory")
            await asyncio.sleep(WATCH_SECONDS)

    async def _settle(self) -> bool:
        attempt, result = self._attempt, self._relay.result
        if result is not None and not self._is_handed_back:
            return await persistently(partial(attempt.finish, result, self._relay.take_report()))
        if result is not None and result.designs:
            self._relay.offer(result.designs[0])
        await self._report(self._relay.take_report())
        if self._is_handed_back or self._relay.failure is None:
            return await persistently(partial(attempt.set_back, HANDED_BACK))
        kind, text = self._relay.failure
        if kind == Kind.REFUSAL:
            return await persistently(partial(attempt.fail, printable(" ".join(text.split()))))
        log.error("attempt crashed", cause=text)
        crash = Setback("solver_crashed", printable(text.strip().splitlines()[-1]))
        return await persistently(partial(attempt.set_back, crash))
