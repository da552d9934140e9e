"""Several synthetic tests in one file: repeats, samples, cleaners, sizes, and what is sold."""

import numpy as np
import pytest
from scipy import stats

import flotopt
from flotopt.files.lab import from_file
from flotopt.testwork.batch.curves import BatchModel
from flotopt.testwork.batch.regression import fit_curve, fit_repeats
from flotopt_client.v1.fit_pb2 import FitKineticsRequest
from tests.files.lab.layouts import as_csv, as_workbook, contents, plain_rows, rectangular
from tests.files.lab.test_layouts import AS_SENT
from tests.files.samples import case, refusal_of

TIMES = np.array([0.5, 1, 2, 4, 8, 16])
CU = 0.346
PLANT = {"minerals": [{"name": "cp", "assays": {"Cu": CU}}], "throughput_tph": 100, "scale_up": 2}
# Each class's grams, its copper and its rate.
SOFT = np.array([[16, CU, 2], [6, CU, 0.3], [2, CU, 0], [80, 0, 0.15], [896, 0, 0]])
HARD = np.array([[5, CU, 1], [5, CU, 0.12], [3, CU, 0], [50, 0, 0.25], [937, 0, 0]])


def floated(classes, times=TIMES):
    """Solids and copper in each product of a batch test."""
    grams, copper, rates = np.transpose(classes)
    each = grams[:, None] * np.diff(1 - np.exp(-np.outer(rates, times)), prepend=0, append=1)
    return {"Cu": copper @ each, "solids": each.sum(axis=0)}


def rows_of(classes, times=TIMES, **names):
    return plain_rows(floated(classes, times), times, **names)


def fit(content, **fields):
    content = as_workbook(content) if isinstance(content, dict) else as_csv(content).encode()
    request = FitKineticsRequest(file={"content": content})
    return flotopt.fit(request, **fields)


def classes_in(problem, stage=0, scenario=None):
    """In a laboratory cell, per 1000 g."""
    values, factors = (scenario.values, scenario.factors) if scenario else ({}, {})
    return np.array(
        [
            [
                10 * values.get(f"feed.{s.name}", s.feed_tph),
                s.assays.get("Cu", 0),
                2
                * problem.stages[stage].kinetics[s.name].rate_per_minute
                * factors.get(f"rate.{s.name}", 1),
            ]
            for s in problem.species
        ]
    )


def assert_alike(found, known, times=TIMES, rel=0.01):
    for name, amounts in floated(known, times).items():
        assert np.cumsum(floated(found, times)[name]) == pytest.approx(np.cumsum(amounts), rel=rel)


def test_repeats_are_pooled_and_their_scatter_sets_the_intervals():
    rates = [1.6, 1.8, 1.9, 2.05]
    truths = [{"Cu": (0.9, rate), "solids": (0.14, 0.6)} for rate in rates]
    sheets = {f"Rep {i}": plain_rows(contents(truth)) for i, truth in enumerate(truths, 1)}
    response = fit(sheets, model="rectangular")
    span = response.fits[0].intervals["rate_per_minute"]
    known = np.exp(stats.t.interval(0.95, 3, np.mean(np.log(rates)), stats.sem(np.log(rates))))
    assert not response.groups
    assert [span.low, span.high] == pytest.approx(known, rel=0.01)
    alone = fit(sheets, model="rectangular", tests=["rep 1"]).fits[0]
    assert alone.rate_per_minute == pytest.approx(1.6)


def test_repeats_may_be_sampled_at_different_times():
    schedules = [TIMES, np.array([1.0, 3, 6, 10])]
    found = fit_repeats([(t, rectangular(0.9, 1.8, t)) for t in schedules], BatchModel.RECTANGULAR)
    assert (found.curve.max_recovery, found.curve.rate_per_minute) == pytest.approx((0.9, 1.8))


