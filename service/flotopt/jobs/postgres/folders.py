"""Where an embedded database keeps its files."""

import fcntl
import hashlib
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from flotopt.jobs.errors import CannotStart

MAX_SOCKET_FOLDER_BYTES = 85  # a socket's path has at most 103, and its name takes 14


class Folders:
    """All data lies in `private`, which only its owner may enter."""

    def __init__(self, data_dir: Path) -> None:
        self.data_dir = data_dir.expanduser().resolve()
        self.private = self.data_dir / "postgres"
        self.cluster = self.private / "cluster"
        self.log = self.private / "postgres.log"
        digest = hashlib.sha256(os.fsencode(self.private)).hexdigest()[:16]
        # Named after the data, so that workers find it, and a start clears what a kill left.
        self.scratch = Path("/tmp", f"flotopt-{os.geteuid()}-{digest}")
        self.socket = self.private / "socket"
        if len(os.fsencode(self.socket)) > MAX_SOCKET_FOLDER_BYTES or "," in str(self.socket):
            self.socket = self.scratch / "socket"

    @property
    def url(self) -> str:
        host = quote(os.fsencode(self.socket), safe="")
        return f"postgresql://flotopt@/postgres?host={host}&port=5432"

    def running_url(self) -> str:
        """The URL for a second process."""
        if not self.cluster.is_dir():
            raise CannotStart(
                f"there is no database in {self.data_dir}; start `flotopt serve` first,"
                " or give --database-url"
            )
        if self.scratch.exists():
            _refuse_foreign(self.scratch)
        return self.url

    @contextmanager
    def claim(self) -> Iterator[None]:
        """Holds the folders for this process alone."""
        self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        _make_private(self.private)
        with (self.private / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise CannotStart(f"another `flotopt serve` is using {self.data_dir}") from None
            try:
                yield
            finally:
                shutil.rmtree(self.scratch, ignore_errors=True)

    def make_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        _make_private(self.scratch)
        shutil.rmtree(self.socket, ignore_errors=True)
        self.socket.mkdir(mode=0o700)


def _make_private(folder: Path) -> None:
    folder.mkdir(mode=0o700, exist_ok=True)
    _refuse_foreign(folder)
    folder.chmod(0o700)


def _refuse_foreign(folder: Path) -> None:
    status = folder.lstat()
    if status.st_uid != os.geteuid() or not stat.S_ISDIR(status.st_mode):
        raise CannotStart(f"{folder} is not a folder of this user")
