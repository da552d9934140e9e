"""`flotopt serve` and its embedded database, from start to stop."""

import os
import shutil
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from flotopt.jobs.postgres.folders import Folders
from flotopt_client.v1 import service_pb2 as pb
from tests.harness import (
    ENDLESS,
    FLOTOPT,
    PROBLEM,
    QUICK,
    ROOT,
    Fleet,
    environment,
    flotopt,
    is_gone,
    whole_history,
)

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root to act as another user")


def modes(*folders):
    return [(folder.stat().st_mode, folder.stat().st_uid) for folder in folders]


def test_jobs_outlive_a_dead_solver_a_stop_and_a_kill(tmp_path):
    (folder := tmp_path / f"a mine's data, {'long ' * 20}").mkdir(mode=0o700)
    before = modes(folder, *folder.parents)
    with Fleet(folder) as fleet:
        first = fleet.serve("--drain-seconds", 0, workers=1)
        client, port = first.client(), first.address.split(":")[1]
        psutil.Process(first.logged("solver ready")["pid"]).kill()  # it is replaced
        done = client.create_job(PROBLEM, QUICK)
        result = client.wait(done.id)
        job = client.create_job(PROBLEM, ENDLESS)
        stream = client.watch(job.id)
        seen = [next(stream) for _ in range(4)]

        children = first.descendants()
        assert first.stop(signal.SIGINT) == 0
        assert all(map(is_gone, children)) and not Folders(fleet.data_dir).scratch.exists()

        second = fleet.serve(workers=1, port=port)
        second.logged("job started", job_id=job.id)
        children = second.descendants()
        second.kill()

        fleet.serve(workers=1, port=port).logged("job started", job_id=job.id)
        assert all(map(is_gone, children))
        ended = client.cancel_job(job.id)
        assert (ended.state, ended.attempts) == (pb.JOB_STATE_CANCELLED, 3)
        whole_history([*seen, *stream])
        assert client.get_job(done.id).result == result
    assert modes(folder, *folder.parents) == before


@as_root
def test_it_runs_as_an_ordinary_user(tmp_path_factory):
    unshare = ["unshare", "--map-user=65534", "--map-group=65534"]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("user namespaces are not available")
    with Fleet(tmp_path_factory.mktemp("u"), program=[*unshare, *FLOTOPT]) as fleet:
        fleet.data_dir = fleet.folder / "my data"
        client = fleet.serve().client()
        assert client.get_job(client.create_job(PROBLEM).id).state == pb.JOB_STATE_QUEUED


@pytest.fixture(scope="module")
def server(shared_fleet):
    return shared_fleet.serve()


def test_the_database_is_closed_to_other_users(shared_fleet, server):
    folders, postmaster = Folders(shared_fleet.data_dir), shared_fleet.postmaster()
    for folder in (folders.private, folders.socket):
        assert folder.stat().st_mode & 0o077 == 0
    assert not postmaster.net_connections("inet")
    if os.geteuid() == 0:
        import pwd

        assert postmaster.uids().real not in {user.pw_uid for user in pwd.getpwall()}


def test_the_default_address_is_loopback(server):
    listening = psutil.Process(server.popen.pid).net_connections("inet")
    hosts = {c.laddr.ip for c in listening if c.status == psutil.CONN_LISTEN}
    assert {host.removeprefix("::ffff:") for host in hosts} == {"127.0.0.1"}


@pytest.mark.soak
def test_a_worker_finds_the_embedded_database_and_runs_jobs_side_by_side(shared_fleet, server):
    worker = shared_fleet.start("worker", "--data-dir", shared_fleet.data_dir, "--concurrency", 2)
    client = server.client()
    jobs = [client.create_job(PROBLEM, ENDLESS) for _ in range(2)]
    solvers = {worker.logged("job started", job_id=job.id)["solver_pid"] for job in jobs}
    assert len(solvers) == 2
    assert [client.cancel_job(job.id).attempts for job in jobs] == [1, 1]
    assert worker.stop() == 0


def refusal(*arguments, status=1):
    run = flotopt(*arguments)
    assert run.returncode == status and "Traceback" not in run.stderr, run.stderr
    return run.stderr


def test_what_stops_a_start_is_said_plainly(shared_fleet, server, tmp_path):
    elsewhere = ("--data-dir", tmp_path / "none")
    assert "is using" in refusal("serve", "--port", 0, "--data-dir", shared_fleet.data_dir)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in refusal("serve", "--port", taken.getsockname()[1], *elsewhere)
    assert "--insecure" in refusal("serve", "--host", "0.0.0.0", *elsewhere, status=2)
    assert "start `flotopt serve` first" in refusal("worker", *elsewhere)
    assert not (tmp_path / "none").exists()
    assert server.client().server_info().tenant == "default"


def test_the_demo_prints_the_papers_design(tmp_path):
    command = [sys.executable, ROOT / "examples" / "demo.py"]
    demo = subprocess.run(command, capture_output=True, text=True, env=environment(TMPDIR=tmp_path))
    assert demo.returncode == 0 and "724,828,321" in demo.stdout, demo.stderr
    assert not list(tmp_path.iterdir())
