"""Problems to start from, and a way to see why one is refused."""

from pathlib import Path

import pytest

from flotopt.files.loading import load_problem
from flotopt.messages.faults import InvalidInput

ROOT = Path(__file__).parents[2]
CASES = ROOT / "examples" / "cases"
CASE_FILES = sorted(path for path in CASES.glob("*.yaml") if path.stem != "expected")
EVERYTHING = Path(__file__).with_name("everything.yaml")


def case(name):
    return load_problem(CASES / f"{name}.yaml")


def edited(path, *pairs):
    """The file's text, with the first occurrence of each old piece replaced."""
    text = path.read_text()
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def faults_of(function, *arguments):
    with pytest.raises(InvalidInput) as caught:
        function(*arguments)
    return {fault.path: fault.message for fault in caught.value.faults}


def refusal_of(function, *arguments):
    with pytest.raises(InvalidInput) as caught:
        function(*arguments)
    return str(caught.value)
