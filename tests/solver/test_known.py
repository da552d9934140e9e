"""The best known values of examples/cases, on many seeds. Iterations limit the runs, not time."""

import pytest

from flotopt.search.options import SearchOptions
from flotopt.solver.result import Outcome
from flotopt.solver.solve import solve
from tests.search.small import EXPECTED, case

PAPER = [name for name in EXPECTED if name.startswith(("revenue", "npw", "reduced"))]
LARGE = {
    "fixed-5": 1e-7,
    "fixed-10": 1e-7,
    "fixed-20": 1e-7,
    "installed-5": 1e-7,
    "installed-10": 1e-7,
    "two-products-10": 1e-7,
    "ladder-8-npw": 1e-5,
    "ladder-12-npw": 5e-4,
}


@pytest.mark.parametrize("name", PAPER)
@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 20), marks=pytest.mark.soak)])
def test_default_settings_prove_the_best_known_design_on_twenty_seeds(name, seeds):
    problem, known = case(name), EXPECTED[name]["best_known"]
    for seed in seeds:
        result = solve(problem, SearchOptions(seed, designs=1))
        assert result.outcome is Outcome.OPTIMAL and result.gap <= 1e-6
        assert result.designs[0].objective == pytest.approx(known, rel=1e-6)
        assert result.bound >= known


@pytest.mark.parametrize("name", LARGE)
def test_large_circuits_reach_the_best_known_value_on_ten_seeds(name):
    problem, target = case(name), EXPECTED[name]["best_known"] * (1 - LARGE[name])
    for seed in range(10):
        result = solve(problem, SearchOptions(seed, 200, target=target, no_proof=True, designs=1))
        assert result.designs[0].objective >= target
