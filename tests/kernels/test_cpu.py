"""Kernels are filed by CPU, and those of a level serve every CPU that has it."""

import json
import subprocess
import sys

import pytest

from flotopt.kernels.toolkit import cache, cpu
from tests.harness import PROBLEM, compile_for, environment, tool

V4, V3, V2 = cpu.X86_LEVELS
COMPILING = "compiling the kernels, once per installation"

on_x86 = pytest.mark.skipif(V3 not in cpu.levels(), reason="needs x86-64 with AVX2")


@pytest.fixture
def move_to(monkeypatch, tmp_path):
    def forget():
        cache.folder.cache_clear(), cache.shipped_level.cache_clear()

    def another_cpu(model, level):
        monkeypatch.setattr(cpu, "_host", lambda: (model, cpu.X86_LEVELS[level]))
        forget()

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    yield another_cpu
    forget()


def test_kernels_compiled_for_one_cpu_do_not_count_for_another(move_to):
    move_to("haswell", V3)
    cache.mark_compiled()
    for model, level, is_compiled in (("znver2", V3, 0), ("haswell", V2, 0), ("haswell", V3, 1)):
        move_to(model, level)
        assert cache.is_compiled() == is_compiled


@on_x86
def test_a_cpu_takes_the_fastest_shipped_level_that_it_can_run(move_to, tmp_path):
    for level in (V4, V3):
        (shipped := tmp_path / f"kernels-{cache.fingerprint()}-{level}").mkdir()
        (shipped / cache.COMPLETE).touch()
    for level, taken in ((V4, V4), (V3, V3), (V2, None)):
        move_to("any", level)
        assert (cache.shipped_level(), cache.is_compiled()) == (taken, taken is not None)


@pytest.mark.soak
def test_of_two_solvers_with_no_kernels_one_compiles_and_says_so(fleet, tmp_path):
    fleet.serve()
    options = ("--database-url", fleet.url, "--concurrency", 2)
    worker = fleet.start("worker", *options, NUMBA_CACHE_DIR=str(tmp_path / "empty")).ready()
    assert len(worker.lines(COMPILING)) == 1


@on_x86
@pytest.mark.soak
def test_another_cpu_runs_the_shipped_kernels_and_compiles_nothing(tmp_path, figure):
    """The emulator has only Haswell's instructions, and stops at any other."""
    emulator = [tool("qemu-x86_64"), "-cpu", "Haswell-noTSX"]
    compile_for(V3, tmp_path)
    shipped = {path: path.stat().st_mtime for path in tmp_path.rglob("*.nb?")}
    command = [*emulator, sys.executable, "-m", "flotopt", "design", PROBLEM, "--json"]
    variables = environment(NUMBA_CACHE_DIR=str(tmp_path), OPENBLAS_CORETYPE="Haswell")
    result = json.loads(subprocess.check_output(command, env=variables))
    assert result["designs"][0]["objective"] == pytest.approx(724_828_321, rel=1e-6)
    assert {path: path.stat().st_mtime for path in tmp_path.rglob("*.nb?")} == shipped != {}
    figure(f"Kernels for {V3} on an emulated Haswell", "the same design, and nothing compiled")
