"""The peak memory of some work, in a process of its own."""

import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from flotopt.solver.warm_up import warm_up


def measured(work: Callable[..., object], *arguments: object) -> tuple[float, float]:
    """Its seconds, warm, and the process's peak in MB. Linux only."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, work, *arguments).result()


def _measure(work: Callable[..., object], *arguments: object) -> tuple[float, float]:
    warm_up()
    began = time.perf_counter()
    work(*arguments)
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return time.perf_counter() - began, int(peak[1]) * 1024 / 1e6
