import os

import pytest

# Before numpy loads. The test processes fill the cores, and BLAS's threads would spin against them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As in `serve`: gRPC would restart its threads between fork and exec, and can crash there.
os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"

from tests.harness import Fleet


def pytest_itemcollected(item):
    if "figure" in item.fixturenames:
        item.add_marker("measured")


@pytest.fixture
def fleet(tmp_path):
    with Fleet(tmp_path) as processes:
        yield processes


@pytest.fixture(scope="module")
def shared_fleet(tmp_path_factory):
    with Fleet(tmp_path_factory.mktemp("fleet")) as processes:
        yield processes


@pytest.fixture
def figure(record_property):
    """Notes a row for the table that `make soak` writes. A test asserts no timing."""
    return lambda what, measured, target="": record_property(what, f"{measured} | {target}")
