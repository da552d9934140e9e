"""Runs PostgreSQL's programs, which refuse to run as root, without opening any folder to others.

Under root they run as another user, who may be unable to enter the folders above the data and the
programs. So they reach the data through an inherited descriptor, and may run from a copy.
"""

import ctypes
import os
import pwd
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.postgres.programs import PACKAGE, Programs

UNASSIGNED_IDS = range(60_600, 61_000)  # a range that neither Debian nor systemd hands out
PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Account:
    """Who runs the programs. `uid` is None for the present user."""

    programs: Path
    uid: int | None

    def give(self, folder: Path) -> None:
        if self.uid is not None and folder.stat().st_uid != self.uid:
            for path in (*folder.rglob("*"), folder):
                os.chown(path, self.uid, self.uid, follow_symlinks=False)

    @contextmanager
    def reach(self, folder: Path) -> Iterator[tuple[str, int]]:
        """A path by which this account can use a folder, and the descriptor that it needs."""
        self.give(folder)
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            yield (str(folder) if self.uid is None else f"/proc/self/fd/{descriptor}"), descriptor
        finally:
            os.close(descriptor)

    def start(
        self, program: str, arguments: list[str], **options: Any
    ) -> "subprocess.Popen[bytes]":
        if self.uid is not None:
            options |= {"user": self.uid, "group": self.uid, "extra_groups": []}
        if sys.platform == "linux":
            prctl = ctypes.CDLL(None).prctl
            options["preexec_fn"] = lambda: prctl(PR_SET_PDEATHSIG, int(signal.SIGINT))
        return subprocess.Popen(
            [self.programs / program, *arguments],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.STDOUT,
            cwd="/",
            env={"PATH": os.defpath, "LC_ALL": "C"},
            start_new_session=True,  # it must outlast Ctrl-C, until the workers have drained
            **options,
        )


def accounts(programs: Programs, scratch: Path) -> tuple[Account, Account]:
    """The accounts that create and that run a cluster. `scratch` is for a copy of the programs."""
    if os.geteuid() != 0:
        return (Account(programs.folder, None),) * 2
    if sys.platform != "linux":
        raise CannotStart("start the embedded database as an ordinary user, or give --database-url")
    folder = programs.folder if programs.is_open_to_all else _copy_packaged(programs, scratch)
    # initdb needs a user with a name. The server gets an id that no other process shares.
    taken = {user.pw_uid for user in pwd.getpwall()}
    private = next(uid for uid in UNASSIGNED_IDS if uid not in taken)
    return Account(folder, pwd.getpwnam("nobody").pw_uid), Account(folder, private)


def _copy_packaged(programs: Programs, scratch: Path) -> Path:
    packages, copy = programs.folder.parents[2], Path(tempfile.mkdtemp(dir=scratch))
    build = programs.folder.parent.relative_to(packages)
    unneeded = shutil.ignore_patterns("include", "pgxs", "*.a")
    for folder in (build, Path(f"{PACKAGE}.libs")):
        shutil.copytree(packages / folder, copy / folder, ignore=unneeded)
    for path in (copy, *copy.rglob("*")):
        path.chmod(0o755)
    scratch.chmod(0o711)
    return copy / build / "bin"
