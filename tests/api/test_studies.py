"""Studies over gRPC, and a job whose parts spread over the workers."""

import signal

import pytest
import yaml

from flotopt.files.loading import parse_problem
from flotopt.tasks import solving
from flotopt_client.requests import as_message
from flotopt_client.v1 import result_pb2
from flotopt_client.v1 import service_pb2 as pb
from flotopt_client.v1.task_pb2 import Task
from tests.harness import ENDLESS, PROBLEM, eventually, lasting, whole_history

SCENARIOS = [{"name": f"year {n}", "factors": {"feed": 0.9 + n / 25}} for n in range(6)]
VARYING = yaml.safe_load(PROBLEM.read_text()) | {"uncertainty": {"scenarios": SCENARIOS}}
MESSAGE = parse_problem(yaml.safe_dump(VARYING))
OPTIONS = {"seed": 3, "max_iterations": 30, "no_proof": True}
FORESIGHT = {"foresight": {}, "options": OPTIONS}


@pytest.fixture(scope="module")
def client(shared_fleet):
    with shared_fleet.serve().client() as connection:
        yield connection


@pytest.fixture(scope="module")
def worker(shared_fleet, client):
    return shared_fleet.worker().ready()


@pytest.fixture(scope="module")
def second(shared_fleet, worker):
    return shared_fleet.worker().ready()


@pytest.fixture(scope="module")
def in_process():
    return solving.run(MESSAGE, as_message(Task, FORESIGHT, "task"))


def findings(result):
    return result.outcome, result.designs, result.foresight, result.reproducible


def parts_run(worker, job):
    return [line["part"] for line in worker.lines("job started") if line["job_id"] == job.id]


def test_frontier_robust_and_sensitivity_are_ordinary_jobs(client, worker):
    progress = []
    frontier = client.frontier(PROBLEM, grades=[0.25, 0.27], on_progress=progress.append)
    objectives = [design.objective for design in frontier.designs]
    assert objectives == pytest.approx([724_828_321, 693_133_395], rel=1e-6) and progress

    robust = client.robust(VARYING, **OPTIONS)
    local = solving.run(MESSAGE, as_message(Task, {"robust": {}, "options": OPTIONS}, "task"))
    assert robust.robust.robust.design.circuit.stages and robust.robust == local.robust

    swings = [
        bar.swing for bar in client.sensitivity(PROBLEM, frontier.designs[0].circuit).sensitivity
    ]
    assert swings[0] > 0 and swings == sorted(swings, reverse=True)
    jobs = list(client.list_jobs())
    assert [job.kind for job in jobs] == ["sensitivity", "robust", "frontier"]
    for job in jobs:
        assert job.progress.steps_done == job.progress.steps > 0
    assert b"<img" in client.render(jobs[0].id)  # the tornado


def test_foresight_finishes_on_one_worker(client, worker, in_process):
    job = client.create_job(VARYING, FORESIGHT)
    events = whole_history(client.watch(job.id))
    assert len(in_process.foresight.scenarios) == len(SCENARIOS)
    assert findings(events[-1].result) == findings(in_process)
    done = [event.progress.steps_done for event in events if event.HasField("progress")]
    assert done == sorted(done) and done[-1] == len(parts_run(worker, job)) > 1
    assert sum(event.HasField("state_change") for event in events) == 2


def test_the_parts_share_the_jobs_time_limit(client, worker):
    result = client.run(VARYING, {"foresight": {}, **lasting(2)})
    assert result.stopped_by == result_pb2.STOP_REASON_TIME_LIMIT and not result.reproducible
    assert result.task.options.time_limit_seconds == 2
    assert result.effort.seconds < 8  # 14, if each part had the whole limit


def test_one_cancel_stops_every_part(client, worker, second):
    job = client.create_job(VARYING, {"foresight": {}, **ENDLESS})
    eventually(lambda: parts_run(worker, job) and parts_run(second, job))
    ended = client.cancel_job(job.id)
    assert ended.state == pb.JOB_STATE_CANCELLED and not ended.result.reproducible
    assert ended.result.stopped_by == result_pb2.STOP_REASON_CANCELLED
    whole_history(client.watch(job.id))
    eventually(lambda: not any(p.metric("flotopt_busy_workers") for p in (worker, second)))
    assert len(parts_run(worker, job) + parts_run(second, job)) < len(SCENARIOS)


def test_two_workers_give_the_same_result(client, worker, second, in_process):
    assert findings(client.foresight(VARYING, **OPTIONS)) == findings(in_process)


def test_a_lost_part_is_run_again_to_the_same_result(shared_fleet, client, worker, second):
    task = {"foresight": {}, "options": OPTIONS | {"max_iterations": 300}}
    job = client.create_job(VARYING, task)

    def freeze_with_a_part():
        second.popen.send_signal(signal.SIGSTOP)
        if shared_fleet.sql("SELECT count(*) FROM flotopt_parts WHERE state = 'running'")[0][0] < 2:
            second.popen.send_signal(signal.SIGCONT)
            return False
        return True

    eventually(freeze_with_a_part)
    second.kill()
    events = whole_history(client.watch(job.id))
    assert client.get_job(job.id).attempts == 2
    assert findings(events[-1].result) == findings(client.run(VARYING, task))
