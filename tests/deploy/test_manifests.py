"""The manifests are valid, and their commands, ports and variables are the program's own."""

import functools
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest
import yaml

from flotopt.api.tenants import Limits, TokenFile
from flotopt.cli.main import flotopt
from tests.harness import ROOT, tool

BIN = Path(sys.executable).parent
OVERLAYS = ROOT / "deploy" / "kubernetes" / "overlays"
DOCKERFILE = (ROOT / "Dockerfile").read_text()
IMAGE_VARIABLES = dict(re.findall(r"(FLOTOPT_\w+)=(\S+)", DOCKERFILE))

every_overlay = pytest.mark.parametrize("overlay", ["development", "production"])


@functools.cache
def rendered(overlay):
    return subprocess.check_output([tool("kubectl"), "kustomize", OVERLAYS / overlay], text=True)


def objects(overlay, *kinds):
    return [item for item in yaml.safe_load_all(rendered(overlay)) if item["kind"] in kinds]


def pods(overlay):
    return [item["spec"]["template"] for item in objects(overlay, "Deployment", "Job")]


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
    unchecked = len(objects(overlay, "ScaledObject", "ServiceMonitor"))  # it lacks their schemas
    assert run.stdout.count("passed") == len(rendered(overlay).split("\n---\n")) - unchecked


@every_overlay
def test_pods_run_the_program_as_it_is(overlay, monkeypatch):
    assert len(pods(overlay)) == 3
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


@pytest.mark.parametrize("name", ["serve", "worker"])
def test_every_setting_is_in_the_manual(name):
    manual = (ROOT / "docs" / "operations.md").read_text()
    assert [p.opts[0] for p in command(name).params if f"`{p.opts[0]}`" not in manual] == []
