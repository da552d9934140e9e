"""The latest release's own code, from the repository's history, on today's dependencies."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

from tests.harness import FLOTOPT, ROOT

VERSION, COMMIT = "0.1.0", "888a7da"
FIXTURES = Path(__file__).parent / VERSION


def of_every_release(pattern):
    return sorted(FIXTURES.parent.glob(f"[0-9]*/{pattern}"))


def lines_of_every_release(name):
    return [line for path in of_every_release(name) for line in path.read_text().splitlines()]


def is_in_history():
    probe = ["git", "cat-file", "-e", COMMIT]
    return (ROOT / ".git").exists() and not subprocess.run(probe, cwd=ROOT).returncode


class Release:
    def __init__(self, folder):
        self.root = folder
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
            files.extractall(folder)
        path = os.pathsep.join(str(folder / room) for room in ("service", "client"))
        self._ahead_of_today = ("env", f"PYTHONPATH={path}")
        self.flotopt = (*self._ahead_of_today, *FLOTOPT)

    def python(self, *arguments):
        command = [*self._ahead_of_today, sys.executable, "-P", *arguments]
        return subprocess.check_output(command, text=True)
