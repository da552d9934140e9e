"""The tests of a file, sorted into repeats of one sample, stage and size."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from flotopt.messages.faults import listed, quoted, refusal
from flotopt.testwork.batch.campaign import ROUGHER, Group, LabTest, blend, reweighed
from flotopt.testwork.batch.recoveries import PRECIOUS, SOLIDS

# Heads that differ by more than these factors are not of one sample. Gold scatters widely.
_SAME_HEAD, _SAME_PRECIOUS_HEAD = 1.15, 1.5
_WIDE_SCATTER = 0.1  # of recovery, between a repeat and the mean


def gather(tests: Sequence[LabTest], source: str) -> tuple[list[Group], list[LabTest], list[str]]:
    """The groups with the roughers first, the tests as they were placed, and notes."""
    placed, notes = _apart_by_head(_in_grams(tests, source))
    found: dict[tuple[str, str], dict[str, list[LabTest]]] = defaultdict(lambda: defaultdict(list))
    for test in placed:
        found[test.identity.sample, test.identity.stage][test.identity.size].append(test)
    groups = [
        group
        for (sample, stage), sizes in sorted(found.items(), key=lambda one: one[0][1] != ROUGHER)
        for group in _with_whole([Group(sample, stage, s, tuple(t)) for s, t in sizes.items()])
    ]
    return groups, placed, [*notes, *(note for group in groups for note in _on_repeats(group))]


def _apart_by_head(tests: Sequence[LabTest]) -> tuple[list[LabTest], list[str]]:
    """Rougher tests that name no sample are repeats only if their heads agree."""
    firsts: list[LabTest] = []
    sample_of: dict[str, str] = {}
    for test in tests:
        if test.identity.sample or test.identity.size or test.identity.stage != ROUGHER:
            continue
        first = next((first for first in firsts if _have_one_head(first, test)), test)
        firsts += [test] if first is test else []
        sample_of[test.identity.name] = first.identity.name
    if len(firsts) < 2:
        return list(tests), []
    placed = [
        replace(test, identity=replace(test.identity, sample=sample_of[test.identity.name]))
        if test.identity.name in sample_of
        else test
        for test in tests
    ]
    names = listed((quoted(first.identity.name) for first in firsts), 6)
    return placed, [f"The head grades differ, so these are taken as different samples: {names}."]


def _have_one_head(one: LabTest, other: LabTest) -> bool:
    """Judged by the first element, since traces scatter more."""
    for name, grade in one.test.head_grades.items():
        if name in other.test.head_grades:
            low, high = sorted((grade, other.test.head_grades[name]))
            return high <= low * (_SAME_PRECIOUS_HEAD if name in PRECIOUS else _SAME_HEAD)
    return bool(set(one.test.elements) & set(other.test.elements)) or not one.test.elements


def _in_grams(tests: Sequence[LabTest], source: str) -> list[LabTest]:
    """Sizes may be given as shares of each product, which only the product's mass can weigh."""
    by_name: dict[str, list[int]] = defaultdict(list)
    for index, test in enumerate(tests):
        by_name[test.identity.name].append(index)
    found = list(tests)
    for name, indices in by_name.items():
        sized = [index for index in indices if tests[index].identity.size]
        masses = [(tests[i].feed_mass or 0) * _solids(tests[i]) for i in sized]
        if len({len(one) for one in masses}) != 1 or len(sized) < 2 or not masses[0].size:
            continue
        sums = np.sum(masses, axis=0)
        if not any(np.allclose(sums, whole, rtol=0.02) for whole in (1, 100)):
            continue
        whole = next((tests[index] for index in indices if index not in sized), None)
        weights = None if whole is None else _solids(whole)
        if weights is None or len(weights) != len(sums) or np.ptp(weights) < 1e-3:
            raise refusal(
                source,
                f"in {quoted(name)}, the sizes of each product add up to 100 %, which does not "
                "say what the product weighed; give each size's mass in grams",
            )
        for index in sized:
            weighed, factor = reweighed(tests[index].test, weights / sums)
            mass = factor * (tests[index].feed_mass or 0)
            found[index] = replace(tests[index], test=weighed, feed_mass=mass)
    return found


def _solids(test: LabTest) -> np.ndarray:
    return test.test.contents(SOLIDS) if SOLIDS in test.test.recoveries else np.zeros(0)


def _with_whole(groups: list[Group]) -> list[Group]:
    """All sizes together, as tested or else as they add up, and then each with its share."""
    wholes, sizes = [g for g in groups if not g.size], [g for g in groups if g.size]
    tests = [test for group in sizes for test in group.tests]
    is_each_whole = all(t.is_mass_a_share and abs((t.feed_mass or 0) - 1) < 0.02 for t in tests)
    if len(sizes) < 2 or is_each_whole or not all(test.feed_mass for test in tests):
        return wholes + sizes
    masses = [float(np.mean([test.feed_mass or 0 for test in group.tests])) for group in sizes]
    if not wholes:
        repeats: list[Sequence[LabTest]] = [[replace(g.tests[0], test=g.mean) for g in sizes]]
        if len({len(group.tests) for group in sizes}) == 1:
            repeats = list(zip(*(group.tests for group in sizes), strict=True))
        wholes = [replace(sizes[0], size="", tests=tuple(map(_blended, repeats)))]
    return wholes + [replace(g, share=m / sum(masses)) for g, m in zip(sizes, masses, strict=True)]


def _blended(sizes: Sequence[LabTest]) -> LabTest:
    masses = [one.feed_mass or 0.0 for one in sizes]
    test, identity = blend([one.test for one in sizes], masses), replace(sizes[0].identity, size="")
    return replace(sizes[0], identity=identity, test=test, feed_mass=sum(masses), size_um=None)


def _on_repeats(group: Group) -> Iterator[str]:
    lasts = [[curve[-1] for _, curve in group.curves(name)] for name in group.mean.recoveries]
    if (widest := max(np.abs(one - np.mean(one)).max() for one in lasts)) > _WIDE_SCATTER / 2:
        names = listed((quoted(test.identity.name) for test in group.tests), 6)
        yield (
            f"{names} are pooled as repeats, but one ends {100 * widest:.0f} points of recovery "
            "from their mean; if they differ on purpose, choose tests or name each one's sample."
        )
