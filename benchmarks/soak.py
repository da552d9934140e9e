"""The tests that are too long for CI, and the figures that tests note."""

import os
import subprocess
import sys
import time
from xml.etree import ElementTree

from benchmarks.tables import print_table
from tests.harness import ROOT

REPORT = ROOT / "build" / "soak.xml"


def main() -> None:
    began = time.monotonic()
    options = ["-q", "-n", "2", "--dist", "loadfile", "-m", "soak or measured", "--timeout=600"]
    options += ["-o", "junit_family=xunit1", "--junitxml", str(REPORT)]
    strictly = os.environ | {"CI": "true"}  # a missing program is a failure
    command = [sys.executable, "-m", "pytest", *options]
    if subprocess.run(command, cwd=ROOT, env=strictly, stdout=sys.stderr).returncode:
        sys.exit(f"The soak failed, so its figures stay as they were. See {REPORT}.")
    tests = list(ElementTree.parse(REPORT).iter("testcase"))
    tests.sort(key=lambda test: (test.get("classname"), test.get("name")))
    rows = [(row.get("name"), row.get("value")) for test in tests for row in test.iter("property")]
    whole = ("The whole soak", f"{len(tests)} tests in {time.monotonic() - began:.0f} s", "")
    print_table(("Soak", "Measured", "Target"), [*rows, whole])
