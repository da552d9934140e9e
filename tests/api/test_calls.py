"""Every RPC, through the client, on one `flotopt serve`."""

import asyncio
import base64
import json
import math
import re
import socket
import subprocess
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import grpc
import pytest
import yaml
from google.rpc.error_details_pb2 import BadRequest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from grpc_status import rpc_status

import flotopt_client as fc
from flotopt import library
from flotopt.files.loading import load_problem
from flotopt.tasks import solving
from flotopt_client.requests import as_message
from flotopt_client.v1 import result_pb2
from flotopt_client.v1 import service_pb2 as pb
from flotopt_client.v1.service_pb2_grpc import FlotoptServiceStub
from flotopt_client.v1.task_pb2 import Task
from tests.harness import (
    CASES,
    ENDLESS,
    PROBLEM,
    QUICK,
    ROOT,
    eventually,
    flotopt,
    tool,
    whole_history,
)

FIGURE_4 = 724_828_321


@pytest.fixture(scope="module")
def server(shared_fleet):
    return shared_fleet.serve("--stall-seconds", 20, workers=1)


@pytest.fixture(scope="module")
def client(server):
    with server.client() as connection:
        yield connection


@pytest.fixture(scope="module")
def channel(server):
    with grpc.insecure_channel(server.address) as connection:
        yield connection


@pytest.fixture(scope="module")
def finished(client):
    job = client.create_job(PROBLEM, labels={"pit": "north"})
    client.wait(job.id)
    return client.get_job(job.id)


def problem_dict():
    return yaml.safe_load(PROBLEM.read_text())


def test_the_papers_design_streams_to_its_result(client, finished):
    events = whole_history(client.watch(finished.id))
    states = [event.state for event in events if event.HasField("state_change")]
    assert states == [pb.JOB_STATE_QUEUED, pb.JOB_STATE_RUNNING]
    assert {"progress", "best"} <= {event.WhichOneof("body") for event in events}
    assert events[-1].state == finished.state == pb.JOB_STATE_SUCCEEDED
    assert events[-1].result == finished.result
    assert finished.best.objective == pytest.approx(FIGURE_4, rel=1e-6)
    assert (finished.attempts, finished.last_sequence) == (1, len(events))


def test_a_seed_gives_the_same_designs_as_in_process(client):
    task = as_message(Task, {"options": {**QUICK["options"], "seed": 7}}, "task")
    local = solving.run(load_problem(PROBLEM), task)
    remote = client.design(PROBLEM, seed=7, max_iterations=20, no_proof=True)
    assert remote.reproducible and remote.designs == local.designs
    assert remote.effort.evaluations == local.effort.evaluations


def test_a_problem_may_be_a_message_a_dict_or_a_file(client, tmp_path):
    (saved := tmp_path / "problem.json").write_text(json.dumps(problem_dict()), "utf-16")
    forms = (load_problem(PROBLEM), problem_dict(), saved, str(PROBLEM))
    first, *others = (client.run(form, QUICK).designs for form in forms)
    assert first and others == [first] * 3


def test_a_watch_resumes_after_any_event(client, finished):
    events = list(client.watch(finished.id))
    for after in range(len(events) + 1):
        assert list(client.watch(finished.id, after)) == events[after:]
    with pytest.raises(fc.InvalidRequest, match="the last event is"):
        list(client.watch(finished.id, 2**64 - 1))


def test_one_request_id_makes_one_job_even_at_once(client):
    with ThreadPoolExecutor(8) as threads:
        jobs = list(
            threads.map(lambda _: client.create_job(PROBLEM, QUICK, request_id="once"), range(8))
        )
    assert len({job.id for job in jobs}) == 1
    for change in ({"task": None}, {"task": QUICK, "labels": {"a": "b"}}):
        with pytest.raises(fc.Conflict, match="request_id"):
            client.create_job(PROBLEM, request_id="once", **change)


def test_every_fault_reaches_the_user_and_nothing_is_queued(client):
    problem = problem_dict()
    problem["products"][0]["min_grade"]["Cu"] = 25
    problem["species"][1]["feed_tph"] = float("nan")
    problem["stages"][0]["tail_too"] = ["S1"]
    before = len(list(client.list_jobs()))
    with pytest.raises(fc.InvalidRequest) as refusal:
        client.create_job(problem, labels={"": "x"}, request_id="\0")
    paths = " ".join(fault.path for fault in refusal.value.faults)
    for field in ("min_grade", "species[1].feed_tph", "stages[0]", "labels", "request_id"):
        assert field in paths
    assert "did you mean 'tail_to'" in str(refusal.value)
    client.validate(PROBLEM)
    assert len(list(client.list_jobs())) == before


