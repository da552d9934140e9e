"""How one design fares over many scenarios."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from flotopt.kernels.candidates import decode, encode, new_scorer, score_patiently
from flotopt.model.arrays import Floats
from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Conditions, Risk
from flotopt.model.design import Design
from flotopt.model.evaluate import design_of
from flotopt.model.problem import Problem
from flotopt.model.structure import structure_of
from flotopt.solver.clock import Run
from flotopt.studies.built import as_built, with_volumes
from flotopt.studies.findings import Estimate, ScenarioScore
from flotopt.studies.sampling import REPLICATES
from flotopt.studies.uncertainty import RiskMeasure, Uncertainty

Z_95 = 1.959964


@dataclass(frozen=True)
class Outcomes:
    """By scenario. The objective is NaN where there is no steady state."""

    objectives: Floats
    least_slack: Floats  # of the products' limits, each relative to the limit
    grades: Floats
    weights: Floats

    @property
    def complies(self) -> np.typing.NDArray[np.bool_]:
        return np.isfinite(self.objectives) & (self.least_slack >= -1e-9)


def outcomes_of(
    problem: Problem, design: Design, conditions: Conditions, run: Run
) -> Outcomes | None:
    """None if the run was halted first."""
    built, circuit = as_built(problem, design.circuit, sized_for=problem)
    scorer = new_scorer(built, 1, Risk(conditions), run.halt)
    score_patiently(scorer, encode(built, circuit))
    if run.halted_by is not None:
        return None
    objectives, least_slack, grades = scorer.outcomes[:, :, 0]
    return Outcomes(objectives, least_slack, grades, conditions.weights)


def best_over_scenarios(
    problem: Problem, risk: Risk, circuits: Sequence[Circuit], count: int, run: Run
) -> tuple[Design, ...]:
    """Those that comply, at the nominal feed: each another structure, best risk measure first."""
    if not circuits:
        return ()
    candidates = np.concatenate([encode(problem, circuit) for circuit in circuits])
    scorer = new_scorer(with_volumes(problem), len(candidates), risk, run.halt)
    score_patiently(scorer, candidates)
    feasible = sorted(candidates[candidates["violation"] == 0], key=lambda c: -c["objective"])
    designs: dict[Hashable, Design] = {}
    for circuit in (decode(problem, candidate) for candidate in feasible):
        # Other cells in the plant's own structure are a change too.
        is_as_built = problem.retrofit is not None and circuit == problem.retrofit.as_built
        key = structure_of(problem, circuit), is_as_built
        if len(designs) < count and key not in designs and (design := design_of(problem, circuit)):
            designs[key] = design
    return tuple(designs.values())


def summarise(
    design: Design, outcomes: Outcomes, uncertainty: Uncertainty, sampled: bool
) -> ScenarioScore | None:
    """None if no scenario has a steady state."""
    settled = np.isfinite(outcomes.objectives)
    if not settled.any():
        return None
    objectives, weights = outcomes.objectives[settled], outcomes.weights[settled]
    order = np.argsort(objectives)
    reached = np.cumsum(weights[order]) / weights.sum()
    edge = objectives[order][np.searchsorted(reached[:-1], uncertainty.tail_share)]
    # The mean of these is the conditional value at risk (Rockafellar and Uryasev).
    tail_terms = edge - np.maximum(edge - outcomes.objectives, 0) / uncertainty.tail_share
    worst = float(objectives.min())
    measures = {
        RiskMeasure.EXPECTED_VALUE: mean_of(outcomes.objectives, outcomes.weights, sampled),
        RiskMeasure.CONDITIONAL_VALUE_AT_RISK: mean_of(tail_terms, outcomes.weights, sampled),
        RiskMeasure.WORST_CASE: Estimate(worst, worst, worst),
    }
    return ScenarioScore(
        design,
        measures[uncertainty.maximise],
        measures[RiskMeasure.EXPECTED_VALUE],
        measures[RiskMeasure.CONDITIONAL_VALUE_AT_RISK],
        worst,
        _share(outcomes, sampled),
        objectives.tolist(),
        outcomes.grades[settled].tolist(),
        weights.tolist(),
        unconverged=int((~settled).sum()),
    )


def mean_of(values: Floats, weights: Floats, sampled: bool) -> Estimate:
    """The mean of the finite values. Quasi-random points are not independent; their runs are."""
    finite = np.isfinite(values)
    mean = float(np.average(values[finite], weights=weights[finite]))
    if not sampled:
        return Estimate(mean, mean, mean)
    deviations = np.where(finite, values - mean, 0).reshape(REPLICATES, -1).sum(axis=1)
    error = np.sqrt(REPLICATES * deviations.var(ddof=1)) / finite.sum()
    reach = float(stdtrit(REPLICATES - 1, 0.975) * error)
    return Estimate(mean, mean - reach, mean + reach)


def _share(outcomes: Outcomes, sampled: bool) -> Estimate:
    """With Wilson's interval, which stays honest when no sample fails."""
    share = 1.0 if outcomes.complies.all() else float(outcomes.weights @ outcomes.complies)
    if not sampled:
        return Estimate(share, share, share)
    z2 = Z_95**2 / len(outcomes.weights)
    centre = (share + z2 / 2) / (1 + z2)
    reach = float(np.sqrt(z2 * share * (1 - share) + z2**2 / 4)) / (1 + z2)
    return Estimate(share, max(0.0, centre - reach), min(1.0, max(share, centre + reach)))
