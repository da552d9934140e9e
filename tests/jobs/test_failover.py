"""A synchronous standby takes over, and nothing that was accepted is lost or doubled."""

import time

import pytest

import flotopt_client as fc
from tests.harness import PROBLEM, Fleet, eventually
from tests.jobs.standby import Pair
from tests.load import Load

OUR_SESSIONS = "FROM pg_stat_activity WHERE application_name = 'flotopt'"


@pytest.fixture
def pair():
    with Pair() as servers:
        yield servers


@pytest.fixture
def service(pair, tmp_path):
    with Fleet(tmp_path, stall_seconds=4, database_url=pair.url) as processes:
        yield processes


def seconds_until_ready(service, api):
    began = time.monotonic()
    with api.client() as client:
        client.server_info()  # after which it is patient
        client.delete_job(client.cancel_job(client.create_job(PROBLEM).id).id)
    eventually(lambda: all(process.http("/readyz")[0] == 200 for process in service.processes))
    return time.monotonic() - began


@pytest.mark.soak
def test_a_promotion_under_load(pair, service, figure):
    jobs, watches = 200, 50
    seconds = promote_under_load(pair, service, jobs, watches, replicas=2)
    what = f"A standby promoted under {jobs} jobs and {watches} watches"
    figure(what, f"all intact; ready {seconds:.1f} s after the promotion", "15 s")


def test_a_promotion_under_a_light_load(pair, service):
    promote_under_load(pair, service, jobs=40, watches=10, replicas=1)


def promote_under_load(pair, service, jobs, watches, replicas):
    apis = [service.api() for _ in range(replicas)]
    for process in [*apis, *(service.worker() for _ in range(replicas))]:
        process.ready()
    with Load([api.address for api in apis], watches, jobs) as load:
        load.allow(0.6)
        load.reach(0.15)
        pair.first.crash()
        time.sleep(1)  # in which every process tries the standby
        pair.second.promote()
        seconds = seconds_until_ready(service, apis[0])

        pair.first.follow(pair.second)
        load.allow(0.9)
        # New connections now meet a standby first.
        pair.second.sql(f"SELECT pg_terminate_backend(pid) {OUR_SESSIONS}")
        load.finish(apis[0].client())
    seconds_until_ready(service, apis[0])
    assert pair.first.sql(f"SELECT {OUR_SESSIONS}") == []
    assert pair.first.sql("SELECT pg_is_in_recovery()") == [(True,)]
    return seconds


def test_a_primary_that_only_turns_read_only_is_left(pair, service):
    client = service.api().ready().client()
    job = client.create_job(PROBLEM)
    pair.first.set("default_transaction_read_only", "on")
    pair.second.promote()
    assert client.cancel_job(job.id).HasField("result")
    assert pair.second.sql("SELECT state FROM flotopt_jobs") == [("cancelled",)]
    eventually(lambda: pair.first.sql(f"SELECT {OUR_SESSIONS}") == [])


@pytest.mark.soak
def test_no_job_is_confirmed_that_the_standby_does_not_hold(pair, service):
    """A call that gives up cancels its commit's wait, and the job is then on the primary alone."""
    api = service.api().ready()
    (client := api.client()).server_info()
    pair.second.crash()
    with api.client(timeout=1, retry_seconds=0) as hasty:
        for _ in range(2):
            with pytest.raises(fc.Unavailable):
                hasty.create_job(PROBLEM, request_id="once")
            eventually(lambda: pair.first.sql("SELECT FROM flotopt_jobs"))
    pair.second.start()
    job = client.create_job(PROBLEM, request_id="once")
    pair.first.crash()
    pair.second.promote()
    assert [listed.id for listed in client.list_jobs()] == [job.id]
