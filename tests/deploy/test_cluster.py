"""The overlays on a real control plane."""

import json
import shutil
import subprocess

import pytest

from tests.deploy.cluster import Cluster
from tests.deploy.overlays import CUSTOM_KINDS, OVERLAYS, objects
from tests.harness import ROOT, eventually

pytestmark = pytest.mark.soak

PODS = {
    "development": {"flotopt-api", "flotopt-worker", "postgres"},
    "production": {"flotopt-api", "flotopt-worker"},
}


def accepting_anything(group, version, kind):
    """In place of a definition that comes with KEDA or the Prometheus operator."""
    plural = f"{kind.lower()}s"
    schema = {"openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": True}}
    return {
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": f"{plural}.{group}"},
        "spec": {
            "group": group,
            "scope": "Namespaced",
            "names": {"kind": kind, "plural": plural},
            "versions": [{"name": version, "served": True, "storage": True, "schema": schema}],
        },
    }


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as running:
        kinds = [(o["apiVersion"], o["kind"]) for o in objects("production", *CUSTOM_KINDS)]
        for api, kind in [*kinds, ("monitoring.coreos.com/v1", "PrometheusRule")]:
            definition = accepting_anything(*api.split("/"), kind)
            running.kubectl("apply", "-f", "-", given=json.dumps(definition))
        running.kubectl("wait", "--for=condition=Established", "--all", "customresourcedefinitions")
        yield running


def owners(cluster, namespace, image=""):
    pods = cluster.items("pods", namespace)
    specs = {pod["metadata"]["name"]: pod["spec"] for pod in pods}
    names = (name for name, spec in specs.items() if image in spec["containers"][0]["image"])
    return {name.rsplit("-", 2)[0] for name in names}


@pytest.mark.parametrize("overlay", PODS)
def test_an_overlay_is_admitted_and_its_image_can_be_corrected(cluster, overlay, tmp_path, figure):
    namespace = objects(overlay, "Namespace")[0]["metadata"]["name"]
    copy = shutil.copytree(OVERLAYS.parent, tmp_path / "kubernetes")
    cluster.kubectl("apply", "-k", copy / "overlays" / overlay)
    eventually(lambda: owners(cluster, namespace) == PODS[overlay], 60)
    with pytest.raises(AssertionError, match='violates PodSecurity "restricted'):
        cluster.kubectl("run", "unconfined", "--image=flotopt", "-n", namespace)

    # No pod starts here, so the first migration is stuck, as if its image could not be pulled.
    base = copy / "base" / "kustomization.yaml"
    base.write_text(base.read_text().replace("newTag: ", "newTag: corrected-"))
    cluster.kubectl("apply", "-k", copy / "overlays" / overlay)
    eventually(lambda: owners(cluster, namespace, "corrected") == PODS["production"], 60)
    for pod in cluster.items("pods", namespace):
        containers = pod["spec"].get("initContainers", []) + pod["spec"]["containers"]
        assert len({container["image"] for container in containers}) == 1

    rules = subprocess.check_output(
        [ROOT / "deploy" / "monitoring" / "prometheus-rule.sh"], text=True
    )
    cluster.kubectl("apply", "-n", namespace, "-f", "-", given=rules)
    version = json.loads(cluster.kubectl("get", "--raw=/version"))
    what = f"The {overlay} overlay on Kubernetes {version['major']}.{version['minor']}"
    figure(what, "admitted as `restricted`, and again with another image")


def test_kube_prometheus_may_find_the_pods(cluster):
    cluster.kubectl("apply", "-k", OVERLAYS / "production")
    prometheus = "--as=system:serviceaccount:monitoring:prometheus-k8s"
    for kind in ("pods", "services", "endpointslices"):
        cluster.kubectl("get", kind, "-n", "flotopt", prometheus)
    with pytest.raises(AssertionError, match="forbidden"):
        cluster.kubectl("get", "secrets", "-n", "flotopt", prometheus)
