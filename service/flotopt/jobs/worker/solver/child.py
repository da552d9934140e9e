"""A worker's hold on its solver: starts it, talks to it, and replaces it when it dies."""

import asyncio
import mmap
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import log
from flotopt.jobs.worker.solver.frames import HEADER, Kind, Order, frame

OnFrame = Callable[[Kind, bytes], None]

MAX_FAILED_STARTS = 3
# Thread pools ignore CPU quotas.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
SECRETS = ("FLOTOPT_DATABASE_URL", "FLOTOPT_TOKEN", "PGPASSWORD")


class Solver:
    def __init__(self) -> None:
        self.is_ready = asyncio.Event()
        self._flag_file = tempfile.TemporaryFile()  # noqa: SIM115 - open for the life of the worker
        self._flag_file.truncate(1)
        self._stop_flag = mmap.mmap(self._flag_file.fileno(), 1)
        self._process: subprocess.Popen[bytes] | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._on_frame: OnFrame | None = None
        self._killed_because = ""
        self._cpu = (0.0, 0.0)  # its CPU time, and when that last changed

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    async def run(self) -> None:
        """Keeps a warm solver until cancelled."""
        failed_starts = 0
        while True:
            was_ready, status = await self._live()
            reason = self._killed_because or _describe(status)
            log.warning("solver died", reason=reason)
            self._deliver(Kind.ERROR, reason.encode())
            failed_starts = 0 if was_ready else failed_starts + (status > 0)
            if failed_starts >= MAX_FAILED_STARTS:
                raise CannotStart(f"the solver cannot start: {reason}")
            await asyncio.sleep(0 if was_ready else 0.5)

    def begin(self, order: Order, on_frame: OnFrame) -> None:
        """`on_frame` gets news of the work, and last a result, a refusal or an error."""
        assert self._writer and self.is_ready.is_set()
        self._stop_flag[0] = 0
        self._on_frame, self._cpu = on_frame, (-1.0, time.monotonic())
        self._writer.write(frame(Kind.ORDER, pickle.dumps(order)))

    def interrupt(self) -> None:
        """Asks for the best result so far."""
        self._stop_flag[0] = 1

    def abandon(self) -> None:
        """Makes sure that no order is still being worked on."""
        if self._on_frame:
            self._on_frame = None
            self.kill("its job was abandoned")

    def kill(self, reason: str) -> None:
        self.is_ready.clear()
        self._killed_because = reason
        if self._process:
            self._process.kill()

    def idle_seconds(self) -> float:
        """How long it has had an order and used no CPU."""
        with suppress(psutil.Error):
            assert self._process
            if (used := sum(psutil.Process(self._process.pid).cpu_times()[:2])) != self._cpu[0]:
                self._cpu = (used, time.monotonic())
        return time.monotonic() - self._cpu[1]

    def memory_mib(self) -> float:
        with suppress(psutil.Error):
            assert self._process
            return psutil.Process(self._process.pid).memory_info().rss / 2**20
        return 0.0

    async def _live(self) -> tuple[bool, int]:
        ours, theirs = socket.socketpair()
        with theirs:
            process = self._process = _spawn(theirs.fileno(), self._flag_file.fileno())
        self._killed_because, was_ready = "", False
        reader, self._writer = await asyncio.open_connection(sock=ours)
        try:
            while (first := await _read_frame(reader))[0] == Kind.COMPILING:
                log.info("compiling the kernels, once per installation", folder=first[1].decode())
            was_ready = True
            self.is_ready.set()
            log.info("solver ready", pid=process.pid)
            while True:
                self._deliver(*await _read_frame(reader))
        except (asyncio.IncompleteReadError, ConnectionError):
            self.is_ready.clear()
            with suppress(subprocess.TimeoutExpired):
                await asyncio.to_thread(process.wait, 2)
        finally:
            self.is_ready.clear()
            self._writer.close()
            process.kill()
            process.wait()
        return was_ready, process.returncode

    def _deliver(self, kind: Kind, body: bytes) -> None:
        on_frame = self._on_frame
        if kind not in (Kind.PROGRESS, Kind.BEST, Kind.CHECKPOINT):
            self._on_frame = None
        if on_frame:
            on_frame(kind, body)


def _spawn(*descriptors: int) -> "subprocess.Popen[bytes]":
    inherited = {name: value for name, value in os.environ.items() if name not in SECRETS}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "flotopt.jobs.worker.solver", *map(str, descriptors)],
        stdin=subprocess.DEVNULL,
        pass_fds=descriptors,
        env=ONE_THREAD | inherited,
        start_new_session=True,  # Ctrl-C is for the worker, which then drains
    )


async def _read_frame(reader: asyncio.StreamReader) -> tuple[Kind, bytes]:
    kind, length = HEADER.unpack(await reader.readexactly(HEADER.size))
    return Kind(kind), await reader.readexactly(length)


def _describe(status: int) -> str:
    if status >= 0:
        return f"the solver exited with status {status}"
    hint = ", perhaps for lack of memory" if status == -signal.SIGKILL else ""
    return f"the solver was killed by signal {-status}{hint}"
