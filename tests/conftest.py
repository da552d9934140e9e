import pytest

from tests.harness import Fleet


def pytest_configure(config):
    config.addinivalue_line("markers", "soak: too long for CI; `make soak` runs it")
    config.option.markexpr = config.option.markexpr or "not soak"


@pytest.fixture
def fleet(tmp_path):
    with Fleet(tmp_path) as processes:
        yield processes


@pytest.fixture(scope="module")
def shared_fleet(tmp_path_factory):
    with Fleet(tmp_path_factory.mktemp("fleet")) as processes:
        yield processes
