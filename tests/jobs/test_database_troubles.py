"""What the database refuses is told by its cause, and costs no worker its job."""

import asyncio
import time

import psutil
import psycopg
import pytest

import flotopt_client as fc
from flotopt.jobs.store.database import new_pool
from flotopt.jobs.upkeep import STALLED
from tests.harness import PROBLEM, eventually

REFUSE = """
CREATE OR REPLACE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {}; END $$;
CREATE TRIGGER refuse BEFORE INSERT ON {} FOR EACH ROW EXECUTE FUNCTION refuse()
"""


@pytest.fixture(scope="module")
def api(shared_fleet):
    return shared_fleet.serve()


@pytest.mark.parametrize("table", ["flotopt_jobs", "procrastinate_jobs"])
@pytest.mark.parametrize(
    ("condition", "cause", "told"),
    [
        ("disk_full", "disk_full", "out of disk space"),
        ("query_canceled", "timeout", "took too long"),
        ("deadlock_detected", "conflict", "collided"),
        ("out_of_memory", "exhausted", "out of memory"),
    ],
)
def test_a_refusal_is_told_logged_and_counted(shared_fleet, api, table, condition, cause, told):
    shared_fleet.sql(REFUSE.format(f"RAISE {condition} USING DETAIL = 'a row of a tenant'", table))
    with api.client(retry_seconds=0.3) as client, pytest.raises(fc.Unavailable, match=told):
        client.create_job(PROBLEM)
    shared_fleet.sql(f"DROP TRIGGER refuse ON {table}")
    assert api.logged("database error", cause=cause)["reason"] == condition
    assert api.metric("flotopt_database_errors_total", cause=cause) >= 1
    assert api.http("/readyz")[0] == 200 and "tenant'" not in api.log_file.read_text()


@pytest.mark.soak
def test_a_process_that_starts_at_a_crash_restart_gives_workers_time(shared_fleet, api):
    """The postmaster outlives such a restart, as it does a promotion."""
    shared_fleet.sql("CREATE DATABASE apart")  # in which no process takes anything over
    url = shared_fleet.url.replace("/postgres?", "/apart?")
    replica = shared_fleet.api("--database-url", url).ready()
    replica.client().create_job(PROBLEM)
    replica.stop()
    with psycopg.connect(url, autocommit=True) as victim:
        victim.execute("""
            INSERT INTO procrastinate_workers (last_heartbeat) VALUES (now() - interval '1 hour');
            UPDATE procrastinate_jobs
            SET status = 'doing', worker_id = (SELECT id FROM procrastinate_workers)
        """)
        ((started,),) = victim.execute("SELECT pg_postmaster_start_time()")
        (session,) = (
            child
            for child in shared_fleet.postmaster().children()
            if child.pid == victim.info.backend_pid
        )
        session.kill()
        psutil.wait_procs([session])
    api.logged("database error", cause="unreachable")

    def connect():
        try:
            return psycopg.connect(url, autocommit=True)
        except psycopg.OperationalError:
            return None

    with eventually(connect) as new:
        ((now, same),) = new.execute("SELECT now(), pg_postmaster_start_time()")
        assert same == started
        assert new.execute(STALLED, [(now - started).total_seconds()]).fetchall() == []
        time.sleep(0.1)
        assert len(new.execute(STALLED, [0.1]).fetchall()) == 1


def test_one_who_waits_for_a_connection_gets_it_when_the_database_is_back(shared_fleet, api):
    """The pool gives up after a second, and by itself tries again only for a new caller."""
    shared_fleet.sql("CREATE DATABASE closed ALLOW_CONNECTIONS false")

    async def wait_through_an_outage():
        async with new_pool(shared_fleet.url.replace("/postgres?", "/closed?"), 2) as pool:
            waiting = asyncio.create_task(pool.getconn(timeout=20))
            await asyncio.sleep(2)
            assert not waiting.done()
            shared_fleet.sql("ALTER DATABASE closed ALLOW_CONNECTIONS true")
            await pool.putconn(await waiting)

    asyncio.run(wait_through_an_outage())
