"""The service on loopback: overhead, scaling, faults under load, memory, and writes for each job.

python -m benchmarks.service [SHARE]    SHARE, such as 0.1, runs a part of the full load
"""

import asyncio
import itertools
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from flotopt.files.loading import load_problem, parse_problem
from flotopt.tasks import solving
from flotopt_client import AsyncClient, Client
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.service_pb2 import JOB_STATE_SUCCEEDED, JobEvent
from flotopt_client.v1.task_pb2 import SearchOptions, Task
from tests.harness import ENDLESS, PROBLEM, Fleet, Process, eventually, lasting

Row = tuple[str, str, str]

NPW_4 = load_problem(PROBLEM)
ONE_BANK = parse_problem("""
objective: revenue
species: [{name: ore, feed_tph: 1}]
feed_to: [R]
stages:
- {name: R, concentrate_to: [sold], tail_to: [tailings], residence_minutes: 3, model: first_order,
   kinetics: {ore: {rate_per_minute: 1, max_recovery: 0.9}}}
products: [{name: sold, value_per_t: {ore: 1}}]
economics: {hours_per_year: 1}
""")
SMALL = Task(options=SearchOptions(max_iterations=5, designs=1, no_proof=True))
CLIENTS, WATCHES_PER_CLIENT, JOBS_PER_WATCH = 50, 10, 2
MEMORY_JOBS_PER_WATCH = 2
KILL_EVERY_SECONDS = 3
WRITES = """
SELECT pg_snapshot_xmax(pg_current_snapshot())::text::bigint,
    (pg_current_wal_insert_lsn() - '0/0')::bigint,
    (SELECT sum(n_tup_ins + n_tup_upd + n_tup_del) FROM pg_stat_user_tables)::bigint,
    (SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables)::bigint
"""


def main(share: float = 1.0) -> None:
    solving.warm_up()
    print("| Service | Measured | Target |\n|---|---|---|")
    for measure in (overhead, scaling, faults, memory, writes):
        with tempfile.TemporaryDirectory() as folder, Fleet(Path(folder), stall_seconds=4) as fleet:
            for row in measure(fleet, share):
                print(f"| {' | '.join(row)} |", flush=True)


def seconds_of(action, *arguments) -> float:
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def overhead(fleet: Fleet, share: float) -> Iterator[Row]:
    client = fleet.serve(workers=1).client()
    rounds = range(max(5, round(60 * share)))
    pairs = [
        (seconds_of(solving.run, NPW_4, SMALL), seconds_of(client.run, NPW_4, SMALL))
        for _ in rounds
    ]
    local, served = (1000 * statistics.median(times) for times in zip(*pairs, strict=True))
    figures = f"{served - local:.0f} ms ({served:.0f} against {local:.0f} in process)"
    yield "Added to a job, median", figures, "under 50 ms"
    cancels = [1000 * _cancel_seconds(client) for _ in rounds[:20]]
    figures = f"{statistics.median(cancels):.0f} ms, at most {max(cancels):.0f}"
    yield "From a cancel to its result, median", figures, "under 200 ms"


def _cancel_seconds(client: Client) -> float:
    job = client.create_job(NPW_4, ENDLESS)
    next(event for event in client.watch(job.id) if event.HasField("best"))
    return seconds_of(client.cancel_job, job.id)


def scaling(fleet: Fleet, share: float) -> Iterator[Row]:
    """The jobs do a fixed amount of work: with a time limit, two would scale even on one core."""
    client = fleet.serve().client()
    worker = fleet.worker().ready()
    iterations = client.run(NPW_4, lasting(1)).effort.iterations
    task = Task(options=SearchOptions(max_iterations=iterations, no_proof=True))

    def batch() -> None:
        for job in [client.create_job(NPW_4, task) for _ in range(2 * max(2, round(6 * share)))]:
            client.wait(job.id)

    one = seconds_of(batch)
    fleet.worker().ready()
    two = seconds_of(batch)
    figures = f"{one / two:.2f} times ({one:.1f} s against {two:.1f})"
    yield "Two workers against one, on one-second jobs", figures, "at least 1.7"
    sizes = (_mebibytes(worker.popen.pid), _mebibytes(worker.logged("solver ready")["pid"]))
    yield "Memory of a worker and its solver", "{:.0f} and {:.0f} MiB".format(*sizes), ""


def _mebibytes(pid: int) -> float:
    return psutil.Process(pid).memory_info().rss / 2**20


