"""Moves the embedded database to another major version of PostgreSQL, later or earlier."""

import shutil
import subprocess
from pathlib import Path

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.postgres.folders import Folders
from flotopt.jobs.postgres.programs import programs_for, programs_in
from flotopt.jobs.postgres.server import running_postgres

UNKNOWN_BEFORE_17 = b"SET transaction_timeout = 0;\n"


async def move(data_dir: Path, target_folder: Path) -> Path | None:
    """Returns where the old cluster is kept, or None if it has that version already.

    The new one is built aside, so a failure changes nothing.
    """
    folders = Folders(data_dir)
    if not folders.cluster.is_dir():
        raise CannotStart(f"there is no database in {folders.data_dir}")
    source, target = programs_for(folders.cluster), programs_in(target_folder)
    if source.major == target.major:
        return None
    kept, aside = folders.private / f"cluster-{source.major}", Folders(folders.private / "moving")
    if kept.exists():
        raise CannotStart(f"{kept} is left from an earlier move; remove it first")
    script = aside.data_dir / "dump.sql"
    with folders.claim():
        shutil.rmtree(aside.data_dir, ignore_errors=True)
        with aside.claim():
            async with running_postgres(folders, source):
                _run(source.folder / "pg_dump", "--no-owner", f"--file={script}", folders.url)
            _make_portable(script)
            async with running_postgres(aside, target):
                strictly = ("--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1")
                _run(source.folder / "psql", *strictly, f"--file={script}", aside.url)
        folders.cluster.rename(kept)
        aside.cluster.rename(folders.cluster)
        shutil.rmtree(aside.data_dir)
    return kept


def _make_portable(script: Path) -> None:
    with script.open("r+b") as text:
        if (position := text.read(4096).find(UNKNOWN_BEFORE_17)) >= 0:
            text.seek(position)
            text.write(b"--")


def _run(program: Path, *arguments: str) -> None:
    try:
        done = subprocess.run([program, *arguments], capture_output=True, text=True)
    except OSError as error:
        raise CannotStart(f"nothing was moved; cannot run {program}: {error.strerror}") from None
    if done.returncode:
        raise CannotStart(f"nothing was moved; {program.name} said: {done.stderr.strip()}")
