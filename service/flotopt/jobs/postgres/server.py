"""Creates, starts, restarts and stops the embedded PostgreSQL. It listens on no network port."""

import asyncio
import shutil
import signal
import subprocess
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import log
from flotopt.jobs.postgres.account import Account, accounts
from flotopt.jobs.postgres.folders import Folders
from flotopt.jobs.postgres.programs import Programs, programs_for
from flotopt.jobs.store.database import connect

START_SECONDS = 120
STOP_SECONDS = 20
SETTINGS = {
    "listen_addresses": "",
    "unix_socket_permissions": "0700",
    "max_connections": "300",
    "shared_buffers": "64MB",
    "dynamic_shared_memory_type": "mmap",  # in the cluster's folder, so a kill leaks nothing
    "jit": "off",
    "max_logical_replication_workers": "0",
    "log_checkpoints": "off",
}
FROM_18 = {"io_method": "sync"}


@asynccontextmanager
async def embedded_postgres(data_dir: Path, postgres_bin: Path | None = None) -> AsyncIterator[str]:
    """Yields the database's URL."""
    folders = Folders(data_dir)
    with folders.claim():
        programs = programs_for(folders.cluster, postgres_bin)
        async with running_postgres(folders, programs):
            log.info("embedded database", postgresql=programs.major, programs=str(programs.folder))
            yield folders.url


@asynccontextmanager
async def running_postgres(folders: Folders, programs: Programs) -> AsyncIterator[None]:
    """The caller has claimed the folders."""
    _stop_orphan(folders)
    folders.make_scratch()
    creator, runner = accounts(programs, folders.scratch)
    with suppress(FileNotFoundError):
        folders.log.replace(folders.log.with_suffix(".previous.log"))
    if not folders.cluster.exists():
        _create(folders, creator)
    server = _Server(folders, runner, SETTINGS | (FROM_18 if programs.major >= 18 else {}))
    keeper = asyncio.create_task(server.keep_running())
    try:
        await server.wait_until_ready()
        yield
    finally:
        keeper.cancel()
        server.stop()


class _Server:
    def __init__(self, folders: Folders, account: Account, settings: dict[str, str]) -> None:
        self._folders, self._account, self._settings = folders, account, settings
        self._process: subprocess.Popen[bytes] | None = None
        self._failures = 0

    async def keep_running(self) -> None:
        while True:
            self._process = self._start()
            while self._process.poll() is None:
                await asyncio.sleep(0.25)
            self._failures += 1
            log.error("embedded database stopped", log=str(self._folders.log))
            await asyncio.sleep(0.5)

    async def wait_until_ready(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        # A start fails while the last sessions of a killed server are still leaving.
        while self._failures < 5 and time.monotonic() < deadline:
            with suppress(psycopg.OperationalError):
                return await (await connect(self._folders.url)).close()
            await asyncio.sleep(0.03)
        raise _failure("start", self._folders)

    def stop(self) -> None:
        for request in (signal.SIGINT, signal.SIGQUIT, signal.SIGKILL):
            if self._process and self._process.poll() is None:
                self._process.send_signal(request)
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(STOP_SECONDS)

    def _start(self) -> "subprocess.Popen[bytes]":
        with (
            self._account.reach(self._folders.cluster) as (cluster, cluster_descriptor),
            self._account.reach(self._folders.socket) as (socket, socket_descriptor),
            self._folders.log.open("ab") as output,
        ):
            quoted = '"' + socket.replace('"', '""') + '"'
            settings = self._settings | {"unix_socket_directories": quoted}
            arguments = ["-D", cluster, *(f"--{name}={value}" for name, value in settings.items())]
            descriptors = (cluster_descriptor, socket_descriptor)
            return self._account.start("postgres", arguments, stdout=output, pass_fds=descriptors)


def _create(folders: Folders, account: Account) -> None:
    """Builds the cluster aside, so that an interrupted start leaves no half of one."""
    draft = folders.private / "draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(mode=0o700)
    # The folder's permissions are the lock on the door, so no password is needed.
    options = ["--username=flotopt", "--auth-local=trust", "--auth-host=reject"]
    options += ["--encoding=UTF8", "--locale=C"]
    with account.reach(draft) as (path, descriptor), folders.log.open("ab") as output:
        initdb = account.start("initdb", [*options, path], stdout=output, pass_fds=[descriptor])
        if initdb.wait() != 0:
            raise _failure("be created", folders)
    draft.rename(folders.cluster)


def _stop_orphan(folders: Folders) -> None:
    """We hold the folder's lock, so a server that still runs on it has lost its `serve`."""
    pid_file = folders.cluster / "postmaster.pid"
    with suppress(OSError, ValueError, psutil.Error):
        orphan = psutil.Process(abs(int(pid_file.read_text().partition("\n")[0])))
        if orphan.name() == "postgres" and _works_in(orphan, folders.cluster):
            orphan.send_signal(signal.SIGINT)
            deadline = time.monotonic() + STOP_SECONDS
            while orphan.status() != psutil.STATUS_ZOMBIE:
                if time.monotonic() > deadline:
                    raise CannotStart(f"PostgreSQL {orphan.pid} still runs on {folders.cluster}")
                time.sleep(0.05)
    pid_file.unlink(missing_ok=True)  # its number may since have gone to another process


def _works_in(process: psutil.Process, folder: Path) -> bool:
    try:
        return Path(process.cwd()) == folder
    except psutil.AccessDenied:  # root in a container may not look into another user's process
        return process.uids().real == folder.stat().st_uid


def _failure(verb: str, folders: Folders) -> CannotStart:
    last_lines = " ".join(folders.log.read_text(errors="replace").splitlines()[-3:])
    return CannotStart(f"the embedded database could not {verb}; {folders.log} ends: {last_lines}")
