"""A study whose worker goes away goes on from where it was, within its own time limit."""

import signal
from itertools import takewhile

import pytest

import flotopt
from flotopt_client.surveys import SurveyRequests
from flotopt_client.v1.result_pb2 import PHASE_ENUMERATION
from flotopt_client.v1.service_pb2 import JOB_STATE_SUCCEEDED
from flotopt_client.v1.task_pb2 import Task
from tests.harness import CASES, PROBLEM, QUICK, ROOT, eventually, lasting, whole_history

CHECKPOINT = "SELECT md5(checkpoint) FROM flotopt_parts WHERE job_id = %s"
REASONS = {signal.SIGTERM: "its worker was shut down", signal.SIGKILL: "its worker was lost"}


def frontier(seconds):
    return PROBLEM, {"frontier": {"grades": [0.24, 0.25, 0.26, 0.27]}, **lasting(seconds)}


def robust(seconds):
    problem = flotopt.load_problem(ROOT / "examples" / "plants" / "copper-uncertain.yaml")
    problem.uncertainty.samples, problem.uncertainty.fresh_samples = 16, 64
    return problem, {"robust": {}, **lasting(seconds)}


def calibration(seconds):
    plant = ROOT / "examples" / "surveys" / "plant-a"
    asked = SurveyRequests().calibration(plant / "survey.csv", (), (), {"draws": 1900})
    return plant / "plant.yaml", Task(calibrate=asked, options={"time_limit_seconds": seconds})


@pytest.fixture(scope="module")
def client(shared_fleet):
    with shared_fleet.serve().client() as connection:
        yield connection


@pytest.fixture
def worker(shared_fleet, client):
    """`worker()` is the only one, and is started if there is none."""

    def provide():
        last = shared_fleet.processes[-1]
        if "worker" in last.popen.args and last.popen.poll() is None:
            return last
        return shared_fleet.worker("--drain-seconds", 0, "--report-seconds", 0.1).ready()

    return provide


def work_done(progress):
    """A calibration counts only its steps."""
    return progress.evaluations + progress.nodes or progress.steps_done


def progress_at(client, job, seconds):
    reports = (event.progress for event in client.watch(job.id))
    return next(now for now in reports if now.seconds >= seconds and work_done(now))


def await_checkpoint(fleet, job):
    stored = fleet.sql(CHECKPOINT, job.id)
    eventually(lambda: fleet.sql(CHECKPOINT, job.id) != stored)


def both_attempts(client, job, blow):
    """The progress of each, and the result."""
    events = whole_history(client.watch(job.id))
    assert [event.reason for event in events if event.reason] == [REASONS[blow]]
    assert events[-1].state == JOB_STATE_SUCCEEDED and events[-1].result.designs
    cut = len(list(takewhile(lambda event: not event.reason, events)))
    first, second = (
        [event.progress for event in part if work_done(event.progress)]
        for part in (events[:cut], events[cut:])
    )
    assert second[0].seconds >= first[-1].seconds, "the clock started again"
    return first, second, events[-1].result


@pytest.mark.parametrize(
    ("study", "seconds", "blow"),
    [
        (frontier, 6, signal.SIGTERM),
        *(
            pytest.param(study, 15, blow, marks=pytest.mark.soak)
            for study in (frontier, robust, calibration)
            for blow in REASONS
        ),
    ],
)
def test_a_study_goes_on_from_its_checkpoint(shared_fleet, client, worker, study, seconds, blow):
    victim = worker()
    job = client.create_job(*study(seconds))
    reached = progress_at(client, job, 1.1)
    for _ in range(2):  # the first may have been taken earlier, and stored only now
        await_checkpoint(shared_fleet, job)
    victim.stop(blow)
    worker()
    _, second, _ = both_attempts(client, job, blow)
    assert work_done(second[0]) >= work_done(reached)
    assert second[0].steps_done >= reached.steps_done


def six_installed_cells():
    """Five that may be piped in any way, and a scavenger."""
    problem = flotopt.load_problem(CASES / "installed-5.yaml")
    for stage in problem.stages:
        stage.tail_to.append("U6")
    problem.stages.append(problem.stages[0])
    last = problem.stages[-1]
    last.name, last.tail_to[:] = "U6", ["tailings"]
    last.concentrate_to[:] = [stage.name for stage in problem.stages[:-1]]
    return problem


@pytest.mark.soak
@pytest.mark.parametrize("blow", REASONS)
def test_an_enumeration_goes_on_and_scores_each_circuit_once(shared_fleet, client, worker, blow):
    victim, task = worker(), {"options": {"time_limit_seconds": 400}}
    job = client.create_job(six_installed_cells(), task)
    reports = (event.progress for event in client.watch(job.id))
    reached = next(p for p in reports if p.phase == PHASE_ENUMERATION and p.fraction_done > 0.05)
    for _ in range(2):
        await_checkpoint(shared_fleet, job)
    victim.stop(blow)
    worker()
    _, second, result = both_attempts(client, job, blow)
    shares = [p.fraction_done for p in second if p.phase == PHASE_ENUMERATION and p.fraction_done]
    assert min(shares) >= reached.fraction_done
    assert result.enumeration == client.run(six_installed_cells(), task).enumeration


@pytest.mark.soak
def test_the_most_that_a_crash_loses(shared_fleet, client, worker, figure):
    """Checkpoints are furthest apart from an age of 150 s, and the kill comes just before one."""
    victim, limit = worker(), 260
    job = client.create_job(*frontier(limit))
    progress_at(client, job, 150)
    await_checkpoint(shared_fleet, job)
    progress_at(client, job, client.get_job(job.id).progress.seconds + 12)
    victim.kill()
    worker()
    first, second, result = both_attempts(client, job, signal.SIGKILL)
    kept = max(p.seconds for p in first if p.evaluations <= second[0].evaluations)
    lost = first[-1].seconds - kept
    assert lost < 30 and result.effort.seconds < limit + lost + 30
    figure(
        f"A frontier of {limit} s, its worker killed after {first[-1].seconds:.0f} s",
        f"{lost:.0f} s of work lost; it ends after {result.effort.seconds:.0f} s of its limit",
        "30 s",
    )


def test_at_a_scale_in_an_idle_worker_leaves_and_a_busy_one_finishes(shared_fleet, client, worker):
    worker().stop()
    pair = [shared_fleet.worker("--drain-seconds", 3600) for _ in range(2)]
    for process in pair:
        process.ready()
    job = client.create_job(*frontier(100))
    (busy,) = eventually(lambda: [process for process in pair if process.lines("job started")])
    (idle,) = set(pair) - {busy}
    busy.popen.terminate()
    assert idle.stop() == 0
    eventually(lambda: busy.http("/readyz")[0] == 503)
    waiting = client.create_job(PROBLEM, QUICK)
    progress_at(client, job, client.get_job(job.id).progress.seconds + 1)
    assert client.cancel_job(job.id).attempts == 1
    assert busy.popen.wait(60) == 0
    assert client.cancel_job(waiting.id).attempts == 0
