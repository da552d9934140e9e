"""The release's api and workers beside today's, through the migration, under load."""

import pytest

import flotopt
import flotopt_client as fc
from flotopt_client.v1 import service_pb2 as pb
from tests import harness
from tests.harness import PROBLEM, ROOT, Fleet, eventually, lasting, missing, whole_history
from tests.jobs.test_long_work import calibration
from tests.load import Load
from tests.releases.checkout import COMMIT, VERSION, Release, is_in_history

pytestmark = pytest.mark.soak

UNCERTAIN = ROOT / "examples" / "plants" / "copper-uncertain.yaml"
FORESIGHT = {"foresight": {}, "options": {"max_iterations": 10, "no_proof": True}}
# A program of that time, on that client.
PROGRAM = """
import sys, flotopt, flotopt_client
with flotopt_client.Client(sys.argv[1]) as client:
    result = client.design(sys.argv[2])
    assert b"<svg" in client.render(result, "html")
    print(client.evaluate(sys.argv[2], result.designs[0].circuit).objective)
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    if not is_in_history():
        missing(f"commit {COMMIT}")
    checkout = Release(tmp_path_factory.mktemp("release"))
    checkout.python("-m", "flotopt", "design", PROBLEM)  # which compiles its kernels
    return checkout


@pytest.fixture
def old(release, tmp_path_factory):
    with Fleet(tmp_path_factory.mktemp("old"), release.flotopt, stall_seconds=6) as fleet:
        fleet.serve()
        yield fleet


@pytest.fixture
def new(old, tmp_path):
    with Fleet(tmp_path, stall_seconds=6, database_url=old.url) as fleet:
        yield fleet


def migrate(fleet):
    assert "from schema 1 to 2" in harness.flotopt("migrate", "--database-url", fleet.url).stdout


def started(worker):
    return {line["job_id"] for line in worker.lines("job started")}


def complaints(*fleets):
    lines = (line for fleet in fleets for process in fleet.processes for line in process.lines())
    return [line for line in lines if line["level"] == "error"]


def test_an_upgrade_under_load(release, old, new, figure):
    jobs, watches = 300, 20
    old_api, old_workers = old.api().ready(), [old.worker().ready() for _ in range(2)]
    port = harness.free_port()
    with Load([old_api.address, f"127.0.0.1:{port}"], watches, jobs) as load:
        load.allow(0.4)
        load.reach(0.05)
        migrate(new)
        unfinished = old.sql("SELECT count(*) FROM flotopt_jobs WHERE ended_at IS NULL")
        new_api, new_worker = new.api(port=port).ready(), new.worker().ready()
        load.allow(0.7)
        eventually(lambda: started(new_worker))
        old_workers[0].kill()
        load.reach(0.6)
        load.allow(0.9)
        assert old_api.stop() == old_workers[1].stop() == 0
        load.finish(new_api.client())
    assert unfinished > [(0,)], "the migration met no load"
    assert complaints(old, new) == []
    objective = release.python("-c", PROGRAM, new_api.address, PROBLEM)
    assert float(objective) == pytest.approx(724_828_321, rel=1e-6)
    by_old = sum(len(started(worker)) for worker in old_workers)
    figure(
        f"Release {VERSION} replaced under {jobs} jobs and {watches} watches",
        f"all intact; its workers started {by_old}, and today's {len(started(new_worker))}",
    )


def test_a_study_passes_between_the_releases(old, new):
    migrate(new)
    client = new.api().ready().client()
    job = client.create_job(PROBLEM, {"frontier": {"grades": [0.25, 0.26]}, **lasting(12)})
    for fleet in (new, old):
        worker = fleet.worker("--drain-seconds", 2)
        worker.logged("job started", job_id=job.id)
        worker.stop()
    workers = [new.worker().ready()]
    assert len(client.wait(job.id).designs) == 2 and client.get_job(job.id).attempts == 3

    workers.append(old.worker().ready())
    shared = client.create_job(UNCERTAIN, FORESIGHT)
    together = client.wait(shared.id).foresight
    assert all(shared.id in started(worker) for worker in workers)
    workers[1].stop()
    alone = client.run(UNCERTAIN, FORESIGHT).foresight
    assert len(together.scenarios) == len(alone.scenarios) > 0
    expected = pytest.approx(alone.expected_with_foresight, rel=1e-3)
    assert together.expected_with_foresight == expected
    assert complaints(old, new) == []


def novel():
    """A problem that the release would misread."""
    problem = flotopt.load_problem(UNCERTAIN)
    problem.ClearField("uncertainty")
    draws = problem.uncertainty.draws
    draws.inputs.append(f"rate.{problem.species[0].name}")
    for number in range(32):
        draws.rows.add(factors=[0.9 + number / 160])
    return problem


def test_what_is_new_never_reaches_the_releases_workers(old, new):
    migrate(new)
    old_client, old_worker = old.processes[0].client(), old.worker().ready()
    with pytest.raises(fc.InvalidRequest):
        old_client.create_job(novel(), FORESIGHT)
    new_api = new.api().ready()
    client = new_api.client()
    job = client.create_job(novel(), {"robust": {}, **lasting(6)})
    unwanted = client.create_job(*calibration(60))
    assert old_client.cancel_job(unwanted.id).state == pb.JOB_STATE_CANCELLED

    victim = new.worker()
    victim.logged("job started", job_id=job.id)
    new_api.stop()
    victim.kill()  # so only the release's processes are left to queue it again
    eventually(lambda: old_client.get_job(job.id).state == pb.JOB_STATE_QUEUED)
    assert old_client.run(PROBLEM, harness.QUICK).designs  # which was behind it in line
    assert job.id not in started(old_worker)

    new.worker()
    result = whole_history(old_client.watch(job.id))[-1].result
    assert result.designs and result.problem == novel()
    assert complaints(old, new) == []
