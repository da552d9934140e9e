"""Metrics and probes, and the queries and manifests that rely on them."""

import json
import re
import signal
import subprocess

import grpc
import pytest
import yaml
from grpc_health.v1 import health_pb2, health_pb2_grpc

import flotopt_client as fc
from tests.harness import ENDLESS, PROBLEM, QUICK, ROOT, eventually, tool

DEPLOY = ROOT / "deploy"


@pytest.fixture(scope="module")
def api(shared_fleet):
    return shared_fleet.serve("--stall-seconds", 20)


@pytest.fixture(scope="module")
def worker(shared_fleet, api):
    process = shared_fleet.worker("--stall-seconds", 20).ready()
    api.client().run(PROBLEM, QUICK)
    return process


def queries():
    dashboard = json.loads((DEPLOY / "monitoring" / "dashboard.json").read_text())
    yield from (target["expr"] for panel in dashboard["panels"] for target in panel["targets"])
    alerts = yaml.safe_load((DEPLOY / "monitoring" / "alerts.yaml").read_text())
    yield from (rule["expr"] for rule in alerts["groups"][0]["rules"])


def test_metrics_follow_the_work(api, worker):
    client = api.client()
    scored = worker.metric("flotopt_evaluations_total")
    result = client.run(PROBLEM, QUICK)
    assert worker.metric("flotopt_evaluations_total") - scored == result.effort.evaluations > 0

    running, waiting = (client.create_job(PROBLEM, ENDLESS) for _ in range(2))
    watch = client.watch(running.id)
    next(event for event in watch if event.HasField("best"))
    assert api.metric("flotopt_queue_depth") == api.metric("flotopt_running_jobs") == 1
    assert api.metric("flotopt_queue_oldest_wait_seconds") > 0
    eventually(lambda: api.metric("flotopt_open_watches") == 1)
    assert worker.metric("flotopt_busy_workers") == worker.metric("flotopt_workers") == 1

    client.cancel_job(waiting.id), client.cancel_job(running.id), list(watch)
    eventually(lambda: worker.metric("flotopt_busy_workers") == 0)
    durations = "flotopt_job_duration_seconds_count"
    assert worker.metric(durations, state="succeeded", outcome="feasible") == 2
    assert sum(process.metric(durations, state="cancelled") for process in (api, worker)) == 2
    assert api.metric("flotopt_rpcs_total", method="CreateJob", code="OK") == 4
    assert api.metric("flotopt_rpc_duration_seconds_count", method="CancelJob") == 2
    assert api.metric("flotopt_queue_depth") == api.metric("flotopt_running_jobs") == 0


def test_callers_cannot_add_series(api):
    def misuse(name):
        with pytest.raises(fc.NotFound):
            api.client().get_job(name)
        with grpc.insecure_channel(api.address) as channel, pytest.raises(grpc.RpcError):
            channel.unary_unary(f"/flotopt_client.v1.FlotoptService/{name}")(b"")
        return len(api.samples())

    assert misuse("First") == misuse("Second")


def test_queries_use_only_exported_metrics_and_labels(api, worker):
    samples = api.samples() + worker.samples()
    for query in queries():
        names = set(re.findall(r"\b(?:flotopt|process)_\w+", query))
        assert names and names <= {sample.name for sample in samples}, query
        pairs = {pair for s in samples if s.name in names for pair in s.labels.items()}
        for grouping in re.findall(r"by \((.*?)\)", query):
            assert set(grouping.split(", ")) <= {label for label, _ in pairs}, query
        for label, value in re.findall(r'(\w+)!?="(\w+)"', query):
            assert (label, value) in pairs or label == "namespace", query


def test_every_metric_is_in_the_manual(api):
    manual = (ROOT / "docs" / "operations.md").read_text()
    exported = re.findall(r"# TYPE (flotopt_\w+)", api.http("/metrics")[1])
    assert set(re.findall(r"^\| `(flotopt_\w+)", manual, re.MULTILINE)) == set(exported)


def test_promtool_accepts_the_metrics_and_the_queries(api, worker, tmp_path):
    promtool = tool("promtool")
    for process in (api, worker):
        page = process.http("/metrics")[1].encode()
        subprocess.run([promtool, "check", "metrics"], input=page, check=True)
    rules = [{"record": f"query_{n}", "expr": query} for n, query in enumerate(queries())]
    (path := tmp_path / "r.yaml").write_text(
        json.dumps({"groups": [{"name": "q", "rules": rules}]})
    )
    subprocess.run([promtool, "check", "rules", path], check=True)


def test_the_probes_of_the_manifests_answer(api, worker):
    for name, process in (("api", api), ("worker", worker)):
        manifest = (DEPLOY / "kubernetes" / "base" / f"{name}.yaml").read_text()
        paths = set(re.findall(r"httpGet: \{path: ([/\w]+)", manifest))
        assert [process.http(path)[0] for path in paths] == [200, 200]


@pytest.mark.soak
def test_without_its_database_a_process_is_alive_but_not_ready(shared_fleet, api, worker):
    replica = shared_fleet.api().ready()
    api.stop()  # and the database with it
    for process in (replica, worker):
        eventually(lambda process=process: process.http("/readyz")[0] == 503)
        assert process.http("/livez")[0] == 200 and process.metric("flotopt_database_up") == 0
    gauges = {sample.name for sample in replica.samples()}
    assert "flotopt_open_watches" in gauges and "flotopt_queue_depth" not in gauges  # and not NaN
    replica.logged("not ready")
    with grpc.insecure_channel(replica.address) as channel:
        check = health_pb2_grpc.HealthStub(channel).Check
        answers = [check(health_pb2.HealthCheckRequest(service=s)).status for s in ("", "liveness")]
    names = map(health_pb2.HealthCheckResponse.ServingStatus.Name, answers)
    assert list(names) == ["NOT_SERVING", "SERVING"]

    shared_fleet.serve()
    for process in (replica, worker):
        eventually(lambda process=process: process.http("/readyz")[0] == 200)
    assert replica.client().run(PROBLEM, QUICK).designs
    assert worker.stop(signal.SIGINT) == 0
