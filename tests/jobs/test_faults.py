"""An accepted job ends exactly once, whatever happens to the processes."""

import asyncio
import os
import signal

import grpc
import psutil
import pytest

import flotopt_client as fc
from flotopt_client.v1 import result_pb2
from flotopt_client.v1 import service_pb2 as pb
from flotopt_client.v1.service_pb2_grpc import FlotoptServiceStub
from tests.harness import (
    CASES,
    ENDLESS,
    PROBLEM,
    QUICK,
    eventually,
    is_gone,
    lasting,
    whole_history,
)

CAP = ("--max-crashes", 2)


@pytest.fixture(scope="module")
def api(shared_fleet):
    return shared_fleet.serve(*CAP)


@pytest.fixture(scope="module")
def client(api):
    with api.client() as connection:
        yield connection


@pytest.fixture
def workers(shared_fleet, api):
    """`workers(n)` leaves exactly n running, reusing those that earlier tests spared."""

    def provide(count):
        alive = [p for p in shared_fleet.processes if "worker" in p.popen.args]
        alive = [worker for worker in alive if worker.popen.poll() is None]
        for spare in alive[count:]:
            spare.stop()
        alive += [
            shared_fleet.worker(*CAP, "--drain-seconds", 0.2) for _ in range(len(alive), count)
        ]
        return [worker.ready() for worker in alive[:count]]

    return provide


def holder(workers, job, attempt=1):
    """The worker that made this attempt, and its solver."""

    def find():
        for worker in workers:
            for line in worker.lines("job started"):
                if (line["job_id"], line["attempt"]) == (job.id, attempt):
                    return worker, psutil.Process(line["solver_pid"])
        return None

    return eventually(find)


def first_best(client, job):
    return next(event.best for event in client.watch(job.id) if event.HasField("best"))


def progresses(client, job):
    """Waits until the job has reported anew."""
    after = client.get_job(job.id).last_sequence
    return next(event for event in client.watch(job.id, after) if event.HasField("progress"))


def reasons(events):
    return [event.reason for event in events if event.HasField("state_change") and event.reason]


def test_a_killed_workers_job_goes_on_from_its_best_design(api, client, workers):
    pair = workers(2)
    job = client.create_job(PROBLEM, lasting(3))
    best = first_best(client, job)
    victim, solver = holder(pair, job)
    victim.kill()
    events = whole_history(client.watch(job.id))
    result = events[-1].result
    assert events[-1].state == pb.JOB_STATE_SUCCEEDED
    assert reasons(events) == ["its worker was lost"]
    takeover = next(index for index, event in enumerate(events) if event.reason)
    resumed = next(e.progress for e in events[takeover:] if e.progress.HasField("best_objective"))
    assert resumed.best_objective >= best.objective * (1 - 1e-12)
    assert result.designs[0].objective >= best.objective and not result.reproducible
    assert result.task.options.time_limit_seconds == 3
    assert is_gone(solver)
    survivors = [api, *(worker for worker in pair if worker is not victim)]
    assert sum(p.metric("flotopt_takeovers_total", cause="worker_lost") for p in survivors) == 1


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
def test_a_dead_or_frozen_solver_is_replaced(client, workers, blow):
    (worker,) = workers(1)
    job = client.create_job(PROBLEM, ENDLESS)
    best = first_best(client, job)
    holder([worker], job)[1].send_signal(blow)
    holder([worker], job, attempt=2)
    progresses(client, job)
    ended = client.cancel_job(job.id)
    assert ended.attempts == 2 and ended.best.objective >= best.objective
    (reason,) = reasons(whole_history(client.watch(job.id)))
    assert ("signal 9" if blow == signal.SIGKILL else "froze") in reason


def test_a_job_that_always_crashes_fails_with_a_reason(client, workers):
    (worker,) = workers(1)
    job = client.create_job(PROBLEM, ENDLESS)
    best = first_best(client, job)
    for attempt in (1, 2):
        holder([worker], job, attempt)[1].send_signal(signal.SIGKILL)
    with pytest.raises(fc.JobFailed, match=r"crashed 2 times.*signal 9") as failure:
        client.wait(job.id)
    assert failure.value.result.designs[0].objective >= best.objective
    assert whole_history(client.watch(job.id))[-1].state == pb.JOB_STATE_FAILED
    assert client.run(PROBLEM, QUICK).designs


@pytest.mark.soak
def test_a_solver_that_outgrows_its_memory_is_ended_by_its_worker(shared_fleet, client, workers):
    workers(0)
    worker = shared_fleet.worker("--max-crashes", 1, "--max-solver-mib", 50)
    with pytest.raises(fc.JobFailed, match="needed more than 50 MiB of memory"):
        client.run(PROBLEM, ENDLESS)
    assert worker.stop() == 0


@pytest.mark.soak
def test_a_frozen_worker_that_wakes_changes_nothing(shared_fleet, client, workers):
    pair = workers(2)
    job = client.create_job(PROBLEM, ENDLESS)
    first_best(client, job)
    sleeper, _ = holder(pair, job)
    sleeper.popen.send_signal(signal.SIGSTOP)
    heir, _ = holder(pair, job, attempt=2)
    woken_after = progresses(client, job).sequence
    sleeper.popen.send_signal(signal.SIGCONT)
    eventually(lambda: sleeper.metric("flotopt_busy_workers") == 0)
    assert client.get_job(job.id).state == pb.JOB_STATE_RUNNING
    progresses(client, job)
    seconds = []
    for event in client.watch(job.id, woken_after):
        seconds += [event.progress.seconds] * event.HasField("progress")
        if event.sequence >= client.get_job(job.id).last_sequence:
            break
    assert seconds == sorted(seconds)  # one attempt's clock, not two

    heir.kill()  # the sleeper has not given away the heir's place in the queue
    events = whole_history(client.watch(job.id))
    assert "crashed 2 times" in events[-1].reason and "lack of memory" in events[-1].reason
    assert client.run(PROBLEM, QUICK).designs  # on the sleeper


