"""Tokens, tenants, their limits, and TLS."""

import hashlib
import secrets
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import psycopg
import pytest
import trustme
import yaml
from google.rpc.error_details_pb2 import RetryInfo
from grpc_status import rpc_status

import flotopt_client as fc
from flotopt.api.tenants import Limits, TokenFile
from flotopt.files.loading import load_problem
from flotopt.jobs.errors import CannotStart
from flotopt.jobs.store.database import with_defaults
from flotopt.jobs.store.new_jobs import TENANT_LOCKS
from flotopt_client.v1 import service_pb2 as pb
from flotopt_client.v1.service_pb2_grpc import FlotoptServiceStub
from tests.harness import PROBLEM, QUICK, eventually, flotopt, lasting

LIMITS = {
    "north": {},
    "south": {},
    "small": {"max_queued_jobs": 2, "max_run_seconds": 5, "max_watchers": 1},
    "slow": {"max_requests_per_second": 0.5},
    "bulk": {},
}
TOKENS = {name: secrets.token_hex(16) for name in LIMITS}


def write_tokens(path, tokens):
    tenants = {name: {"tokens": [token], **LIMITS[name]} for name, token in tokens.items()}
    (draft := path.with_suffix(".new")).write_text(yaml.safe_dump({"tenants": tenants}))
    draft.replace(path)


@pytest.fixture(scope="module")
def tokens_file(shared_fleet):
    write_tokens(path := shared_fleet.folder / "tokens.yaml", TOKENS)
    return path


@pytest.fixture(scope="module")
def api(shared_fleet, tokens_file):
    return shared_fleet.serve("--tokens-file", tokens_file, "--log-level", "debug")


def tenant(api, name):
    return api.client(token=TOKENS[name], retry_seconds=0)


def is_admitted(client):
    try:
        return bool(client.server_info().tenant)
    except (fc.AccessDenied, fc.Unavailable):
        return False


@pytest.mark.parametrize(
    "header", [None, "Bearer", "Bearer wrong", f"Basic {TOKENS['north']}"], ids=range(4)
)
def test_no_call_passes_without_a_token(api, header):
    with grpc.insecure_channel(api.address) as channel:
        for method in pb.DESCRIPTOR.services_by_name["FlotoptService"].methods:
            call = getattr(FlotoptServiceStub(channel), method.name)
            metadata = [("authorization", header)] if header else []
            with pytest.raises(grpc.RpcError) as failure:
                list(call(method.input_type._concrete_class(), metadata=metadata))
            assert failure.value.code() == grpc.StatusCode.UNAUTHENTICATED


def test_a_tenant_cannot_reach_anothers_job(api):
    north, south = tenant(api, "north"), tenant(api, "south")
    job = north.create_job(PROBLEM, QUICK, request_id="plan-1", labels={"pit": "1"})
    for call in (south.get_job, south.wait, south.cancel_job, south.delete_job, south.render):
        with pytest.raises(fc.NotFound):
            call(job.id)
    assert not list(south.list_jobs())
    twin = south.create_job(PROBLEM, request_id="plan-1")
    assert twin.id != job.id
    assert north.get_job(job.id) == job and job.state == pb.JOB_STATE_QUEUED
    north.cancel_job(job.id), south.cancel_job(twin.id)
    with pytest.raises(fc.NotFound):
        south.delete_job(job.id)


def test_limits_on_queue_run_time_and_watchers(api):
    small = tenant(api, "small")
    assert small.server_info().limits.max_queued_jobs == 2
    with pytest.raises(fc.LimitReached, match="may run for 5 s"):
        small.create_job(PROBLEM, lasting(6))
    jobs = [small.create_job(PROBLEM, request_id=str(number)) for number in range(2)]
    with pytest.raises(fc.LimitReached, match="2 queued jobs") as refusal:
        small.create_job(PROBLEM)
    assert refusal.value.retry_after > 0
    assert small.create_job(PROBLEM, request_id="1").id == jobs[1].id  # a repeat needs no room
    next(watch := small.watch(jobs[0].id))
    with pytest.raises(fc.LimitReached, match="open watches") as refusal:
        next(small.watch(jobs[1].id))
    assert refusal.value.retry_after > 0
    watch.close()
    eventually(lambda: api.metric("flotopt_open_watches") == 0)
    assert next(small.watch(jobs[1].id))
    for job in jobs:
        assert small.cancel_job(job.id).result.task.options.time_limit_seconds == 5
    small.cancel_job(small.create_job(PROBLEM).id)


