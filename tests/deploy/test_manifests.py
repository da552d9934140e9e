"""The manifests are valid, and their commands, ports and variables are the program's own."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest
import yaml

from flotopt.api.tenants import Limits, TokenFile
from flotopt.cli.main import flotopt
from flotopt.jobs import backend
from tests.deploy.overlays import CUSTOM_KINDS, OVERLAYS, objects, rendered
from tests.harness import PROBLEM, ROOT, tool

BIN = Path(sys.executable).parent
MANUAL = (ROOT / "docs" / "operations.md").read_text()
DOCKERFILE = (ROOT / "Dockerfile").read_text()
IMAGE_VARIABLES = dict(re.findall(r"(FLOTOPT_\w+)=(\S+)", DOCKERFILE))

every_overlay = pytest.mark.parametrize("overlay", ["development", "production"])


def pods(overlay):
    return [item["spec"]["template"] for item in objects(overlay, "Deployment")]


def command(name):
    return flotopt.get_command(click.Context(flotopt), name)


def settings(arguments, variables, monkeypatch):
    """What the program makes of a container's arguments and variables."""
    known = {p.envvar for name in ("serve", "worker", "migrate") for p in command(name).params}
    assert variables.keys() <= known
    with monkeypatch.context() as patch:
        patch.setattr(click.Path, "convert", lambda self, value, param, ctx: str(value))
        for name, value in (IMAGE_VARIABLES | variables).items():
            patch.setenv(name, value)
        return command(arguments[0]).make_context(arguments[0], arguments[1:]).params


def pod_settings(overlay, pod, monkeypatch):
    (container,) = pod["spec"]["containers"]
    (shared,) = objects(overlay, "ConfigMap")
    assert container["envFrom"] == [{"configMapRef": {"name": shared["metadata"]["name"]}}]
    own = {entry["name"]: entry.get("value", "secret") for entry in container["env"]}
    return settings(container["args"], shared["data"] | own, monkeypatch)