@pytest.mark.parametrize("word", ["浮" * 80, "%" * 80, "misspelt_field_" * 4])
def test_a_flood_of_faults_fits_a_plain_clients_trailers(channel, word):
    problem = problem_dict() | {f"{word}{number}": 1 for number in range(150)}
    with pytest.raises(grpc.RpcError) as failure:
        FlotoptServiceStub(channel).CreateJob(pb.CreateJobRequest(problem_text=json.dumps(problem)))
    assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert rpc_status.from_call(failure.value).details[0].Unpack(faults := BadRequest())
    assert "more faults" in faults.field_violations[-1].description
    details = dict(failure.value.trailing_metadata())["grpc-status-details-bin"]
    sent = {":status": "200", "content-type": "application/grpc", "grpc-status": "3"}
    sent |= {"grpc-message": quote(failure.value.details()), "grpc-status-details-bin": ""}
    size = sum(len(name) + len(value) + 32 for name, value in sent.items())  # as HTTP/2 counts
    assert 6000 < size + len(base64.b64encode(details)) < 8000


def test_empty_requests_are_refused_by_name(channel):
    stub = FlotoptServiceStub(channel)
    for method in pb.DESCRIPTOR.services_by_name["FlotoptService"].methods:
        if method.name not in ("ListJobs", "GetServerInfo"):
            with pytest.raises(grpc.RpcError) as failure:
                list(getattr(stub, method.name)(method.input_type._concrete_class()))
            assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT, method.name


def test_a_request_above_the_limit_is_refused(client):
    limit = client.server_info().limits.max_request_bytes
    assert limit == 4 * 2**20
    with pytest.raises(fc.LimitReached) as refusal:
        client.create_job({"name": "x" * limit})
    assert refusal.value.retry_after is None


def test_cancel_keeps_the_best_design_and_may_be_repeated(client):
    job = client.create_job(PROBLEM, ENDLESS)
    waiting = client.create_job(PROBLEM, ENDLESS)
    best = next(event.best for event in client.watch(job.id) if event.HasField("best"))
    assert client.get_job(job.id).state == pb.JOB_STATE_RUNNING  # leaving did not cancel
    assert client.get_job(job.id).best.objective >= best.objective
    for refused in (client.delete_job, client.render):
        with pytest.raises(fc.Conflict, match="not finished"):
            refused(job.id)

    never_run = client.cancel_job(waiting.id)
    assert (never_run.state, never_run.attempts) == (pb.JOB_STATE_CANCELLED, 0)
    assert never_run.outcome == result_pb2.OUTCOME_NO_SOLUTION_FOUND

    cancelled = client.cancel_job(job.id)
    assert cancelled.state == pb.JOB_STATE_CANCELLED
    assert cancelled.result.stopped_by == result_pb2.STOP_REASON_CANCELLED
    assert cancelled.result.designs[0].objective >= best.objective
    assert not cancelled.result.reproducible
    assert client.cancel_job(job.id) == cancelled
    whole_history(client.watch(job.id))
    assert client.run(PROBLEM, QUICK).stopped_by == result_pb2.STOP_REASON_ITERATIONS


def test_cancel_leaves_a_finished_job_alone(client, finished):
    assert client.cancel_job(finished.id) == finished


def test_an_infeasible_problem_is_a_job_that_succeeds(client):
    job = client.create_job(CASES / "infeasible.yaml", QUICK)
    assert not client.wait(job.id).designs
    assert client.get_job(job.id).state == pb.JOB_STATE_SUCCEEDED


def test_deleted_and_unknown_jobs_are_not_found(client):
    job = client.create_job(PROBLEM, QUICK)
    client.wait(job.id)
    client.delete_job(job.id)
    for job_id in (job.id, str(uuid.uuid4()), "'; DROP TABLE flotopt_jobs; --"):
        for call in (client.get_job, client.wait, client.cancel_job, client.delete_job):
            with pytest.raises(fc.NotFound):
                call(job_id)


