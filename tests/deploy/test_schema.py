"""The stubs are current, and the schema breaks no client of the baseline."""

import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from tests.harness import ROOT, tool

STUBS = Path("flotopt_client", "v1")


def test_the_stubs_are_current(tmp_path):
    subprocess.run(["make", "stubs", f"STUBS={tmp_path}"], cwd=ROOT, check=True)
    fresh, committed = (
        {path.name: path.read_text() for path in (root / STUBS).glob("*_pb2*")}
        for root in (tmp_path, ROOT / "client")
    )
    assert fresh == committed != {}, "run `make stubs`"


@pytest.mark.parametrize("project", [ROOT, ROOT / "client"])
def test_the_floors_are_the_versions_in_the_stubs(project):
    needs = tomllib.loads((project / "pyproject.toml").read_text())["project"]["dependencies"]
    stubs = "".join(path.read_text() for path in (ROOT / "client" / STUBS).glob("service_*.py"))
    assert "protobuf>=" + re.search(r"Protobuf Python Version: (\S+)", stubs)[1] in needs
    assert "grpcio>=" + re.search(r"GRPC_GENERATED_VERSION = '(.+)'", stubs)[1] in needs


def breaking_changes(folder):
    command = [tool("buf"), "breaking", "--against", ROOT / "proto" / "baseline.binpb"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return run.returncode, run.stdout + run.stderr


def test_the_schema_keeps_to_its_baseline():
    assert breaking_changes(ROOT) == (0, "")


def test_a_breaking_change_would_be_caught(tmp_path):
    shutil.copy(ROOT / "buf.yaml", tmp_path)
    service = shutil.copytree(ROOT / "proto", tmp_path / "proto") / STUBS / "service.proto"
    service.write_text(service.read_text().replace("after_sequence = 2", "after_sequence = 3"))
    status, report = breaking_changes(tmp_path)
    assert status != 0 and "after_sequence" in report
