"""The command as a process: on a terminal, interrupted, and against a real server."""

import json
import os
import pty
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from flotopt_client.v1.service_pb2 import JOB_STATE_CANCELLED
from tests.harness import FLOTOPT, Fleet, environment
from tests.report.circuits import CASES, EXAMPLES

NPW_4 = CASES / "npw-4.yaml"
ENDLESS = ("--iterations", 2**31, "--time-limit", 200, "--no-proof")


@contextmanager
def on_a_terminal(*arguments, **variables):
    """Yields the process, and a function that reads its standard error up to some words."""
    screen, line = pty.openpty()
    env = environment(TERM="xterm", COLUMNS="80", PYTHONUTF8="1", **variables)
    command = [*FLOTOPT, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=line, env=env)
    os.close(line)

    def read_until(*words):
        seen = b""
        while not all(word.encode() in seen for word in words):
            seen += os.read(screen, 4096)
        return seen.decode(errors="replace")

    try:
        yield process, read_until
    finally:
        process.kill()
        process.wait()
        process.stdout.close()
        os.close(screen)


def interrupted_design(*arguments):
    with on_a_terminal("design", NPW_4, *ENDLESS, "--json", *arguments) as (process, read_until):
        screen = read_until("iteration", "best 7", "R→C1/S1")
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert process.returncode == 0
    assert result["stopped_by"] == "STOP_REASON_CANCELLED"
    assert result["designs"][0]["objective"] >= 7e8
    assert result["reproducible"] is False
    return screen


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Fleet(tmp_path_factory.mktemp("fleet"), stall_seconds=20) as fleet:
        yield fleet.serve(workers=1)


def test_ctrl_c_keeps_the_best_design():
    assert "━" in interrupted_design()


def test_the_first_run_says_that_it_is_compiling(tmp_path):
    with on_a_terminal("design", NPW_4, NUMBA_CACHE_DIR=str(tmp_path)) as (_, read_until):
        assert "Searching" not in read_until("Only the first run")


def test_ctrl_c_cancels_the_servers_job_and_keeps_its_best_design(server):
    screen = interrupted_design("--server", server.address)
    with server.client() as client:
        job = next(client.list_jobs())
    assert job.id in screen
    assert job.state == JOB_STATE_CANCELLED


def test_a_server_gives_the_local_answer_and_reports_its_job(run, server, circuit_file):
    design = ("design", NPW_4, "--seed", 5, "--iterations", 30, "--no-proof", "--json")
    here, there = run(*design, "--report", "here.svg"), run(*design, FLOTOPT_SERVER=server.address)
    assert json.loads(there.stdout)["designs"] == json.loads(here.stdout)["designs"]
    job_id = there.stderr.split()[1]
    run("report", "--job", job_id, "--server", server.address, "-o", "there.svg")
    assert Path("there.svg").read_bytes() == Path("here.svg").read_bytes()
    evaluate = ("evaluate", NPW_4, circuit_file)
    fit = ("fit", EXAMPLES / "lab" / "excel-spanish.csv", "--model", "rectangular")
    for command in (evaluate, fit):
        assert run(*command, "--server", server.address).stdout == run(*command).stdout


def test_a_job_that_is_not_there_is_one_line_and_status_1(run, server):
    unknown = "00000000-0000-4000-8000-000000000000"
    outcome = run("report", "--job", unknown, "--server", server.address, status=1)
    assert len(outcome.stderr.splitlines()) == 1