def test_intervals_from_repeats_hold_where_those_of_one_curve_do_not():
    rng, held = np.random.default_rng(0), []
    for _ in range(200):
        ores = [0.85, 1.2] * np.exp([0.02, 0.1] * rng.normal(size=(3, 2)))
        repeats = [(TIMES, rectangular(*ore, TIMES) + 0.002 * rng.normal(size=6)) for ore in ores]
        fits = (
            fit_repeats(repeats, BatchModel.RECTANGULAR),
            fit_curve(*repeats[0], BatchModel.RECTANGULAR),
        )
        held.append(
            [low <= 1.2 <= high for low, high in (f.intervals["rate_per_minute"] for f in fits)]
        )
    pooled, single = np.mean(held, axis=0)
    assert 0.91 <= pooled <= 0.99
    assert single < 0.5


def keyed(**columns):
    """One table, with a first column that tells the tests apart."""
    ((header, tests),) = columns.items()
    rows = [[name, *row] for name, classes in tests.items() for row in rows_of(classes)[1:]]
    return [[header, *rows_of(SOFT)[0]], *rows]


SAMPLES = {
    "sheets": {"Soft": rows_of(SOFT), "Hard": rows_of(HARD)},
    "column": keyed(Sample={"Soft": SOFT, "Hard": HARD}),
    "titles": [["Sample: Soft"], *rows_of(SOFT), [], ["Sample:", "Hard"], *rows_of(HARD)],
    "plain titles": [["Soft"], *rows_of(SOFT), [], ["Hard"], *rows_of(HARD)],
    "heads": keyed(Test={"T1": SOFT, "T2": HARD}),
}


@pytest.mark.parametrize("content", SAMPLES.values(), ids=SAMPLES)
def test_each_sample_becomes_a_scenario_that_repeats_its_test(content):
    response = fit(content, plant=PLANT)
    scenarios = response.problem.uncertainty.scenarios
    assert [one.name for one in scenarios] == [group.sample for group in response.groups]
    assert [one.name for one in scenarios] in (["Soft", "Hard"], ["T1", "T2"])
    for scenario, known in zip(scenarios, (SOFT, HARD), strict=True):
        assert_alike(classes_in(response.problem, scenario=scenario), known)


@pytest.mark.parametrize(
    ("titles", "count"),
    [
        (("Test 1", "Test 1 (duplicate)"), 1),
        (("KF-01", "KF-02"), 1),
        (("Ore A, test 1", "Ore A, test 2"), 1),
        (("Ore A, test 1", "Ore B, test 1"), 2),
        (("Sample MC-1", "Sample MC-2"), 2),
        (("Year 1", "Year 2"), 2),
    ],
)
def test_titles_tell_repeats_from_samples(titles, count):
    rows = [row for title in titles for row in ([title], *rows_of(SOFT), [])]
    for content in (rows, dict.fromkeys(titles, rows_of(SOFT))):
        tables = fit(content, model="first_order").understood.tables
        assert len({table.sample for table in tables}) == count


def test_a_robust_design_meets_its_grade_on_every_sample():
    plant = PLANT | {"min_grade": {"Cu": 0.15}}
    problem = fit(SAMPLES["sheets"], plant=plant).problem
    grades = flotopt.robust(problem, no_proof=True, max_iterations=20).robust.robust.grades
    assert len(grades) == 2
    assert 0.15 - 1e-9 <= min(grades) < max(grades)


def test_scenarios_keep_the_head_of_what_the_gangue_carries():
    sheets = {}
    for name, gold in (("North", 1e-6), ("South", 3e-6)):
        sheets[name] = plain_rows(contents(heads={"Cu": 0.008, "Au": gold, "solids": 1}))
    problem = fit(sheets, plant=PLANT).problem
    heads = [
        sum(one.values[f"feed.{s.name}"] * s.assays_g_per_t.get("Au", 0) for s in problem.species)
        for one in problem.uncertainty.scenarios
    ]
    assert heads == pytest.approx([100, 300], rel=1e-5)


