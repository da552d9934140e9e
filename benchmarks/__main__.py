"""python -m benchmarks [SECTION ...] measures, and writes each table into docs/benchmarks.md."""

import contextlib
import importlib
import io
import os
import platform
import re
import sys
from datetime import date
from importlib.metadata import version
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
SECTIONS = (
    "kernel",
    "race",
    "large",
    "units",
    "enumeration",
    "gap",
    "resources",
    "studies",
    "lab_files",
    "balance",
    "calibration",
    "exact",
    "service",
    "console",
    "cpu_levels",
)
# The first takes long and is no timing; the second needs the programs that `make soak` installs.
ON_REQUEST = ("gains", "soak")


def main(names: list[str]) -> None:
    if unknown := set(names) - {*SECTIONS, *ON_REQUEST}:
        sys.exit(f"no section is called {', '.join(unknown)}; there are {', '.join(SECTIONS)}")
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads
    importlib.import_module("flotopt.solver.warm_up").warm_up()
    _write("machine", _machine())
    for name in names or SECTIONS:
        print(f"Measuring {name}…", file=sys.stderr)
        with contextlib.redirect_stdout(io.StringIO()) as table:
            importlib.import_module(f"benchmarks.{name}").main()
        print(table.getvalue(), flush=True)
        _write(name, table.getvalue())


def _machine() -> str:
    about = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "scipy", "pyscipopt"))
    return (
        f"Measured on {date.today()}: {os.cpu_count()} cores of "
        f"{model[1] if model else platform.machine()}, Python {platform.python_version()}, "
        f"{libraries}.\n"
    )


def _write(name: str, text: str) -> None:
    start, end = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(start)
    PAGE.write_text(before + start + text + end + rest.partition(end)[2], encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
