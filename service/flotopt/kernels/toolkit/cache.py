"""Where compiled kernels are kept. Importing this does not load numba."""

import atexit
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
    root = Path(__file__).parents[2]
    kernels = sorted(root.glob("**/kernels/**/*.py"))
    for path in (*kernels, root / "model/problem.py", root / "model/constraints.py"):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def folder() -> Path:
    """The first that can be written of NUMBA_CACHE_DIR, the user's cache and a temporary folder.

    It starts with what a read-only one holds, as in a container's image.
    """
    read_only: list[Path] = []
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("flotopt"))):
        wanted = Path(root) / f"kernels-{fingerprint()}"
        try:
            return _stocked(wanted, read_only)
        except OSError:
            read_only.append(wanted)
    spare = Path(tempfile.mkdtemp(prefix="flotopt-kernels-"))
    atexit.register(shutil.rmtree, spare, ignore_errors=True)
    return _stocked(spare, read_only)


def _stocked(target: Path, sources: list[Path]) -> Path:
    target.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=target).close()
    for path in (path for source in sources for path in source.glob("*")):
        if not (target / path.name).exists():
            aside = target / f"{path.name}.{os.getpid()}"  # another process may be reading
            shutil.copyfile(path, aside)
            aside.replace(target / path.name)
    return target


def is_compiled() -> bool:
    return (folder() / "complete").exists()


def mark_compiled() -> None:
    (folder() / "complete").touch()
