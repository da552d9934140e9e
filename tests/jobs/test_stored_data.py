"""Migrations, expiry, and the bound on a job's events."""

import asyncio
import hashlib

import psycopg
import pytest

import flotopt_client as fc
from flotopt.jobs.errors import CannotStart
from flotopt.jobs.settings import JobSettings
from flotopt.jobs.store import migrations
from flotopt.jobs.store.database import connect
from tests.harness import PROBLEM, eventually, flotopt

LATER = ("ALTER TABLE flotopt_jobs ADD note text", "ALTER TABLE flotopt_jobs ADD remark text")


@pytest.fixture(scope="module")
def api(shared_fleet):
    return shared_fleet.serve("--retention-seconds", 3600)


@pytest.fixture
def empty_url(shared_fleet, api, request):
    name = "t" + hashlib.sha256(request.node.name.encode()).hexdigest()[:8]
    shared_fleet.sql(f"CREATE DATABASE {name}")
    return shared_fleet.url.replace("/postgres?", f"/{name}?")


async def on(url, action, *arguments):
    async with await connect(url) as connection:
        return await action(connection, *arguments)


def migrate(url, *later):
    return asyncio.run(on(url, migrations.migrate, [*migrations.SCRIPTS, *later]))


@pytest.mark.soak
def test_migrations_that_start_at_once_apply_once(empty_url):
    async def race():
        return await asyncio.gather(*(on(empty_url, migrations.migrate) for _ in range(4)))

    latest = migrations.SCHEMA_VERSION
    assert sorted(asyncio.run(race())) == [(0, latest)] + [(latest, latest)] * 3
    assert "nothing to do" in flotopt("migrate", FLOTOPT_DATABASE_URL=empty_url).stdout


def test_a_failed_migration_leaves_no_trace(empty_url):
    assert "Migrated" in flotopt("migrate", "--database-url", empty_url).stdout
    with pytest.raises(CannotStart, match="division by zero"):
        migrate(empty_url, LATER[0], "SELECT 1 / 0")
    assert migrate(empty_url, LATER[0])[0] == migrations.SCHEMA_VERSION


def test_a_migration_gives_way_to_a_long_reader(empty_url):
    migrate(empty_url)
    with psycopg.connect(empty_url) as backup:
        backup.execute("SELECT FROM flotopt_jobs")
        with pytest.raises(CannotStart, match="lock timeout"):
            migrate(empty_url, LATER[0])


def test_a_newer_release_asks_for_a_migration(empty_url):
    migrate(empty_url)
    with pytest.raises(CannotStart, match="run `flotopt migrate`"):
        asyncio.run(on(empty_url, migrations.check_schema, migrations.SCHEMA_VERSION + 1))


def test_the_previous_release_works_and_an_older_one_refuses(shared_fleet, empty_url):
    running = shared_fleet.api("--database-url", empty_url).ready()  # sets up the empty database
    client = running.client()
    job = client.create_job(PROBLEM)
    migrate(empty_url, LATER[0])
    assert client.cancel_job(client.create_job(PROBLEM).id).HasField("result")
    rolled_back = shared_fleet.api("--database-url", empty_url).ready()
    assert rolled_back.client().cancel_job(job.id).HasField("result")

    migrate(empty_url, *LATER)
    too_old = flotopt("worker", "--database-url", empty_url)
    assert too_old.returncode == 1 and "upgrade flotopt" in too_old.stderr
    assert running.popen.wait(60) == 1 and "upgrade flotopt" in running.log_file.read_text()


def test_only_finished_jobs_expire(shared_fleet, api):
    client = api.client()
    old, recent, waiting = (client.create_job(PROBLEM) for _ in range(3))
    client.cancel_job(old.id), client.cancel_job(recent.id)
    shared_fleet.sql("UPDATE flotopt_jobs SET created_at = created_at - interval '1 day'")
    shared_fleet.sql(
        "UPDATE flotopt_jobs SET ended_at = now() - interval '61 min' WHERE id = %s", old.id
    )
    eventually(lambda: len(list(client.list_jobs())) == 2)
    assert [job.id for job in client.list_jobs()] == [waiting.id, recent.id]
    with pytest.raises(fc.NotFound):
        client.get_job(old.id)
    assert shared_fleet.sql("SELECT count(DISTINCT job_id) FROM flotopt_events") == [(2,)]


@pytest.mark.parametrize(("seconds", "most"), [(60, 120), (3600, 540), (86_400, 860)])
def test_long_jobs_report_less_often(seconds, most):
    age, reports = 0, 0
    while age < seconds:
        age, reports = age + JobSettings().report_interval(age), reports + 1
    assert most / 2 < reports < most
