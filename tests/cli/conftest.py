import os

import pytest
from click.testing import CliRunner

from flotopt.cli.main import flotopt
from flotopt.files.documents.writing import to_json
from tests.report.circuits import published


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder, on 80 columns."""
    monkeypatch.chdir(tmp_path)
    for name in os.environ:
        if name.startswith("FLOTOPT_") or name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
            monkeypatch.delenv(name)

    def invoke(*arguments, status=0, **variables):
        words = [str(argument) for argument in arguments]
        outcome = CliRunner().invoke(flotopt, words, env={"COLUMNS": "80", **variables})
        assert outcome.exit_code == status, outcome.output
        return outcome

    return invoke


@pytest.fixture
def circuit_file(tmp_path):
    """The paper's Figure 4."""
    path = tmp_path / "circuit.json"
    path.write_text(to_json(published("npw-4").designs[0].circuit))
    return path
