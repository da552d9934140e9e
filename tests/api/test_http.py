"""The same calls over HTTP: by a bare client, by curl, and by Connect's own."""

import base64
import gzip
import json
import re
import secrets
import socket
import ssl
import subprocess
import time

import pytest
import trustme
import yaml
from google.protobuf import json_format
from google.rpc.error_details_pb2 import BadRequest

from flotopt.api.http.origins import Origins, read_origin
from flotopt_client.v1 import console_pb2
from flotopt_client.v1 import service_pb2 as pb
from tests.api.connect import HTTP, SERVICE, Http, envelope, frames
from tests.harness import ENDLESS, PROBLEM, QUICK, ROOT, environment, eventually, flotopt, tool

TOKENS = {name: secrets.token_hex(16) for name in ("north", "south", "slow")}
METHODS = pb.DESCRIPTOR.services_by_name["FlotoptService"].methods
PLANNER = "https://plan.example.com"
FIGURE_4 = pytest.approx(724_828_321, rel=1e-6)


@pytest.fixture(scope="module")
def server(shared_fleet):
    tenants = {name: {"tokens": [token]} for name, token in TOKENS.items()}
    tenants["slow"]["max_requests_per_second"] = 0.1
    (file := shared_fleet.folder / "tokens.yaml").write_text(yaml.safe_dump({"tenants": tenants}))
    return shared_fleet.serve(*HTTP, "--tokens-file", file, "--allow-origin", PLANNER, workers=1)


@pytest.fixture
def north(server):
    return Http(server, TOKENS["north"])


def create(http, task):
    status, answer = http.call("CreateJob", {"problemText": PROBLEM.read_text(), "task": task})
    assert status == 200, answer
    return answer["job"]["id"]


@pytest.mark.parametrize("method", list(METHODS), ids=lambda method: method.name)
def test_every_method_is_served_and_needs_a_token(server, method):
    if method.server_streaming:
        response = Http(server).post(method.name, envelope(b"{}"), "application/connect+json")
        (end,) = frames(response)
        assert json.loads(end)["error"]["code"] == "unauthenticated"
    else:
        status, error = Http(server).call(method.name)
        assert (status, error["code"]) == (401, "unauthenticated")


def test_a_watch_gives_grpcs_events_in_json_and_binary_and_resumes(server, north):
    job = create(north, QUICK)
    *responses, end = north.watch(job)
    expected = list(server.client(token=TOKENS["north"]).watch(job))
    assert [json_format.ParseDict(r["event"], pb.JobEvent()) for r in responses] == expected
    assert end == {} and expected[-1].result.designs
    request = pb.WatchJobRequest(job_id=job, after_sequence=2).SerializeToString()
    *binary, _ = frames(north.post("WatchJob", envelope(request), "application/connect+proto"))
    assert [pb.WatchJobResponse.FromString(frame).event for frame in binary] == expected[2:]
    request = pb.GetJobRequest(job_id=job).SerializeToString()
    answer = pb.GetJobResponse.FromString(north.post("GetJob", request, "application/proto").read())
    assert answer.job.result == expected[-1].result
    assert Http(server, TOKENS["south"]).call("GetJob", {"jobId": job})[0] == 404


def test_a_quiet_watch_opens_at_once_and_is_freed_when_its_reader_leaves(server, north):
    running, queued = create(north, ENDLESS), create(north, ENDLESS)
    request = json.dumps({"jobId": queued, "afterSequence": 1}).encode()
    connection = north.connection()
    response = north.post(
        "WatchJob", envelope(request), "application/connect+json", connection=connection
    )
    assert response.status == 200 and server.metric("flotopt_open_watches") == 1
    connection.close()
    eventually(lambda: server.metric("flotopt_open_watches") == 0)
    for job in (queued, running):
        assert north.call("CancelJob", {"jobId": job})[1]["job"]["state"] == "JOB_STATE_CANCELLED"


