"""A program written against the release keeps working. Additions are free."""

import pytest

from tests.releases.checkout import lines_of_every_release
from tests.releases.surface import REQUIRES, facts

RELEASED = set(lines_of_every_release("surface.txt"))


@pytest.fixture(scope="module")
def today():
    return set(facts())


def test_nothing_is_gone_or_changed(today):
    assert sorted(fact for fact in RELEASED - today if REQUIRES not in fact) == []


def test_nothing_more_is_required(today):
    known = {fact.partition(":")[0] for fact in RELEASED}
    added = [fact for fact in today - RELEASED if REQUIRES in fact]
    assert sorted(fact for fact in added if fact.partition(":")[0] in known) == []
