"""The published designs of examples/cases/expected.yaml, evaluated again."""

import pytest

import flotopt
from flotopt.model.superstructure import count_circuits
from tests.model.plants import example, problem_of

EXPECTED = example("cases/expected")
PAPER = [
    pytest.param(case, design, id=f"{case}-{design['by']}")
    for case, entry in EXPECTED.items()
    for design in entry.get("published", ())
    if "by" in design
]
EXERCISES = [case for case in EXPECTED if case.startswith(("fixed", "installed", "two-products"))]


def test_no_published_design_is_left_out():
    published = sum(len(entry.get("published", ())) for entry in EXPECTED.values())
    assert len(PAPER) + len(EXERCISES) == published == 27


@pytest.mark.parametrize(("case", "published"), PAPER)
def test_the_papers_tables(case, published):
    design = flotopt.evaluate(example(f"cases/{case}"), published["circuit"])
    tolerance = 1e-7 if published["by"] == "tabu" else 3e-5  # BARON's inputs are printed rounded
    for figure in {"revenue", "net_present_worth"} & published.keys():
        assert getattr(design.economics, figure) == pytest.approx(published[figure], rel=tolerance)
    for figure in {"profit", "costs", "capital"} & published.keys():
        assert getattr(design.economics, figure) == pytest.approx(published[figure], rel=1e-3)
    assert design.outlets[0].grades["Cu"] == pytest.approx(published["grade"], abs=1e-3)
    if "cell_volumes_m3" in published:
        volumes = [stage.cell_volume_m3 for stage in design.stages]
        assert volumes == pytest.approx(published["cell_volumes_m3"], abs=0.05)


@pytest.mark.parametrize("case", EXERCISES)
def test_the_circuits_of_the_exercises(case):
    design = flotopt.evaluate(example(f"cases/{case}"), EXPECTED[case]["published"][0]["circuit"])
    assert design.feasible
    assert design.objective == pytest.approx(EXPECTED[case]["best_known"], rel=1e-7)


@pytest.mark.parametrize(
    ("name", "tolerance"), [("cases/mountain-pass", 1e-5), ("plants/mountain-pass-retrofit", 2e-4)]
)
def test_the_survey_of_mountain_pass(name, tolerance):
    """The retrofit's rates are written to five figures."""
    as_built = example("plants/mountain-pass-retrofit")["retrofit"]["as_built"]
    concentrate = flotopt.evaluate(example(name), as_built).outlets[0]
    survey = EXPECTED["mountain-pass"]
    assert dict(concentrate.species_tph) == pytest.approx(survey["concentrate_tph"], rel=tolerance)
    assert concentrate.recoveries["REO"] == pytest.approx(survey["plant"]["REO_recovery"], abs=1e-3)


@pytest.mark.parametrize(("case", "circuits"), [("npw-4", 144), ("mountain-pass", 1)])
def test_the_size_of_a_superstructure(case, circuits):
    assert count_circuits(problem_of(example(f"cases/{case}"))) == (circuits, True)