def test_errors_limits_metrics_and_logs_are_grpcs(server, north):
    before = server.metric("flotopt_rpcs_total", method="CreateJob", code="INVALID_ARGUMENT")
    text = PROBLEM.read_text().replace("min_grade: {Cu: 0.25}", "min_grade: {Cu: 25}")
    status, error = north.call("CreateJob", {"problemText": text}, x_request_id="plan-7")
    (detail,) = error["details"]
    (fault,) = BadRequest.FromString(base64.b64decode(detail["value"] + "==")).field_violations
    assert status == 400 and fault.field.startswith("products[0].min_grade.Cu")
    assert detail["debug"]["fieldViolations"][0]["field"] == fault.field
    assert server.logged("call answered", call_id="plan-7")["tenant"] == "north"
    after = server.metric("flotopt_rpcs_total", method="CreateJob", code="INVALID_ARGUMENT")
    assert after == before + 1
    slow = Http(server, TOKENS["slow"])
    (_, (status, error)) = slow.call("GetServerInfo"), slow.call("GetServerInfo")
    assert status == 429 and "retryDelay" in error["details"][1]["debug"]


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (b'{"problem": {"objectiv": 1}}', "problem.objectiv: unknown field; did you mean 'obj"),
        (b'{"problem": {"name": 1}}', "name"),
        (b'{"requestId": "a", "requestId": "b"}', "duplicate key"),
        (b'{"requestId": "\\ud800"}', "surrogate"),
        (b"[]", "must be a JSON object"),
        (b"{", "JSON"),
        (b"\xff", "utf-8"),
        (b'{"problem":' * 5000, "recursion"),
    ],
    ids=range(8),
)
def test_bad_json_is_refused_with_its_cause(north, body, complaint):
    response = north.post("CreateJob", body)
    assert response.status == 400 and complaint in json.load(response)["message"]


def test_a_large_upload_is_refused_with_the_limit(north):
    announced = north.post("CreateJob", None, content_length="5000000")  # and never sent
    chunked = north.post("CreateJob", (b" " * 2**20 for _ in range(5)))
    packed = north.post("CreateJob", gzip.compress(b" " * 5_000_000), content_encoding="gzip")
    for response in (announced, chunked, packed):
        assert response.status == 429 and "4194304" in json.load(response)["message"]


def test_slow_headers_and_a_slow_upload_are_cut_off(north):
    with socket.create_connection(("127.0.0.1", north.port), timeout=30) as dawdler:
        dawdler.sendall(b"POST / HTTP/1.1\r\n")
        error = json.load(north.post("CreateJob", b"{", content_length="100"))
        assert error["code"] == "deadline_exceeded" and "the limit is 5 s" in error["message"]
        assert dawdler.recv(1) == b""


def test_another_site_is_refused_unless_it_is_allowed(north):
    own = f"localhost:{north.port}"
    assert north.call("GetServerInfo", host=own, origin=f"http://{own}")[0] == 200
    rebound = f"elsewhere.example:{north.port}"
    for headers in (
        {"origin": "https://elsewhere.example"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
        {"host": rebound},
        {"host": rebound, "origin": f"http://{rebound}"},
    ):
        status, error = north.call("GetServerInfo", **headers)
        assert status == 403 and "--allow-origin" in error["message"]
    assert north.post("GetServerInfo", "{}", "text/plain").status == 415
    assert north.send("GET", SERVICE + "GetServerInfo").status == 405
    asked = north.send("OPTIONS", SERVICE + "CreateJob", origin=PLANNER)
    assert asked.status == 204 and "authorization" in asked.getheader(
        "access-control-allow-headers"
    )
    for response in (asked, north.post("GetServerInfo", "{}", origin=PLANNER)):
        assert response.getheader("access-control-allow-origin") == PLANNER


@pytest.mark.parametrize(
    ("is_local", "is_open", "answered"),
    [(True, False, "ad"), (False, True, "abd"), (False, False, "abcd")],
)
def test_which_names_a_server_answers_to(is_local, is_open, answered):
    hosts = {"a": "[::1]:80", "b": "192.0.2.7:80", "c": "flotopt:80", "d": "Plan.example.com"}
    origins = Origins({read_origin("HTTPS://plan.example.com:443/")}, is_local, is_open)
    assert "".join(k for k, host in hosts.items() if not origins.objection(host, "")) == answered


def test_a_port_that_is_taken_and_a_bad_origin_are_named(north):
    taken = flotopt("serve", "--port", 0, "--http-port", north.port)
    assert taken.returncode and f"cannot listen on 127.0.0.1:{north.port}" in taken.stderr
    assert "is not an origin" in flotopt("serve", "--allow-origin", "*").stderr


def test_tls_names_the_tenant_is_renewed_and_ends_watches_on_a_stop(server, shared_fleet, tmp_path):
    authority, files = trustme.CA(), [tmp_path / name for name in ("cert", "key", "ca")]

    def issue():
        issued = authority.issue_cert("localhost")
        for pem, file in zip(
            (*issued.cert_chain_pems, issued.private_key_pem), files, strict=False
        ):
            pem.write_to_path(file)

    def serial():
        (connection := west.connection()).connect()
        return connection.sock.getpeercert()["serialNumber"]

    issue(), authority.cert_pem.write_to_path(files[2])
    flags = ("--tls-cert", files[0], "--tls-key", files[1], "--tls-client-ca", files[2])
    api = shared_fleet.api(*HTTP, *flags).ready()
    authority.configure_trust(context := ssl.create_default_context())
    west = Http(api, tls=context)
    with pytest.raises(OSError):
        west.call("GetServerInfo")
    authority.issue_cert("west.test", common_name="west").configure_cert(context)
    assert west.call("GetServerInfo")[1]["tenant"] == "west"
    first = serial()
    issue()
    assert serial() != first and west.call("GetServerInfo")[1]["tenant"] == "west"
    next(watch := west.watch(job := create(west, ENDLESS)))
    began = time.monotonic()
    assert api.stop() == 0 and time.monotonic() - began < 30
    assert list(watch)[-1]["error"]["code"] == "unavailable"
    assert not [line for line in api.lines() if line["level"] == "error"]
    shared_fleet.sql("UPDATE flotopt_jobs SET tenant = 'south' WHERE id = %s", job)
    Http(server, TOKENS["south"]).call("CancelJob", {"jobId": job})


def test_the_manuals_curl_examples_run(north, tmp_path):
    tool("curl")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    manual = (ROOT / "docs" / "http.md").read_text().replace("http://localhost:8080", north.url)
    script = "\n".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL))
    variables = environment(TOKEN=TOKENS["north"], no_proxy="*")
    run = subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=variables, capture_output=True)
    assert run.returncode == 0, run.stderr
    assert b'"tenant": "north"' in run.stdout and b'"objective": 7248283' in run.stdout
    assert (tmp_path / "report.xlsx").read_bytes().startswith(b"PK")