def test_the_request_rate_is_limited_with_a_hint_that_holds(api):
    metadata = [("authorization", f"Bearer {TOKENS['slow']}")]
    with grpc.insecure_channel(api.address) as channel, pytest.raises(grpc.RpcError) as failure:
        for _ in range(50):
            FlotoptServiceStub(channel).GetServerInfo(pb.GetServerInfoRequest(), metadata=metadata)
    assert failure.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    hint = RetryInfo()
    assert any(detail.Unpack(hint) for detail in rpc_status.from_call(failure.value).details)
    assert 0 < hint.retry_delay.ToMilliseconds() <= 2000
    assert is_admitted(tenant(api, "north"))
    assert api.client(token=TOKENS["slow"]).server_info().tenant == "slow"  # it waits its turn


@pytest.mark.soak
def test_a_backlog_does_not_starve_another_tenant(shared_fleet, api):
    bulk, north = tenant(api, "bulk"), tenant(api, "north")
    problem = load_problem(PROBLEM)
    backlog = [bulk.create_job(problem, QUICK).id for _ in range(200)]
    worker = shared_fleet.worker()
    bulk.wait(backlog[2])
    single = north.create_job(problem, QUICK)
    north.wait(single.id)
    assert worker.stop() == 0
    started = [job for job in bulk.list_jobs() if job.HasField("start_time")]
    started.sort(key=lambda job: job.start_time.ToNanoseconds())
    assert [job.id for job in started] == backlog[: len(started)]
    single = north.get_job(single.id)
    accepted, taken = single.create_time.ToNanoseconds(), single.start_time.ToNanoseconds()
    # The one level with it, and any that the worker fetched while it was being stored.
    assert sum(accepted < job.start_time.ToNanoseconds() < taken for job in started) <= 4
    assert len(started) < len(backlog)


def test_a_tenants_burst_leaves_the_api_to_the_others(shared_fleet, api):
    """Its jobs cannot be stored while the test holds its lock, as a slow replica might."""
    south, north, problem = tenant(api, "south"), tenant(api, "north"), load_problem(PROBLEM)
    waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'advisory'"
    with ThreadPoolExecutor(20) as threads, psycopg.connect(shared_fleet.url) as slow:
        slow.execute("SELECT pg_advisory_xact_lock(%s, hashtext('south'))", [TENANT_LOCKS])
        burst = [threads.submit(south.create_job, problem) for _ in range(20)]
        eventually(lambda: shared_fleet.sql(waiting)[0][0] >= 2)
        for _ in range(10):
            north.cancel_job(north.create_job(problem).id)
        assert shared_fleet.sql(waiting) == [(2,)]
    assert len({south.cancel_job(job.result().id).id for job in burst}) == 20


def test_tokens_are_replaced_without_a_restart(api, tokens_file):
    old, fresh = tenant(api, "south"), secrets.token_hex(16)
    job = old.create_job(PROBLEM)
    next(watch := old.watch(job.id))

    tokens_file.write_text(f"tenants: {{south: [{fresh}")
    api.logged("token file refused")
    assert is_admitted(old) and api.metric("flotopt_token_file_faulty") == 1

    digest = "sha256:" + hashlib.sha256(fresh.encode()).hexdigest()
    write_tokens(tokens_file, TOKENS | {"south": digest})
    eventually(lambda: not is_admitted(old))
    assert not is_admitted(api.client(token=digest))
    assert api.client(token=fresh).cancel_job(job.id).state == pb.JOB_STATE_CANCELLED
    with pytest.raises(fc.AccessDenied):
        next(watch)

    exported = api.log_file.read_text() + api.http("/metrics")[1]
    assert "call answered" in exported
    assert not any(token in exported for token in (fresh, *TOKENS.values()))