def test_lists_page_and_filter(client, channel):
    batch = {"batch": "50%'s"}
    ids = [client.create_job(PROBLEM, QUICK, labels=batch | {"n": str(n)}).id for n in range(5)]
    for job_id in ids:
        client.wait(job_id)
    pages = client.list_jobs(labels=batch, page_size=2)
    first = next(pages)
    client.run(PROBLEM, QUICK, labels=batch)  # a newcomer shifts no page
    assert [job.id for job in (first, *pages)] == ids[::-1]
    assert first.best.circuit.stages and not first.HasField("result")
    assert [job.id for job in client.list_jobs(labels=batch | {"n": "3"})] == [ids[3]]
    assert len(list(client.list_jobs(labels=batch, states=["succeeded"], kind="design"))) == 6
    assert not list(client.list_jobs(labels=batch, states=["queued", "failed"]))
    assert not list(client.list_jobs(labels=batch, kind="frontier"))
    stub = FlotoptServiceStub(channel)
    assert len(stub.ListJobs(pb.ListJobsRequest(page_size=2)).jobs) == 2
    with pytest.raises(grpc.RpcError, match="page_token"):
        stub.ListJobs(pb.ListJobsRequest(page_token="page 2"))


def test_evaluate_gives_a_design_back(client, finished):
    design = client.evaluate(PROBLEM, finished.best.circuit)
    assert design.objective == pytest.approx(FIGURE_4, rel=1e-6)
    assert design.streams and design.constraints
    with pytest.raises(fc.InvalidRequest, match="feed_to"):
        client.evaluate(PROBLEM, {"feed_to": "nowhere"})


def test_kinetics_are_fitted(client):
    minutes = [0.5, 1, 2, 4, 8]
    curve = {"element": "Cu", "recoveries": [0.9 * (1 - math.exp(-0.7 * t)) for t in minutes]}
    request = {"recoveries": {"times_minutes": minutes, "curves": [curve]}, "model": "first_order"}
    (fit,) = client.fit(request).fits
    assert (fit.max_recovery, fit.rate_per_minute) == pytest.approx((0.9, 0.7), rel=1e-6)


def test_a_laboratorys_file_becomes_a_problem_that_the_service_designs(client, tmp_path):
    test = ROOT / "examples" / "lab" / "excel-spanish.csv"
    minerals = [{"name": "chalcopyrite", "assays": {"Cu": 0.3463, "Fe": 0.3043}}]
    plant = {"minerals": minerals, "throughput_tph": 500, "scale_up": 2.5}
    response = client.fit(test, model="rectangular", plant=plant)
    assert response.fits == library.fit(test, model="rectangular").fits
    assert client.run(response.problem, QUICK).designs
    (bad := tmp_path / "bad.csv").write_text("Time (min),Cu recovery (%)\n1,50\n2,sixty\n")
    with pytest.raises(fc.InvalidRequest, match=r"bad\.csv.*row 3.*sixty"):
        client.fit(bad)


def test_a_doubtful_file_is_shown_with_its_fault_and_then_overruled(client, tmp_path):
    sent = ROOT / "tests" / "files" / "lab" / "as-sent" / "feed-row-taken-as-tail.csv"
    (test := tmp_path / "test.csv").write_text(sent.read_text().replace("Original ore", "Aufgabe"))
    understood = client.read_tests(test)
    assert [fault.row for fault in understood.faults] == [7]
    assert understood.sheets[0].rows[-1].cells[0] == understood.tables[0].products[-1].text
    response = client.fit(test, overrides=[{"at": "7", "role": "feed"}])
    assert response.fits[0].max_recovery == pytest.approx(0.91, rel=0.01)
    assert response.understood.tables[0].products[-1].overridden


def test_reports_render_from_a_job_or_a_result(client, finished):
    assert client.render(finished.id, "svg") == library.render(finished.result, "svg")
    assert client.render(finished.id, "png").startswith(b"\x89PNG")
    assert b"724,828,321" in client.render(finished.id)
    assert client.render(finished.result, "xlsx").startswith(b"PK")
    with pytest.raises(fc.InvalidRequest, match="design_index"):
        client.render(finished.id, "svg", design_index=99)


def test_health_and_reflection(channel):
    health = health_pb2_grpc.HealthStub(channel)
    for service in ("", "liveness", "flotopt_client.v1.FlotoptService"):
        status = health.Check(health_pb2.HealthCheckRequest(service=service)).status
        assert status == health_pb2.HealthCheckResponse.SERVING
    reflection = ProtoReflectionDescriptorDatabase(channel)
    assert "flotopt_client.v1.FlotoptService" in reflection.get_services()
    assert reflection.FindFileContainingSymbol("flotopt_client.v1.CreateJobRequest").service


