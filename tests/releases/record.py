"""python -m tests.releases.record makes the fixtures of the release that checkout.py names."""

import gzip
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

import flotopt
from flotopt.jobs.postgres.folders import Folders
from flotopt.jobs.postgres.programs import programs_for
from flotopt.jobs.settings import JobSettings
from flotopt_client.v1.service_pb2 import JOB_STATE_RUNNING, ListJobsResponse
from tests.harness import Fleet
from tests.releases.checkout import FIXTURES, Release

HERE = Path(__file__).parent
BRIEF = {"max_iterations": 20, "designs": 1}
LASTING = {"max_iterations": 2**31, "no_proof": True, "designs": 1, "time_limit_seconds": 1.5}
# Lines of a dump that only psql, or only a recent server, understands.
UNPORTABLE = re.compile(r"^(\\(un)?restrict |SET transaction_timeout).*\n", re.MULTILINE)


def main():
    shutil.rmtree(FIXTURES, ignore_errors=True)
    FIXTURES.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        release = Release(Path(scratch, "release"))
        (FIXTURES / "surface.txt").write_text(release.python(HERE / "surface.py"))
        release.python(HERE / "record_files.py", release.root, FIXTURES)
        # No job is taken over while the others are made.
        with Fleet(Path(scratch), release.flotopt, stall_seconds=3600) as fleet:
            record_database(fleet)


def record_database(fleet):
    client, kinds = fleet.serve().client(), _kinds()

    def create(kind, left, options):
        problem, fields = kinds[kind]
        task, labels = {kind: fields, "options": options}, {"left": left}
        return client.create_job(problem, task, request_id=f"{left} {kind}", labels=labels)

    def half_run(kind, left):
        """A new worker dies in the middle of the job. Sensitivity is too brief to be caught."""
        worker = fleet.worker().ready()
        solver = psutil.Process(worker.logged("solver ready")["pid"])
        if kind == "sensitivity":
            solver.suspend()
        job = create(kind, left, LASTING)
        next(event for event in client.watch(job.id) if _is_midway(kind, event))
        worker.kill()
        with suppress(psutil.NoSuchProcess):
            solver.kill()
        return job

    worker = fleet.worker().ready()
    for kind in kinds:
        client.wait(create(kind, "succeeded", BRIEF).id)
    worker.stop()
    for kind in kinds:
        client.cancel_job(half_run(kind, "cancelled").id)
    for kind in kinds:
        half_run(kind, "running")
    for kind in kinds:
        create(kind, "queued", BRIEF)
    usual = JobSettings.stall_seconds
    fleet.sql("UPDATE flotopt_parts SET stall_seconds = %s WHERE state = 'running'", usual)

    jobs = ListJobsResponse(jobs=[client.get_job(job.id) for job in client.list_jobs()])
    _store("jobs.binpb.gz", jobs.SerializeToString())
    pg_dump = programs_for(Folders(fleet.data_dir).cluster).folder / "pg_dump"
    dump = subprocess.check_output([pg_dump, "--inserts", "--no-owner", fleet.url], text=True)
    _store("database.sql.gz", UNPORTABLE.sub("", dump).encode())


def _kinds():
    """Foresight comes last, since its waiting parts would take the next job's worker."""
    design = flotopt.load_result(FIXTURES / "results" / "design.json")
    uncertain = flotopt.load_result(FIXTURES / "results" / "robust.json").problem
    return {
        "design": (design.problem, {}),
        "frontier": (design.problem, {"grades": [0.25, 0.27]}),
        "robust": (uncertain, {}),
        "sensitivity": (design.problem, {"circuit": design.designs[0].circuit}),
        "foresight": (uncertain, {}),
    }


def _is_midway(kind, event):
    if kind == "sensitivity":
        return event.state == JOB_STATE_RUNNING
    return event.progress.steps_done >= 2 if kind == "foresight" else event.progress.seconds > 0.3


def _store(name, content):
    (FIXTURES / name).write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
