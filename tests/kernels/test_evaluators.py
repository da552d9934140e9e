"""The numpy model and the compiled kernel, on random circuits of random problems."""

import math

import numpy as np
import pytest

from flotopt.kernels.candidates import encode, new_scorer
from flotopt.kernels.plant import scored_limits
from flotopt.kernels.score import score
from flotopt.model.constraints import GREATEST_LOAD, report_on
from flotopt.model.design import Quantity
from flotopt.model.evaluate import design_of
from tests.model.plants import MIXES, random_cases


def kernel_scores(problem, circuits):
    """The candidates, scored together so that lanes of different routings share a block."""
    candidates = np.concatenate([encode(problem, circuit) for circuit in circuits])
    scorer = new_scorer(problem, len(circuits))
    score(scorer, candidates, len(candidates))
    return candidates, scorer.slack[:-1].T


def model_slacks(problem, design):
    """Relative to each limit. The kernel holds the circulating load stage by stage."""
    feeds = {stage.name: stage.feed.solids_tph for stage in design.stages if not stage.idle}
    for limit in scored_limits(problem):
        if limit.quantity is Quantity.CIRCULATING_LOAD and limit.subject in feeds:
            load = feeds[limit.subject] / sum(problem.fed_tph) - 1
            yield (limit.limit - load) / limit.scale
        elif limit.quantity is Quantity.CIRCULATING_LOAD:
            yield 1.0
        else:
            report = report_on(problem, limit, design)
            yield report.slack / limit.scale if report else 1.0


def greatest_load(problem, design):
    """A mill's loop can run away though no stage sees it."""
    fed = max(unit.feed.solids_tph for unit in (*design.stages, *design.splitters))
    return fed / sum(problem.fed_tph)


def size_of_terms(design):
    """An objective in money is a difference, which is only as exact as its largest term."""
    money = design.economics
    terms = [abs(item.amount) for item in (*money.revenue_items, *money.cost_items)]
    return max(abs(design.objective), *terms) if abs(design.objective) > 1 else design.objective


@pytest.mark.parametrize("mix", MIXES)
def test_the_evaluators_agree(mix):
    compared = cases = 0
    for problem, circuits in random_cases(mix, problems=3, circuits=18):
        candidates, slacks = kernel_scores(problem, circuits)
        for circuit, candidate, slack in zip(circuits, candidates, slacks, strict=False):
            cases += 1
            design = design_of(problem, circuit)
            if not math.isfinite(candidate["objective"]):
                assert design is None or greatest_load(problem, design) > GREATEST_LOAD - 1
                continue
            assert design is not None, f"only the kernel finds a steady state for {circuit}"
            compared += 1
            allowed = 1e-9 * size_of_terms(design)
            assert candidate["objective"] == pytest.approx(design.objective, abs=allowed)
            assert slack == pytest.approx(list(model_slacks(problem, design)), rel=1e-9, abs=1e-9)
            assert (candidate["violation"] == 0) == design.feasible
    assert compared > 0.6 * cases
