"""The packages work in a new environment outside the checkout."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.api.connect import HTTP, Http
from tests.harness import PROBLEM, ROOT, Fleet, environment

UV = Path(sys.executable).parent / "uv"
FIGURE_4 = pytest.approx(724_828_321, rel=1e-6)
SOURCES = ("pyproject.toml", "README.md", "LICENSE", ".gitignore", "service", "client")
JSON = "application/json"
CONSOLE_CALLS = {"ShowScreen": {"screen": "start"}, "OpenFiles": {"example": "survey"}}

pytestmark = pytest.mark.timeout(600)


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, env=environment())
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, requirement):
    """The new environment's programs. Its kernels come from the user's cache, if they are there."""
    folder.mkdir(mode=0o700)  # which the database's own user cannot enter, under root
    run(UV, "venv", "--python", sys.executable, folder / "venv", cwd=folder)
    run(UV, "pip", "install", "--python", folder / "venv", requirement, cwd=folder)
    return folder / "venv" / "bin"


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository of the working tree's sources, committed or not."""
    folder = tmp_path_factory.mktemp("clone")
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "--message=Sources")):
        run(*git, *step, cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.soak)])
def test_design_and_serve_work_when_installed(source, clone, tmp_path):
    requirement = f"git+{clone.as_uri()}"
    if source == "wheel":
        run(UV, "build", "--out-dir", tmp_path, clone, cwd=tmp_path)  # by way of the sdist
        (requirement,) = tmp_path.glob("*.whl")
    home = tmp_path / "my tools"
    flotopt = install(home, requirement) / "flotopt"
    printed = json.loads(run(flotopt, "design", PROBLEM, "--json", cwd=home))
    assert printed["designs"][0]["objective"] == FIGURE_4
    with Fleet(home, program=[flotopt], stall_seconds=20) as fleet:
        server = fleet.serve(*HTTP, workers=1)
        result = server.client().design(PROBLEM)
        assert result.designs[0].objective == FIGURE_4
        if source == "wheel":
            assert b"<svg" in server.client().render(result, "html")
            assert b"flotopt" in Http(server).send("GET", "/").read()
            for method, request in CONSOLE_CALLS.items():
                path, body = f"/flotopt_client.v1.ConsoleService/{method}", json.dumps(request)
                assert Http(server).send("POST", path, body, content_type=JSON).status == 200
        assert server.stop() == 0
    assert home.stat().st_mode & 0o777 == 0o700


CLIENT_SCRIPT = """
import sys
from flotopt_client import Client, InvalidRequest
try:
    Client(sys.argv[1]).validate({"objective": "revenu"})
except InvalidRequest as error:
    print(next(fault for fault in error.faults if fault.path.startswith("objective")))
"""


def test_the_client_works_alone(clone, tmp_path):
    python = install(tmp_path / "planning", clone / "client") / "python"
    listed = json.loads(run(UV, "pip", "list", "--python", python, "--format=json"))
    names = {package["name"] for package in listed} - {"typing-extensions"}  # grpcio's own need
    assert names == {"flotopt-client", "grpcio", "protobuf"}
    with Fleet(tmp_path) as fleet:
        fault = run(python, "-c", CLIENT_SCRIPT, fleet.serve().address, cwd=tmp_path)
    assert "did you mean 'revenue'" in fault


@pytest.mark.soak
@pytest.mark.timeout(3600)
def test_the_suite_passes_on_the_lowest_versions(tmp_path, figure):
    """Of our own dependencies. Theirs, and the tools of the tests, are the newest that fit."""
    lowest, python = tmp_path / "lowest.txt", tmp_path / "venv" / "bin" / "python"
    resolve = ("pip", "compile", "--resolution=lowest-direct", "--python", sys.executable)
    lowest.write_text(run(UV, *resolve, ROOT / "pyproject.toml"))
    run(UV, "venv", "--python", sys.executable, tmp_path / "venv")
    run(UV, "pip", "install", "--python", python, "-c", lowest, "--editable", f"{ROOT}[test]")
    apart = (f"--ignore={path}" for path in (__file__, "tests/deploy"))  # they test other programs
    options = ("-q", "--tb=short", "-n", "2", "--dist=loadfile", f"--basetemp={tmp_path / 't'}")
    printed = run(python, "-m", "pytest", *options, *apart, cwd=ROOT)
    figure("The lowest versions that pyproject.toml allows", re.findall(r"\d+ passed", printed)[-1])
