"""Runs a task here or on a server, with its progress shown. Ctrl-C keeps the best design so far."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version

from flotopt.cli.display.progress import live_progress
from flotopt.cli.display.terminal import console
from flotopt.cli.flags import search
from flotopt.cli.flags.connection import Connection
from flotopt.cli.flags.faults import faults_by_flag
from flotopt.tasks import solving
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.task_pb2 import Task

ECHO_SECONDS = 0.2  # `timeout` and other wrappers deliver one Ctrl-C twice
FLAG_NAMES = {
    **{f"options.{flag.path}": flag.name for flag in search.FLAGS},
    "frontier.grades": "--grades",
    "frontier.capital_budgets": "--budgets",
    "frontier.product": "--product",
    "frontier.element": "--element",
    "sensitivity.change": "--change",
}


def solve(problem: Problem, task: Task, connection: Connection) -> Result:
    with faults_by_flag(FLAG_NAMES):
        solving.check(problem, task)
    if connection.server:
        return _on_server(problem, task, connection)
    with live_progress(problem) as show:
        solving.prepare(problem, task, solving.Listener(show))
        with _first_interrupt_noted() as interrupted:
            return solving.run(problem, task, solving.Listener(show, None, interrupted.is_set))


def evaluation(problem: Problem, circuit: Circuit, connection: Connection) -> Result:
    """One circuit's design, with the inputs that a report needs."""
    if not connection.server:
        design, release = solving.evaluate(problem, circuit), version("flotopt")
    else:
        with connection.open() as client:
            design, release = client.evaluate(problem, circuit), client.server_info().version
    return Result(designs=[design], problem=problem, version=release)


def _on_server(problem: Problem, task: Task, connection: Connection) -> Result:
    with connection.open() as client:
        # An interrupt during this call would leave a job running that no one could cancel.
        with _first_interrupt_noted() as interrupted:
            job = client.create_job(problem, task)
        if interrupted.is_set():
            return client.cancel_job(job.id).result
        with _first_interrupt_noted(raising=True):
            with suppress(KeyboardInterrupt):
                console(stderr=True).print(f"Job {job.id}")
                with live_progress(problem) as show:
                    return client.wait(job.id, on_progress=show)
            return client.cancel_job(job.id).result


@contextmanager
def _first_interrupt_noted(raising: bool = False) -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and interrupts only if `raising`. A second always does."""
    interrupted, first = threading.Event(), 0.0

    def note(*_: object) -> None:
        nonlocal first
        if not interrupted.is_set():
            first = time.monotonic()
            interrupted.set()
            if raising:
                raise KeyboardInterrupt
        elif time.monotonic() - first > ECHO_SECONDS:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)
