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

from flotopt.kernels.toolkit import cpu

COMPLETE = "complete"


@cache
def fingerprint() -> str:
    """Changes with any kernel's source: numba itself misses edits to callees in other files."""
    digest = hashlib.sha256(
        f"{sys.version_info[:2]}{platform.machine()}{version('numba')}".encode()
    )
    root = Path(__file__).parents[2]
    kernels = sorted(root.glob("**/kernels/**/*.py"))
    constants = (root / f"model/{name}.py" for name in ("problem", "constraints", "units/kinetics"))
    for path in (*kernels, *constants):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def shipped_level() -> str | None:
    """The fastest level of this CPU for which NUMBA_CACHE_DIR has kernels, as in the image."""
    root = os.environ.get("NUMBA_CACHE_DIR")
    if not root or "NUMBA_CPU_NAME" in os.environ:
        return None
    shipped = (level for level in cpu.levels() if Path(root, _name(level), COMPLETE).exists())
    return next(shipped, None)


def _name(target: str) -> str:
    return f"kernels-{fingerprint()}-{target}"


@cache
def folder() -> Path:
    """The first that can be written of NUMBA_CACHE_DIR, the user's cache and a temporary folder.

    It starts with what a read-only one holds, as in a container's image.
    """
    target = os.environ.get("NUMBA_CPU_NAME") or shipped_level() or cpu.own_name()
    read_only: list[Path] = []
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("flotopt"))):
        wanted = Path(root, _name(target))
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
    files = [path for source in sources for path in source.glob("*")]
    for path in sorted(files, key=lambda path: not path.suffix):
        if not (target / path.name).exists():
            aside = target / f"{path.name}.{os.getpid()}"  # another process may be reading
            shutil.copyfile(path, aside)
            aside.replace(target / path.name)
    return target


def is_compiled(part: str = COMPLETE) -> bool:
    return (folder() / COMPLETE).exists() or (folder() / part).exists()


def mark_compiled(part: str = COMPLETE) -> None:
    (folder() / part).touch()