def test_the_user_says_which_tests_are_samples():
    sheets = {"T1": rows_of(SOFT), "T2": rows_of(SOFT), "T3": rows_of(HARD)}
    told = [{"at": "T2", "role": "sample", "name": "Fine"}, {"at": "T3", "role": "ignored"}]
    groups = fit(sheets, overrides=told).groups
    assert [(group.sample, list(group.tests)) for group in groups] == [
        ("", ["T1"]),
        ("Fine", ["T2"]),
    ]


CLEANER_TIMES = np.array([0.5, 1, 2, 4, 8])
CLEANED = np.transpose(
    [SOFT[:, 0] * (1 - np.exp(-16 * SOFT[:, 2])), SOFT[:, 1], SOFT[:, 2] * [0.6, 0.6, 1, 0.25, 1]]
)
CLEANER = rows_of(CLEANED, CLEANER_TIMES, con="Cleaner con", tail="Cleaner tail")


@pytest.mark.parametrize("more", [[], [["Rougher tail", None, 905.3, 0.078]]])
def test_a_cleaner_test_sets_the_cleaners_rates(more):
    problem = fit({"T1": rows_of(SOFT), "T2": CLEANER + more}, plant=PLANT).problem
    assert classes_in(problem, 0) == pytest.approx(SOFT, rel=0.01)
    assert problem.stages[1].kinetics_like == "rougher"
    for stage in (2, 3):
        assert classes_in(problem, stage)[:, 2] == pytest.approx(CLEANED[:, 2], rel=0.03)


def test_scavenger_and_recleaner_tests_each_set_their_own_stage():
    grams, copper, rates = SOFT.T
    left = np.transpose([grams * np.exp(-2 * rates), copper, rates * [1, 1.5, 1, 0.5, 1]])
    recleaned = CLEANED * [1, 1, 0.5]
    rougher_times = np.array([0.125, 0.25, 0.5, 1, 1.5, 2])
    scavenged = {
        "T1": rows_of(SOFT, rougher_times),
        "T2": rows_of(left, con="Scavenger con", tail="Scavenger tail"),
    }
    problem = fit(scavenged, plant=PLANT).problem
    names = [stage.name for stage in problem.stages]
    found = classes_in(problem, names.index("scavenger"))
    found[:, 0] *= np.exp(-2 * classes_in(problem)[:, 2])
    assert_alike(found, left, rel=0.03)
    assert problem.stages[names.index("cleaner")].kinetics_like == "rougher"

    again = rows_of(recleaned, CLEANER_TIMES, con="Recleaner con", tail="Recleaner tail")
    problem = fit({"T1": rows_of(SOFT), "T2": CLEANER, "T3": again}, plant=PLANT).problem
    for name, known in (("cleaner", CLEANED), ("recleaner", recleaned)):
        assert classes_in(problem, names.index(name))[:, 2] == pytest.approx(known[:, 2], rel=0.03)


def test_a_cleaner_test_alone_sets_one_stage_of_a_base():
    base = fit(rows_of(SOFT), plant=PLANT).problem
    base.stages[3].kinetics_like = "cleaner"
    assert "no rougher test" in refusal_of(lambda: fit(CLEANER, plant=PLANT))
    problem = fit(CLEANER, plant={"base": base, "stage": "cleaner", "scale_up": 2}).problem
    assert (problem.species, problem.stages[:2]) == (base.species, base.stages[:2])
    # The base does not say how long the rougher test ran, so the slow share of this feed is rough.
    assert classes_in(problem, 2)[:, 2] == pytest.approx(CLEANED[:, 2], rel=0.1)
    assert classes_in(problem, 3) == pytest.approx(classes_in(base))


SIZES = {"+75": HARD * [0.4, 1, 1], "-75": SOFT * [0.6, 1, 1]}


def sizes_side_by_side():
    coarse, fine = (rows_of(classes) for classes in SIZES.values())
    names = [
        f"{name} {size} µm ({unit})"
        for size in SIZES
        for name, unit in (("Mass", "g"), ("Cu", "%"))
    ]
    return [coarse[0][:2] + names, *(a + b[2:] for a, b in zip(coarse[1:], fine[1:], strict=True))]