SECRET = "0123456789abcdef-secret"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "must hold one mapping"),
        (SECRET, "must hold one mapping"),
        (f"tenants:\n  a: {{tokens: [{SECRET}}}", "not valid YAML at line 2"),
        (f"tenants: {{{SECRET}: a}}", "needs a list"),
        (f"tenants: {{a: {{tokens: [], {SECRET}: 1}}}}", "unknown key"),
        ("tenants: {a: {tokens: [short]}}", "16 to 512"),
        (f"tenants: {{a: {{tokens: [{SECRET}]}}, b: {{tokens: [{SECRET}]}}}}", "shares a token"),
        ("tenants: {a: {tokens: []}, a: {tokens: []}}", "repeated"),
        ("tenants: {a: {tokens: [], max_watchers: 1.5}}", "whole number"),
        ("tenants: {a: {tokens: [], max_run_seconds: nan}}", "positive number"),
    ],
)
def test_a_faulty_token_file_is_refused_without_quoting_it(tmp_path, text, complaint):
    (path := tmp_path / "tokens.yaml").write_text(text)
    with pytest.raises(CannotStart, match=complaint) as refusal:
        TokenFile(path, Limits())
    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize(
    "url", ["pg://u:{}@h/d", "postgresql://u:a@{}@h/d", "postgresql://u:{}/x@h"]
)
def test_a_faulty_database_url_is_refused_without_quoting_it(url):
    with pytest.raises(CannotStart) as refusal:
        with_defaults(url.format(SECRET))
    assert SECRET not in str(refusal.value)


def test_a_database_password_reaches_no_log_and_no_solver(shared_fleet, api):
    url = shared_fleet.url.replace("flotopt@", f"flotopt:{SECRET}@")
    shared_fleet.sql("CREATE DATABASE secret")
    url = url.replace("/postgres?", "/secret?")
    worker = shared_fleet.start("worker", "--log-level", "debug", FLOTOPT_DATABASE_URL=url).ready()
    solver = psutil.Process(worker.logged("solver ready")["pid"])
    assert SECRET not in str(solver.environ())
    shared_fleet.sql("DROP DATABASE secret WITH (FORCE)")
    worker.logged("database lost")
    assert worker.stop() == 0 and SECRET not in worker.log_file.read_text()


def save(folder, name, authority, **subject):
    """The CA, certificate and key of a new identity."""
    identity = authority.issue_cert("127.0.0.1", **subject)
    paths = [folder / f"{name}-{part}.pem" for part in ("ca", "cert", "key")]
    pems = (authority.cert_pem, identity.cert_chain_pems[0], identity.private_key_pem)
    for pem, path in zip(pems, paths, strict=True):
        pem.write_to_path(path)
    return paths


def test_tls_and_a_renewed_certificate(shared_fleet, api, tmp_path):
    ca, cert, key = save(tmp_path, "server", trustme.CA())
    secure = shared_fleet.api("--tls-cert", cert, "--tls-key", key).ready()
    trusting_old = secure.client(tls=fc.Tls(ca), retry_seconds=0)
    assert is_admitted(secure.client(tls=fc.Tls(ca)))
    assert not is_admitted(secure.client(retry_seconds=0))
    assert flotopt("jobs", "list", "--server", secure.address, "--tls-ca", ca).returncode == 0
    save(tmp_path, "server", trustme.CA())
    assert is_admitted(secure.client(tls=fc.Tls(ca)))
    assert not is_admitted(trusting_old)


def test_mutual_tls_names_the_tenant(shared_fleet, api, tmp_path):
    authority = trustme.CA()
    ca, cert, key = save(tmp_path, "server", authority)
    options = ("--tls-cert", cert, "--tls-key", key, "--tls-client-ca", ca)
    secure = shared_fleet.api(*options).ready()
    known = save(tmp_path, "known", authority, common_name="west")[1:]
    assert secure.client(tls=fc.Tls(ca, *known)).server_info().tenant == "west"
    foreign = save(tmp_path, "foreign", trustme.CA(), common_name="west")[1:]
    nameless = save(tmp_path, "nameless", authority)[1:]
    for identity in ((), foreign, nameless):
        assert not is_admitted(secure.client(tls=fc.Tls(ca, *identity), retry_seconds=0))
    mismatch = flotopt("serve", "--tls-cert", cert, "--tls-key", known[1], "--data-dir", tmp_path)
    assert mismatch.returncode == 1 and "cannot use the TLS files" in mismatch.stderr
