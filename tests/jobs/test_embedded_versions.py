"""The embedded database runs on a PostgreSQL that fits its data, and moves to another."""

import asyncio

import pytest

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.postgres import programs
from flotopt.jobs.postgres.folders import Folders
from flotopt.jobs.postgres.moving import move
from tests.harness import PROBLEM, flotopt, missing

PACKAGED_18, PACKAGED_16 = programs._packaged()


def cluster_of(major, folder):
    (cluster := Folders(folder).cluster).mkdir(parents=True)
    (cluster / "PG_VERSION").write_text(f"{major}\n")
    return cluster


def test_an_installed_postgresql_comes_before_the_packaged_one(tmp_path):
    if not list(programs.DEBIAN.glob("*/bin/postgres")):
        missing("Debian's PostgreSQL")
    installed = programs.programs_for(tmp_path / "new")
    assert not installed.is_packaged
    assert programs.programs_for(cluster_of(installed.major, tmp_path)) == installed


def test_pip_alone_is_enough(tmp_path, monkeypatch):
    monkeypatch.setattr(programs, "DEBIAN", tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert programs.programs_for(tmp_path / "new").folder == PACKAGED_18
    assert programs.programs_for(cluster_of(16, tmp_path)).folder == PACKAGED_16


def test_data_of_a_version_that_is_not_installed_is_left_alone(tmp_path):
    cluster = cluster_of(99, tmp_path)
    run = flotopt("serve", "--port", 0, "--data-dir", tmp_path)
    assert run.returncode == 1 and "Traceback" not in run.stderr
    assert "PostgreSQL 99, which is not installed" in run.stderr and "--move-to" in run.stderr
    assert [path.name for path in cluster.iterdir()] == ["PG_VERSION"]


def test_a_folder_with_no_postgresql_or_the_wrong_one_is_named(tmp_path):
    with pytest.raises(CannotStart, match="has no PostgreSQL that runs"):
        programs.programs_for(tmp_path / "new", chosen=tmp_path)
    with pytest.raises(CannotStart, match=r"data of PostgreSQL 18, and .* has 16.*--move-to"):
        programs.programs_for(cluster_of(18, tmp_path), chosen=PACKAGED_16)


@pytest.mark.soak
def test_jobs_move_to_an_earlier_version_and_back(fleet):
    server = fleet.serve("--postgres-bin", PACKAGED_18)
    client = server.client()
    jobs = [client.cancel_job(client.create_job(PROBLEM).id), client.create_job(PROBLEM)]
    with pytest.raises(CannotStart, match="is using"):
        asyncio.run(move(fleet.data_dir, PACKAGED_16))
    for target, major in ((PACKAGED_16, 16), (PACKAGED_18, 18)):
        server.stop()
        moved = flotopt("migrate", "--data-dir", fleet.data_dir, "--move-to", target)
        assert "Moved the database" in moved.stdout, moved.stderr
        server = fleet.serve()
        assert server.logged("embedded database")["postgresql"] == major
        assert [server.client().get_job(job.id) for job in jobs] == jobs
    assert server.client().create_job(PROBLEM).id
