"""A journal gives a later attempt what an earlier one noted, and nothing else."""

import json
import zlib

import numpy as np
import pytest

from flotopt.solver.journal import FORMAT, Journal
from flotopt.solver.solve import solve
from tests.search.small import case


def never():
    raise AssertionError("a finished step ran again")


def test_a_result_comes_back_as_it_was():
    result, first = solve(case("npw-4")), Journal()
    first.once("design", lambda: result)
    assert Journal(first.checkpoint()).once("design", never) == result
    assert first.checkpoint() is None  # nothing is new


def test_arrays_and_odd_numbers_come_back():
    first, table = Journal(), np.arange(6, dtype=np.int32).reshape(3, 2)
    first.page("fit").note({0.1: table, "none": np.empty((0, 4)), "far": -np.inf})
    back = Journal(first.checkpoint()).page("fit").earlier
    assert back[0.1].dtype == np.int32 and (back[0.1] == table).all()
    assert back["none"].shape == (0, 4) and back["far"] == -np.inf


def test_a_step_cut_short_leaves_its_place_and_no_answer():
    first = Journal()

    def work():
        first.page("count").note(7)
        first.page("count").note(8)  # another loop of the same step
        first.is_closed = True
        return "half an answer"

    first.once("one", lambda: first.page("count").note(1))
    first.once("two", work)
    second = Journal(first.checkpoint())
    assert second.has("one") and not second.has("two") and second.page("count").earlier is None
    assert second.once("two", lambda: second.page("count").earlier) == 7


@pytest.mark.parametrize(
    "entry",
    [
        ["flotopt.model.circuit.Circuit", {"a_field_of_a_later_release": 1}],
        ["flotopt.model.gone.Record", {}],
        ["flotopt.solver.journal.Journal", {}],
        ["decimal.Decimal", {"value": "1"}],
    ],
)
def test_a_checkpoint_that_cannot_be_read_is_dropped_whole(entry):
    def stored(entries, written_as=FORMAT):
        return Journal(zlib.compress(json.dumps([written_as, entries]).encode()))

    assert stored({"sound/": 1}).is_resumed
    assert not stored({"sound/": 1, "other/": entry}).is_resumed
    assert not stored({"sound/": 1}, FORMAT + 1).is_resumed
    assert not Journal(b"damaged").is_resumed
