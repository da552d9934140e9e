"""Where compiled kernels are kept. Importing this does not load numba."""

import hashlib
import os
import platform
import shutil
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_dir


@cache
def fingerprint() -> str:
    """Changes with any kernel's source: numba itself misses edits to callees in other files."""
    digest = hashlib.sha256(
        f"{sys.version_info[:2]}{platform.machine()}{version('numba')}".encode()
    )
    here = Path(__file__).parent
    model = here.parents[1] / "model"
    for path in (*sorted(here.glob("*.py")), model / "problem.py", model / "constraints.py"):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def folder() -> Path:
    """A writable folder: under NUMBA_CACHE_DIR or the user's cache, or else a temporary copy."""
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("flotopt")
    wanted = Path(root) / f"kernels-{fingerprint()}"
    try:
        wanted.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=wanted).close()
    except OSError:
        copy = Path(tempfile.mkdtemp(prefix="flotopt-kernels-"))
        for path in wanted.glob("*"):
            shutil.copyfile(path, copy / path.name)
        return copy
    return wanted


def is_compiled() -> bool:
    return (folder() / "complete").exists()


def mark_compiled() -> None:
    (folder() / "complete").touch()
