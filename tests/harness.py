"""Real flotopt processes, for the tests and the benchmark of the service."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
from prometheus_client.parser import text_string_to_metric_families

from flotopt.jobs.postgres.folders import Folders
from flotopt_client import Client

ROOT = Path(__file__).parents[1]
CASES = ROOT / "examples" / "cases"
PROBLEM = CASES / "npw-4.yaml"
QUICK = {"options": {"max_iterations": 20, "no_proof": True}}
ENDLESS = {"options": {"max_iterations": 2**31, "no_proof": True, "time_limit_seconds": 200}}
PATIENCE = 150  # long enough to compile on a loaded machine
FLOTOPT = (sys.executable, "-m", "flotopt")


def lasting(seconds):
    return {"options": {**ENDLESS["options"], "time_limit_seconds": seconds}}


def eventually(condition, seconds=PATIENCE):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def whole_history(events):
    """Checks that no event is lost or repeated, and that the job ended exactly once."""
    events = list(events)
    assert [event.sequence for event in events] == list(range(1, len(events) + 1))
    assert [event for event in events if event.HasField("result")] == events[-1:] != []
    return events


def environment(**variables):
    inherited = {name: text for name, text in os.environ.items() if not name.startswith("FLOTOPT_")}
    return inherited | variables


def flotopt(*arguments, **variables):
    command = [*FLOTOPT, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=PATIENCE, env=environment(**variables)
    )


def compile_for(level, folder):
    """Kernels for a level of CPU, as the Dockerfile makes them."""
    variables = environment(NUMBA_CACHE_DIR=folder, NUMBA_CPU_NAME=level, NUMBA_CPU_FEATURES="")
    warm_up = "from flotopt.tasks.solving import warm_up; warm_up()"
    subprocess.run([sys.executable, "-c", warm_up], env=variables, check=True)


def tool(name):
    """The path of a program that Python cannot install. Only CI must have it."""
    places = [ROOT / ".venv" / "tools" / "bin", *os.get_exec_path(), "/usr/sbin"]
    return shutil.which(name, path=os.pathsep.join(map(str, places))) or missing(name)


def missing(name):
    import pytest

    stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    stop(f"{name} is not installed")


class Process:
    """A `serve` or a `worker`, with its log in a file."""

    def __init__(self, command, log_file, variables):
        self.log_file = log_file
        with log_file.open("wb") as output:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                stdout=output,
                stderr=output,
                env=environment(**variables),
                cwd=log_file.parent,
            )

    def lines(self, event=None):
        text = self.log_file.read_text().split("\n")[:-1]
        assert all(line.startswith("{") for line in text), "\n".join(text)
        return [line for line in map(json.loads, text) if event in (None, line["event"])]

    def logged(self, *events, **facts):
        """Waits for a line, and returns the latest such."""

        def matches():
            is_running = self.popen.poll() is None
            found = [line for line in self.lines() if line["event"] in events]
            found = [line for line in found if facts.items() <= line.items()]
            assert found or is_running, self.log_file.read_text()
            return found

        return eventually(matches)[-1]

    def ready(self):
        if self.logged("listening", "working")["event"] == "listening":
            self.logged("ready")
        else:
            self.logged("solver ready")
        return self

    @property
    def address(self):
        return self.logged("listening")["address"]

    def client(self, **options):
        return Client(self.address, **options)

    def http(self, path):
        port = self.logged("listening", "working")["metrics_port"]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(f"http://127.0.0.1:{port}{path}", timeout=30) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def samples(self):
        families = text_string_to_metric_families(self.http("/metrics")[1])
        return [sample for family in families for sample in family.samples]

    def metric(self, name, **labels):
        found = [s for s in self.samples() if s.name == name and labels.items() <= s.labels.items()]
        return sum(sample.value for sample in found)

    def descendants(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.popen.send_signal(how)
        self.popen.send_signal(signal.SIGCONT)
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(60)
        self.kill()
        return self.popen.returncode


class Fleet:
    """Processes that share one database, embedded or given, and are all stopped at the end."""

    def __init__(self, folder, program=FLOTOPT, stall_seconds=2, database_url=None):
        self.folder, self.program = folder, program
        self.data_dir = folder / "data"
        self.processes = []
        self._stall_seconds, self._database_url = stall_seconds, database_url

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self.processes):
            process.stop()

    @property
    def url(self):
        return self._database_url or Folders(self.data_dir).url

    def serve(self, *options, workers=0, port=0):
        """The process that owns the database."""
        where = ("--port", port, "--data-dir", self.data_dir)
        return self.start("serve", *where, "--workers", workers, *options).ready()

    def api(self, *options, port=0):
        where = ("--port", port, "--database-url", self.url)
        return self.start("serve", *where, "--workers", 0, *options)

    def worker(self, *options):
        return self.start("worker", "--database-url", self.url, *options)

    def sql(self, query, *values):
        with psycopg.connect(self.url, autocommit=True) as connection:
            cursor = connection.execute(query, values or None)
            return cursor.fetchall() if cursor.description else None

    def postmaster(self):
        pid_file = Folders(self.data_dir).cluster / "postmaster.pid"
        return psutil.Process(int(pid_file.read_text().split()[0]))

    def start(self, name, *options, **variables):
        common = ("--metrics-port", 0, "--stall-seconds", self._stall_seconds)
        log_file = self.folder / f"{len(self.processes)}-{name}.log"
        command = [*self.program, name, *common, *options]
        self.processes.append(Process(command, log_file, variables))
        return self.processes[-1]
