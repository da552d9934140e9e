"""The overlays as kustomize renders them."""

import functools
import subprocess

import yaml

from tests.harness import ROOT, tool

OVERLAYS = ROOT / "deploy" / "kubernetes" / "overlays"
CUSTOM_KINDS = ("ScaledObject", "TriggerAuthentication", "ServiceMonitor")


@functools.cache
def rendered(overlay):
    return subprocess.check_output([tool("kubectl"), "kustomize", OVERLAYS / overlay], text=True)


def objects(overlay, *kinds):
    return [item for item in yaml.safe_load_all(rendered(overlay)) if item["kind"] in kinds]
