import shutil
import subprocess
from pathlib import Path

import pytest

from tests.api.connect import url_of
from tests.console.browsing import User, chromium
from tests.harness import tool


@pytest.fixture(scope="session")
def axe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("axe")
    shutil.copy(Path(__file__).with_name("package.json"), folder)
    subprocess.run([tool("npm"), "install", "--no-audit", "--no-fund"], cwd=folder, check=True)
    return (folder / "node_modules" / "axe-core" / "axe.min.js").read_text()


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def arrive(browser, axe):
    """Gives a new user at a server's first screen."""
    users = []

    def new_user(server):
        users.append(User(browser, url_of(server), axe))
        return users[-1].visit()

    yield new_user
    for user in users:
        user.leave()