@every_overlay
def test_the_manifests_are_valid(overlay, tmp_path):
    (path := tmp_path / "all.yaml").write_text(rendered(overlay))
    validate = [BIN / "kubernetes-validate", "--strict", path]
    run = subprocess.run(validate, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    unchecked = len(objects(overlay, *CUSTOM_KINDS))  # it lacks their schemas
    assert run.stdout.count("passed") == len(rendered(overlay).split("\n---\n")) - unchecked


@every_overlay
def test_pods_run_the_program_as_it_is(overlay, monkeypatch):
    assert len(pods(overlay)) == 2
    for pod in pods(overlay):
        (container,) = pod["spec"]["containers"]
        given = pod_settings(overlay, pod, monkeypatch)
        assert given["database_url"] and not given.get("insecure") and not given.get("workers")
        flags = {"grpc": "port", "http": "http_port", "metrics": "metrics_port"}
        listening = {name: given.get(flag) for name, flag in flags.items()}
        ports = {port["name"]: port["containerPort"] for port in container.get("ports", [])}
        assert ports == {name: port for name, port in listening.items() if port}
        mounts = {Path(mount["mountPath"]) for mount in container["volumeMounts"]}
        for file in filter(None, map(given.get, ("tokens_file", "tls_cert", "tls_key"))):
            assert Path(file).parent in mounts
        assert given.get("drain_seconds", 0) + 15 < pod["spec"]["terminationGracePeriodSeconds"]
        (first,) = pod["spec"]["initContainers"]
        assert (first["args"], first["image"]) == (["migrate"], container["image"])
        assert first["env"][0] in container["env"]


@every_overlay
def test_a_worker_ends_its_solver_before_the_kernel_ends_both(overlay, monkeypatch):
    (pod,) = (pod for pod in pods(overlay) if "worker" in pod["metadata"]["labels"].values())
    limit = pod["spec"]["containers"][0]["resources"]["limits"]["memory"]
    most = pod_settings(overlay, pod, monkeypatch)["max_solver_mib"]
    assert most + 200 < 1024 * int(limit.removesuffix("Gi"))


@every_overlay
def test_pods_are_confined(overlay):
    for pod in pods(overlay):
        (container,) = pod["spec"]["containers"]
        assert f"USER {pod['spec']['securityContext']['runAsUser']}\n" in DOCKERFILE
        assert container["securityContext"]["readOnlyRootFilesystem"]
        assert container["resources"]["limits"]["memory"]
        assert pod["spec"]["enableServiceLinks"] is False


@every_overlay
def test_selectors_find_pods_and_their_ports(overlay):
    everything = pods(overlay) + [s["spec"]["template"] for s in objects(overlay, "StatefulSet")]

    def open_ports(selector):
        chosen = [p for p in everything if selector.items() <= p["metadata"]["labels"].items()]
        ports = [port for p in chosen for port in p["spec"]["containers"][0].get("ports", [])]
        return {value for port in ports for value in port.values()}

    for service in objects(overlay, "Service"):
        wanted = {port["targetPort"] for port in service["spec"]["ports"]}
        assert wanted <= open_ports(service["spec"]["selector"])
    for policy in objects(overlay, "NetworkPolicy"):
        wanted = {port["port"] for rule in policy["spec"]["ingress"] for port in rule["ports"]}
        assert wanted <= open_ports(policy["spec"]["podSelector"]["matchLabels"])
    for budget in objects(overlay, "PodDisruptionBudget"):
        assert open_ports(budget["spec"]["selector"]["matchLabels"])


def test_the_custom_resources_point_at_real_objects():
    deployments = {item["metadata"]["name"] for item in objects("production", "Deployment")}
    scalers = objects("production", "ScaledObject", "HorizontalPodAutoscaler")
    assert {scaler["spec"]["scaleTargetRef"]["name"] for scaler in scalers} == deployments
    (monitor,) = objects("production", "ServiceMonitor")
    labels = monitor["spec"]["selector"]["matchLabels"].items()
    services = objects("production", "Service")
    (service,) = (s for s in services if labels <= s["metadata"]["labels"].items())
    assert monitor["spec"]["endpoints"][0]["port"] == service["spec"]["ports"][0]["name"]


def test_the_scaler_counts_open_work_in_the_services_own_database(fleet):
    (scaler,) = objects("production", "ScaledObject")
    (trigger,) = scaler["spec"]["triggers"]
    (access,) = objects("production", "TriggerAuthentication")
    assert trigger["authenticationRef"]["name"] == access["metadata"]["name"]
    secret = pods("production")[0]["spec"]["initContainers"][0]["env"][0]["valueFrom"]
    assert access["spec"]["secretTargetRef"] == [
        {"parameter": "connection", **secret["secretKeyRef"]}
    ]

    client = fleet.serve().client()
    jobs = [client.create_job(PROBLEM) for _ in range(3)]
    client.cancel_job(jobs[0].id)
    fleet.sql("UPDATE flotopt_parts SET state = 'running' WHERE job_id = %s", jobs[1].id)
    assert fleet.sql(trigger["metadata"]["query"]) == [(2,)]


def test_the_manual_counts_the_connections_of_a_rollout():
    """Pods that are ending keep theirs, and a Deployment does not count them."""
    (apis,), (workers,) = (
        objects("production", k) for k in ("HorizontalPodAutoscaler", "ScaledObject")
    )
    besides_the_pool = 2  # the upkeep's and the listener's
    steady = apis["spec"]["maxReplicas"] * (backend.API_CONNECTIONS + besides_the_pool)
    steady += workers["spec"]["maxReplicaCount"] * (
        backend.CONNECTIONS_PER_WORKER + besides_the_pool
    )
    assert f"needs {steady}, and up to {2 * steady} in a rollout" in " ".join(MANUAL.split())


def test_the_development_token_is_accepted():
    tokens = TokenFile(OVERLAYS / "development" / "tokens.yaml", Limits())
    assert tokens.tenant_of("development-only-token").name == "development"


def test_compose_runs_the_program_as_it_is(monkeypatch):
    services = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())["services"]
    for name in ("migrate", "worker", "api"):
        given = settings(services[name]["command"], services[name]["environment"], monkeypatch)
        assert "@postgres/" in given["database_url"]
    ports = given["port"], given["http_port"], given["metrics_port"]
    assert services["api"]["ports"] == [f"127.0.0.1:{port}:{port}" for port in ports]
    assert "EXPOSE {} {} {}\n".format(*ports) in DOCKERFILE


def test_the_documented_compose_command_keeps_its_password_and_builds_once(tmp_path):
    """There is no engine here, so `config` stands in for `up`."""
    (tmp_path / "deploy").mkdir()
    shutil.copy(ROOT / "deploy" / "compose.yaml", tmp_path / "deploy")
    (script,) = re.findall(r"### Compose\n\n```\n(.*?)```", MANUAL, re.DOTALL)
    script = script.replace("docker compose", tool("docker-compose"))
    script = script.replace("up --build", "config --format json")
    variables = {"PATH": os.environ["PATH"], "DOCKER_HOST": f"unix://{tmp_path}/no-engine"}
    first, second = (
        json.loads(subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, env=variables))
        for _ in range(2)
    )
    assert first == second
    assert len(first["services"]["postgres"]["environment"]["POSTGRES_PASSWORD"]) == 32
    assert [name for name, service in first["services"].items() if "build" in service] == [
        "migrate"
    ]


@pytest.mark.parametrize("name", ["serve", "worker"])
def test_every_setting_is_in_the_manual(name):
    assert [p.opts[0] for p in command(name).params if f"`{p.opts[0]}`" not in MANUAL] == []