def by_size(in_per_cent):
    tables = {size: rows_of(classes) for size, classes in SIZES.items()}
    tables["Total"] = rows_of(np.vstack(list(SIZES.values())))
    rows = [["Product", "Time (min)", "Size (µm)", "Mass (g)", "Cu (%)"]]
    for i in range(1, len(TIMES) + 2):
        for size, table in tables.items():
            name, time, mass, copper = table[i]
            if size != "Total" and in_per_cent:
                mass *= 100 / tables["Total"][i][2]
            rows += [[name, time, size, mass, copper]] if in_per_cent or size != "Total" else []
    return rows


@pytest.mark.parametrize(
    "content",
    [
        sizes_side_by_side(),
        keyed(Fraction=SIZES),
        by_size(False),
        by_size(True),
        {f"{s} µm": rows_of(c) for s, c in SIZES.items()},
    ],
)
def test_tests_assayed_by_size_give_species_by_size(content):
    response = fit(content, plant=PLANT)
    whole = np.cumsum(floated(np.vstack(list(SIZES.values())))["Cu"])
    assert response.measured.curves[0].recoveries == pytest.approx(whole[:-1] / whole[-1], 1e-4)
    sizes = {(one.mineral, one.size_um) for one in response.problem.species}
    assert sizes == {(mineral, size) for mineral in ("cp", "gangue") for size in (106, 37.5)}
    for size, known in SIZES.items():
        is_own = [size in species.name for species in response.problem.species]
        assert_alike(classes_in(response.problem)[is_own], known)


IRON = {
    "minerals": [{"name": "hematite", "assays": {"Fe": 0.699}}],
    "throughput_tph": 100,
    "scale_up": 2,
}
QUARTZ = {"name": "quartz", "assays": {"SiO2": 1}}


@pytest.mark.parametrize("minerals", [IRON["minerals"], [QUARTZ, *IRON["minerals"]], [QUARTZ]])
def test_reverse_flotation_sells_what_stays_in_the_cell(minerals):
    response = flotopt.fit(
        AS_SENT / "reverse-iron-to-problem.csv", plant=IRON | {"minerals": minerals}
    )
    assert "the tail is sold, and holds 89.8 % of the Fe" in " ".join(response.warnings)
    best = flotopt.design(response.problem, no_proof=True, max_iterations=20).designs[0]
    assert best.feasible
    assert best.outlets[0].grades["Fe"] > 0.63
    assert best.objective > 0.85


def test_what_is_sold_is_asked_where_the_test_does_not_say():
    truth = {"Cu": (0.9, 2), "Fe": (0.08, 0.6), "solids": (0.14, 0.6)}
    rows = plain_rows(contents(truth, {"Cu": 0.008, "Fe": 0.4, "solids": 1}))
    plant = IRON | {"minerals": IRON["minerals"] + PLANT["minerals"]}
    assert "whether the 'froth' or the 'tail' is sold" in refusal_of(lambda: fit(rows, plant=plant))
    assert "cleaner" in fit(rows, plant=plant | {"sell": "tail"}).problem.stages[0].tail_to
    copper = fit(rows, plant=plant | {"min_grade": {"Cu": 0.2}}).problem
    assert "cleaner" in copper.stages[0].concentrate_to


def test_a_base_that_cannot_sell_a_tail_is_refused():
    plant = IRON | {"base": case("npw-1"), "min_grade": {"Fe": 0.6}}
    assert "no tail to a product" in refusal_of(
        lambda: flotopt.fit(AS_SENT / "reverse-iron.csv", plant=plant)
    )


def test_too_many_tests_are_refused_before_any_is_read():
    rows = keyed(Test={f"T{i}": SOFT for i in range(from_file.MAX_TABLES + 1)})
    seen = []
    assert "more than the limit of 1,000 tests" in refusal_of(
        lambda: fit(rows, on_progress=seen.append)
    )
    assert seen == []


def test_progress_is_reported():
    seen = []
    fit(SAMPLES["sheets"], on_progress=seen.append)
    assert [one.fraction_done for one in seen] == [0, 0.25, 0.5, 0.75]