@pytest.mark.soak
def test_a_rolling_upgrade_hands_a_job_on_without_counting_crashes(client, workers):
    running = workers(2)
    job = client.create_job(PROBLEM, ENDLESS)
    best = first_best(client, job)
    for attempt in (1, 2):  # as many as would fail it, if they were crashes
        worker, solver = holder(running, job, attempt)
        assert worker.stop() == 0 and is_gone(solver)
    assert client.get_job(job.id).state == pb.JOB_STATE_QUEUED
    holder(workers(1), job, attempt=3)
    assert client.cancel_job(job.id).best.objective >= best.objective
    assert reasons(whole_history(client.watch(job.id))) == ["its worker was shut down"] * 2


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGTERM])
def test_a_watch_moves_to_another_replica(shared_fleet, api, workers, blow):
    replica = shared_fleet.api().ready()
    workers(1)
    with fc.Client([replica.address, api.address]) as client:
        job = client.create_job(PROBLEM, ENDLESS)
        stream = client.watch(job.id)
        seen = [next(stream) for _ in range(4)]
        assert replica.stop(blow) == (0 if blow == signal.SIGTERM else -blow)
        progresses(client, job)
        client.cancel_job(job.id)
        assert whole_history([*seen, *stream]) == list(client.watch(job.id))


@pytest.mark.soak
def test_an_asyncio_watch_moves_to_another_replica(shared_fleet, api, client, workers):
    replica = shared_fleet.api().ready()
    workers(1)
    job = client.create_job(PROBLEM, ENDLESS)

    async def watch():
        async with fc.AsyncClient([replica.address, api.address]) as moving:
            stream = moving.watch(job.id)
            seen = [await anext(stream) for _ in range(4)]
            replica.kill()
            progresses(client, job)
            await moving.cancel_job(job.id)
            return seen + [event async for event in stream]

    assert whole_history(asyncio.run(watch())) == list(client.watch(job.id))


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_a_restart_of_postgresql_interrupts_no_job(shared_fleet, api, client, workers, blow):
    (worker,) = workers(1)
    job = client.create_job(PROBLEM, ENDLESS)
    waiting = client.create_job(PROBLEM, QUICK)
    stream = client.watch(job.id)
    seen = [next(stream) for _ in range(4)]
    postmaster = shared_fleet.postmaster()
    sessions = postmaster.children()
    postmaster.send_signal(blow)
    eventually(lambda: all(map(is_gone, [postmaster, *sessions])))
    progresses(client, job)
    # Past the time in which a worker that had stopped beating would have lost the job.
    uptime = "SELECT now() - pg_postmaster_start_time() > '3 s'"
    eventually(lambda: shared_fleet.sql(uptime)[0][0])
    assert client.cancel_job(job.id).attempts == 1
    whole_history([*seen, *stream])
    assert client.wait(waiting.id).designs
    assert api.http("/readyz")[0] == worker.http("/readyz")[0] == 200


def test_a_watcher_that_stops_reading_holds_up_nobody(api, client, workers):
    workers(1)
    job = client.create_job(CASES / "fixed-20.yaml", lasting(1))
    tiny_window = [("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 64)]
    with grpc.insecure_channel(api.address, tiny_window) as channel:
        request = pb.WatchJobRequest(job_id=job.id)
        stalled = [FlotoptServiceStub(channel).WatchJob(request) for _ in range(30)]
        events = whole_history(client.watch(job.id))
        assert client.run(PROBLEM, QUICK).designs
        eventually(lambda: api.metric("flotopt_open_watches") == 30)  # more than its connections
        assert [response.event for response in stalled[0]] == events
    eventually(lambda: api.metric("flotopt_open_watches") == 0)


def test_a_cancel_that_meets_a_dead_worker_ends_the_job(shared_fleet, client, workers):
    (worker,) = workers(1)
    job = client.create_job(PROBLEM, ENDLESS)
    best = first_best(client, job)
    os.kill(worker.popen.pid, signal.SIGKILL)
    ended = client.cancel_job(job.id)
    assert ended.state == pb.JOB_STATE_CANCELLED
    assert ended.result.stopped_by == result_pb2.STOP_REASON_CANCELLED
    assert ended.result.designs[0].objective >= best.objective
    whole_history(client.watch(job.id))
    left = "SELECT (SELECT count(*) FROM procrastinate_jobs), (SELECT count(*) FROM flotopt_parts)"
    assert shared_fleet.sql(left) == [(0, 0)]


def test_a_part_whose_ticket_vanishes_is_queued_again(shared_fleet, client, workers):
    workers(0)
    job = client.create_job(PROBLEM, QUICK)
    shared_fleet.sql("DELETE FROM procrastinate_jobs")
    eventually(lambda: shared_fleet.sql("SELECT id FROM procrastinate_jobs"))
    assert client.cancel_job(job.id).attempts == 0