@pytest.mark.parametrize("binary", ["", "1"], ids=["json", "binary"])
def test_connects_javascript_client(north, binary, tmp_path_factory):
    node, npm, folder = tool("node"), tool("npm"), tmp_path_factory.getbasetemp() / "connect"
    if not folder.exists():  # a copy, as another test may be installing in the original
        (example := folder / "examples" / "node").mkdir(parents=True)
        (folder / "proto").symlink_to(ROOT / "proto")
        for name in ("package.json", "connect.mjs"):
            (example / name).write_bytes((ROOT / "examples" / "node" / name).read_bytes())
        subprocess.run([npm, "install", "--no-audit", "--no-fund"], cwd=example, check=True)

    def run(token):
        command = [node, folder / "examples" / "node" / "connect.mjs", PROBLEM, north.url]
        variables = environment(FLOTOPT_TOKEN=token, BINARY=binary)
        return subprocess.run(command, capture_output=True, text=True, timeout=100, env=variables)

    good = run(TOKENS["north"])
    assert (
        json.loads(good.stdout)["objective"] == FIGURE_4 and "event 1: stateChange" in good.stderr
    )
    assert "[unauthenticated] the token is not valid" in run("wrong").stderr


@pytest.mark.parametrize(
    "method", console_pb2.DESCRIPTOR.services_by_name["ConsoleService"].methods_by_name
)
def test_the_consoles_calls_need_a_token_and_refuse_an_empty_form(server, north, method):
    path, body = f"/flotopt_client.v1.ConsoleService/{method}", {"content_type": "application/json"}
    assert Http(server).send("POST", path, "{}", **body).status == 401
    assert north.send("POST", path, "{}", **body).status == 400


def test_many_watchers_get_the_same_events_and_leave_nothing_open(server, north):
    job_id = create(north, ENDLESS)
    watches = [north.watch(job_id) for _ in range(40)]
    heard = [[next(watch) for _ in range(4)] for watch in watches]
    assert heard == [heard[0]] * len(watches)
    del watches[1:]  # which hangs up
    north.call("CancelJob", {"jobId": job_id})
    assert "result" in list(watches[0])[-2]["event"]
    eventually(lambda: server.metric("flotopt_open_watches") == 0)


def test_nothing_was_logged_as_an_error(server):
    assert not [line for line in server.lines() if line["level"] == "error"]