def test_the_asyncio_client(server):
    async def use():
        seen = []

        async def on_progress(progress):
            seen.append(progress)

        async with fc.AsyncClient(["127.0.0.1:" + server.address.split(":")[1]]) as client:
            runs = (client.design(PROBLEM, seed=seed, on_progress=on_progress) for seed in (1, 2))
            for result in await asyncio.gather(*runs):
                assert result.designs[0].objective == pytest.approx(FIGURE_4, rel=1e-6)
            assert seen
            job = await client.create_job(PROBLEM, ENDLESS, labels={"by": "asyncio"})
            assert (await client.cancel_job(job.id)).state == pb.JOB_STATE_CANCELLED
            assert [j.id async for j in client.list_jobs(labels={"by": "asyncio"})] == [job.id]
            with pytest.raises(fc.InvalidRequest, match="objective"):
                await client.validate({"name": "empty"})

    asyncio.run(use())


def test_both_clients_offer_the_same_calls():
    blocking, concurrent = (
        {n for n in vars(c) if n[0] != "_"} for c in (fc.Client, fc.AsyncClient)
    )
    assert blocking == concurrent


def test_the_jobs_command(server, client, finished):
    def jobs(*arguments):
        return flotopt("jobs", *arguments, FLOTOPT_SERVER=server.address)

    (row,) = jobs("list", "--label", "pit=north").stdout.splitlines()[1:]
    assert finished.id in row and "succeeded" in row and "724,828," in row
    assert "724,828," in jobs("get", finished.id).stdout
    watched = json.loads(jobs("watch", finished.id, "--json").stdout)
    assert watched["designs"][0]["objective"] == finished.best.objective
    job = client.create_job(PROBLEM, ENDLESS)
    assert json.loads(jobs("cancel", job.id, "--json").stdout)["state"] == "JOB_STATE_CANCELLED"
    assert jobs("delete", job.id).returncode == 0
    missing = jobs("get", job.id)
    assert missing.returncode == 1 and missing.stderr.startswith("Error: no such job")


def test_a_proxy_is_not_used_for_this_machine(server, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("grpc_proxy", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        monkeypatch.setenv("no_grpc_proxy", "elsewhere.invalid")
        assert server.client(retry_seconds=0).server_info().version


def test_the_manuals_examples_run(server, tmp_path, monkeypatch, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    manual = (ROOT / "docs" / "api.md").read_text().replace("localhost:50051", server.address)
    for example in re.findall(r"```python\n(.*?)```", manual, re.DOTALL):
        exec(example, {})
    assert capsys.readouterr().out.count("724,828,321") == 3
    assert "<svg" in (tmp_path / "flowsheet.svg").read_text()
    methods = pb.DESCRIPTOR.services_by_name["FlotoptService"].methods_by_name
    calls = [name for name in vars(fc.Client) if name[0] != "_" and name != "close"]
    assert [name for name in (*methods, *calls, *fc.__all__) if f"`{name}" not in manual] == []


@pytest.mark.soak
def test_the_node_example(server, tmp_path):
    node, npm = tool("node"), tool("npm")
    example = ROOT / "examples" / "node"
    if not (example / "node_modules").exists():
        subprocess.run([npm, "install", "--no-audit", "--no-fund"], cwd=example, check=True)

    def run(problem):
        command = [node, example / "design.mjs", problem, server.address]
        return subprocess.run(command, capture_output=True, text=True, timeout=100)

    good = run(PROBLEM)
    assert good.returncode == 0 and "iteration" in good.stderr, good.stderr
    assert json.loads(good.stdout)["objective"] == pytest.approx(FIGURE_4, rel=1e-6)
    (bad := tmp_path / "bad.yaml").write_text(PROBLEM.read_text().replace("Cu: 0.25}", "Cu: 25}"))
    assert run(bad).returncode == 1 and "0.25" in run(bad).stderr


def test_the_log_follows_a_job_by_its_ids(server, client):
    job = client.create_job(PROBLEM, QUICK, request_id="trace-me")
    for event in ("job accepted", "job started", "job ended"):
        assert server.logged(event, job_id=job.id)["request_id"] == "trace-me"
    eventually(lambda: server.metric("flotopt_open_watches") == 0)
    assert not [line for line in server.lines() if line["level"] == "error"]


def test_the_solver_loads_neither_grpc_nor_sql():
    solver = "flotopt.jobs.worker.solver.__main__"
    script = f"import sys, {solver}; print({{'grpc', 'psycopg'}} & {{*sys.modules}})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