def faults(fleet: Fleet, share: float) -> Iterator[Row]:
    fleet.serve()  # holds the database, and takes no calls
    apis = [fleet.api().ready() for _ in range(2)]
    workers = [fleet.worker().ready() for _ in range(2)]
    began, kills = time.perf_counter(), 0

    async def under_fire() -> list[list[JobEvent]]:
        nonlocal kills
        load = await _batch(apis, workers, NPW_4, JOBS_PER_WATCH, share)
        for group, index in itertools.cycle([(workers, 0), (apis, 0), (workers, 1), (apis, 1)]):
            if (await asyncio.wait([load], timeout=KILL_EVERY_SECONDS))[0]:
                break
            await asyncio.to_thread(_replace, fleet, group, index)
            kills += 1
        return load.result()

    histories = asyncio.run(under_fire())
    seconds = time.perf_counter() - began
    query = "SELECT count(*), sum(last_sequence), sum(attempts - 1) FROM flotopt_jobs"
    *stored, takeovers = fleet.sql(query)[0]
    intact = sum(map(_is_intact, histories))
    assert intact == len(histories) and stored == [intact, sum(map(len, histories))], stored
    load = f"{len(histories):,} jobs, {len(histories) // JOBS_PER_WATCH} watches"
    figures = f"{intact:,} intact; {kills} kills in {seconds:.0f} s, {takeovers} takeovers"
    yield f"{load}, workers and apis killed in turn", figures, "none lost or repeated"


def _replace(fleet: Fleet, group: list[Process], index: int) -> None:
    """Waits for the victim's peer, or on a slow machine nothing would ever be up."""
    victim = group[index]
    group[1 - index].ready()
    port = victim.address.split(":")[1] if "serve" in victim.popen.args else None
    victim.kill()
    group[index] = fleet.api(port=port) if port else fleet.worker()


def _is_intact(events: list[JobEvent]) -> bool:
    is_whole = [event.sequence for event in events] == list(range(1, len(events) + 1))
    ends_once = [event for event in events if event.HasField("result")] == events[-1:]
    return is_whole and ends_once and events[-1].state == JOB_STATE_SUCCEEDED


async def _batch(
    apis: list[Process], workers: list[Process], problem: Problem, jobs_per_watch: int, share: float
) -> "asyncio.Future[list[list[JobEvent]]]":
    """Holds the workers until every watch is open. The future gives each job's events."""
    clients, addresses = max(1, round(CLIENTS * share)), [api.address for api in apis]
    all_open = asyncio.Barrier(clients * WATCHES_PER_CLIENT + 1)
    histories = []

    async def watcher(client: AsyncClient) -> None:
        for number in range(jobs_per_watch):
            events = client.watch((await client.create_job(problem, SMALL)).id)
            first = await anext(events)
            if number == 0:
                await all_open.wait()
            histories.append([first] + [event async for event in events])

    async def user(number: int) -> None:
        async with AsyncClient(addresses[:: 1 if number % 2 else -1], retry_seconds=600) as client:
            await client.server_info()
            await asyncio.gather(*(watcher(client) for _ in range(WATCHES_PER_CLIENT)))

    async def everyone() -> list[list[JobEvent]]:
        await asyncio.gather(*map(user, range(clients)))
        return histories

    for worker in workers:
        worker.popen.send_signal(signal.SIGSTOP)
    load = asyncio.create_task(everyone())
    await asyncio.wait([load, asyncio.create_task(all_open.wait())], return_when="FIRST_COMPLETED")
    for worker in workers:
        worker.popen.send_signal(signal.SIGCONT)
    return load


def memory(fleet: Fleet, share: float) -> Iterator[Row]:
    api = fleet.serve()
    workers = [fleet.worker().ready() for _ in range(2)]

    async def batch() -> int:
        return len(await (await _batch([api], workers, ONE_BANK, MEMORY_JOBS_PER_WATCH, share)))

    sizes, began = [], time.perf_counter()
    for _ in range(10):
        jobs = asyncio.run(batch())
        sizes.append(_mebibytes(api.popen.pid))
    rate = 10 * jobs / (time.perf_counter() - began)
    figures = f"{sizes[0]:.0f}, {sizes[4]:.0f} and {sizes[9]:.0f} MiB"
    yield f"Api memory after 1, 5 and 10 batches of {jobs:,} jobs", figures, "flat"
    yield "Those jobs of one bank, on one api and two workers", f"{rate:.0f} a second", ""


def writes(fleet: Fleet, share: float) -> Iterator[Row]:
    """Heartbeats are made rare, so that only the jobs' own writes count."""
    rare = ("--stall-seconds", 3600)
    fleet.serve(*rare)
    loads = {
        "a default design": (Task(), max(10, round(50 * share))),
        "a 10 s job": (lasting(10), 1),
    }
    for name, (task, jobs) in loads.items():
        before = fleet.sql(WRITES)[0]
        server = fleet.api(*rare, "--workers", 1).ready()
        with server.client() as client:
            for _ in range(jobs):
                client.run(NPW_4, task)
        server.stop()  # its sessions hand in their statistics as they end
        sessions = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'flotopt'"
        eventually(lambda sessions=sessions: fleet.sql(sessions)[0][0] <= 3)
        changes = zip(before, fleet.sql(WRITES)[0], strict=True)
        commits, log, rows, kept = ((new - old) / jobs for old, new in changes)
        figures = f"{commits:.0f} commits, {rows:.0f} rows, {log / 1024:.0f} KiB of WAL"
        yield f"Writes for {name}", f"{figures}, {kept / 1024:.0f} KiB kept", ""


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
