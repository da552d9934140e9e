"""The release's database opens whole after the migration, and its open jobs are finished."""

import gzip

import psycopg
import pytest

from flotopt_client.v1 import service_pb2 as pb
from tests.harness import flotopt, whole_history
from tests.releases.checkout import FIXTURES

KINDS = {"design", "frontier", "robust", "foresight", "sensitivity"}
THEN = pb.ListJobsResponse.FromString(gzip.decompress((FIXTURES / "jobs.binpb.gz").read_bytes()))


def left(state):
    jobs = {job.kind: job for job in THEN.jobs if job.labels["left"] == state}
    assert jobs.keys() == KINDS
    assert {job.state for job in jobs.values()} == {pb.JobState.Value(f"JOB_STATE_{state.upper()}")}
    return jobs


@pytest.fixture(scope="module")
def client(shared_fleet):
    shared_fleet.serve()
    shared_fleet.sql("CREATE DATABASE restored")
    url = shared_fleet.url.replace("/postgres?", "/restored?")
    with psycopg.connect(url) as connection:
        connection.execute(gzip.decompress((FIXTURES / "database.sql.gz").read_bytes()))
    assert "from schema 1 to 2" in flotopt("migrate", "--database-url", url).stdout
    options = ("--database-url", url, "--retention-seconds", 1e9, "--workers", 1)
    with shared_fleet.api(*options).ready().client() as connection:
        yield connection


@pytest.mark.parametrize("state", ["succeeded", "cancelled"])
def test_a_finished_job_is_as_it_was(client, state):
    for then in left(state).values():
        assert client.get_job(then.id) == then
        events = whole_history(client.watch(then.id))
        assert (len(events), events[-1].result) == (then.last_sequence, then.result)
    assert len(list(client.list_jobs(labels={"left": state}))) == len(KINDS)


def test_a_queued_job_gives_what_the_release_gave(client):
    for kind, job in left("queued").items():
        result, then = client.wait(job.id), left("succeeded")[kind].result
        assert (result.problem, result.task) == (then.problem, then.task)
        objectives = [design.objective for design in then.designs]
        assert [d.objective for d in result.designs] == pytest.approx(objectives, rel=1e-3) != []


def test_a_half_run_job_is_finished(client):
    for kind, then in left("running").items():
        *events, last = whole_history(client.watch(then.id))
        assert last.state == pb.JOB_STATE_SUCCEEDED and last.result.designs, kind
        assert "its worker was lost" in [event.reason for event in events] or kind == "foresight"
        assert last.result.designs[0].objective >= then.best.objective


def test_a_repeated_request_finds_its_job(client):
    then = left("succeeded")["frontier"]
    asked = {"request_id": then.request_id, "labels": dict(then.labels)}
    assert client.create_job(then.result.problem, then.result.task, **asked).id == then.id
