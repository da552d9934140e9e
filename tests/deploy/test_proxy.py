"""Behind nginx, as deploy/nginx.conf sets it up, but with a short idle time-out."""

import asyncio
import http.client
import json
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import pytest

import flotopt_client as fc
from tests.api.connect import HTTP, Http
from tests.harness import (
    PATIENCE,
    PROBLEM,
    ROOT,
    eventually,
    free_port,
    lasting,
    tool,
    whole_history,
)

IDLE = "400ms"
TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@pytest.fixture(scope="module")
def api(shared_fleet):
    return shared_fleet.serve(*HTTP)


@pytest.fixture(scope="module")
def proxy(api, tmp_path_factory):
    nginx, folder = tool("nginx"), tmp_path_factory.mktemp("nginx")
    ports = {50051: api.address.split(":")[1], 8080: Http(api).port}
    ports |= {50052: free_port(), 8081: free_port()}
    site = (ROOT / "deploy" / "nginx.conf").read_text().replace("timeout 1h", f"timeout {IDLE}")
    for shipped, port in ports.items():
        site = site.replace(f":{shipped};", f":{port};").replace(f":{shipped} ", f":{port} ")
    paths = "".join(f"{name}_temp_path {folder / name};" for name in TEMPORARY)
    main = "daemon off; master_process off; pid nginx.pid; events {}"
    (folder / "nginx.conf").write_text(f"{main} http {{ access_log off; {paths}\n{site}}}")
    log = folder / "error.log"

    def is_listening():
        assert process.poll() is None, log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", ports[8081])) == 0

    with subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf", "-e", log]) as process:
        try:
            eventually(is_listening)
            yield SimpleNamespace(grpc=f"127.0.0.1:{ports[50052]}", http=ports[8081], log=log)
        finally:
            process.terminate()


def over_grpc(proxy, api, job):
    # Less patience than the job waits: a cut watch must not count as a failing one.
    with fc.Client(proxy.grpc, retry_seconds=1) as client:
        return [event.sequence for event in whole_history(client.watch(job.id))]


def over_asyncio(proxy, api, job):
    async def watch():
        async with fc.AsyncClient(proxy.grpc, retry_seconds=1) as client:
            return [event async for event in client.watch(job.id)]

    return [event.sequence for event in whole_history(asyncio.run(watch()))]


def over_http(proxy, api, job):
    client, seen = Http(api), []
    client.port = proxy.http
    for _ in range(1000):
        with suppress(http.client.IncompleteRead):
            for frame in client.watch(job.id, after=seen[-1] if seen else 0):
                if "event" not in frame:
                    assert frame == {}
                    return seen
                seen.append(int(frame["event"]["sequence"]))
    raise AssertionError("the watch never ended")


def test_watches_that_are_cut_go_on(shared_fleet, api, proxy, figure):
    def cuts(upstream):
        lines = proxy.log.read_text().splitlines()
        return sum("timed out" in line and f'upstream: "{upstream}' in line for line in lines)

    job = api.client().create_job(PROBLEM, lasting(2))
    with ThreadPoolExecutor() as threads:
        ways = (over_grpc, over_asyncio, over_http)
        watches = [threads.submit(watch, proxy, api, job) for watch in ways]
        try:
            eventually(lambda: cuts("http") >= 5 or any(watch.done() for watch in watches))
        finally:
            shared_fleet.worker("--report-seconds", 0.6)  # so they are cut between reports too
        seen = [watch.result(PATIENCE) for watch in watches]
    assert seen == [list(range(1, api.client().get_job(job.id).last_sequence + 1))] * 3
    assert cuts("grpc") >= 5 <= cuts("http")
    measured = f"{cuts('grpc')} cuts of gRPC and {cuts('http')} of HTTP; every event once"
    figure(f"Three watches behind nginx, with a time-out of {IDLE}", measured)


def test_a_long_list_of_faults_and_a_large_request_pass(proxy):
    problem = {f"{'misspelt_' * 8}{number}": 1 for number in range(150)} | {"name": "n" * 2**21}
    with fc.Client(proxy.grpc) as client, pytest.raises(fc.InvalidRequest, match="more faults"):
        client.validate(problem)


def test_the_console_may_call_through_it(api, proxy):
    client = Http(api)
    client.port = proxy.http
    response = client.post("GetServerInfo", "{}", origin=f"http://127.0.0.1:{proxy.http}")
    assert json.load(response)["tenant"] == "default"
