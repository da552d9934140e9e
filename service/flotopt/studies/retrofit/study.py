"""The gains of a retrofit's best changes, and what would make them surer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.conditions import Conditions, Risk
from flotopt.model.design import Design
from flotopt.model.problem import Problem
from flotopt.solver.clock import Run
from flotopt.studies.findings import FurtherTest, RobustStudy
from flotopt.studies.retrofit.further_tests import further_tests
from flotopt.studies.retrofit.gains import Change, Trial, trial_of, yearly_gain
from flotopt.studies.retrofit.scenario_streams import species_flows
from flotopt.studies.scoring import best_over_scenarios, outcomes_of
from flotopt.studies.uncertainty import RiskMeasure, Uncertainty, scaled_conditions, vary_by_stage

LEAST_REGRESSED, MOST_REGRESSED = 24, 1_024  # draws
TIE = 2.0  # standard errors of the mean gain


def as_built_on_a_tie(
    problem: Problem,
    uncertainty: Uncertainty,
    conditions: Conditions,
    as_built: Design,
    ranked: tuple[Design, ...],
    run: Run,
) -> tuple[Design, ...]:
    """The plant as built comes first where the draws cannot tell the best mean gain from none."""
    if not (ranked and uncertainty.draws and uncertainty.maximise is RiskMeasure.EXPECTED_VALUE):
        return ranked
    before, after = (outcomes_of(problem, one, conditions, run) for one in (as_built, ranked[0]))
    if before is None or after is None:
        return ranked
    gains, risk = after.objectives - before.objectives, Risk(conditions, 1, uncertainty.compliance)
    is_tied = gains.mean() < TIE * gains.std() / np.sqrt(len(gains))
    if not (is_tied and best_over_scenarios(problem, risk, [as_built.circuit], 1, run)):
        return ranked
    return as_built, *[design for design in ranked if design.changes][: len(ranked) - 1]


def with_gains(
    study: RobustStudy,
    problem: Problem,
    uncertainty: Uncertainty,
    scoring: Conditions,
    as_built: Design,
    ranked: Sequence[Design],
    run: Run,
) -> RobustStudy:
    """`ranked` has the chosen design first. A halted run keeps the gains that it has reached."""
    today, changes = trial_of(problem, as_built, scoring, run), []
    for design in ranked:
        if today is None or (changed := trial_of(problem, design, scoring, run)) is None:
            break
        if (change := Change(problem, today, changed, scoring.weights)).settled.any():
            changes.append(change)
        elif design is ranked[0]:
            break
    if not changes:
        return study
    best, *others = (change.gain(yearly_gain(change, scoring, run)) for change in changes)
    if best.changes and (why := _why_not_as_built(changes[0].today, uncertainty)):
        best = replace(best, warnings=(why, *best.warnings))
    study = replace(study, gain=best, runners_up=tuple(others))
    if best.changes:
        study = replace(study, expected_survey=changes[0].expected_survey())
    in_doubt = next((change for change in changes if change.changed.design.changes), None)
    if in_doubt is None or run.halted_by is not None:
        return study
    return replace(study, further_tests=_further_tests(in_doubt, uncertainty, scoring))


def _why_not_as_built(today: Trial, uncertainty: Uncertainty) -> str | None:
    share = float(today.outcomes.weights @ today.outcomes.complies)
    if share >= uncertainty.compliance - 1e-9:
        return None
    return (
        f"The plant as built meets the products' limits in {100 * share:.0f} % of scenarios, not "
        f"the {100 * uncertainty.compliance:g} % asked, so a change may be chosen even at a loss."
    )


def _further_tests(
    change: Change, uncertainty: Uncertainty, scoring: Conditions
) -> tuple[FurtherTest, ...]:
    """Only draws stand for what is not known of one ore, which a measurement could settle."""
    rows, problem = np.flatnonzero(change.settled)[:MOST_REGRESSED], change.problem
    if uncertainty.draws is None or len(rows) < LEAST_REGRESSED:
        return ()
    flows = species_flows(problem, change.today.design.circuit, scoring.select(rows.tolist()))
    rates = _laboratory_rates(problem, uncertainty, (uncertainty.samples + rows).tolist())
    return further_tests(problem, change.gains[rows], flows, change.today.streams.ends, rates)


def _laboratory_rates(problem: Problem, uncertainty: Uncertainty, rows: list[int]) -> Floats | None:
    draws = uncertainty.draws
    if draws is None or not draws.laboratory_rates:
        return None
    columns = [n for n, name in enumerate(draws.inputs) if not vary_by_stage([name])]
    names, factors = [draws.inputs[n] for n in columns], draws.factors[rows][:, columns]
    nominal = np.array([draws.laboratory_rates.get(one.name, 0.0) for one in problem.species])
    rates: Floats = scaled_conditions(problem, names, factors).rate_factors[:, 0] * nominal
    return rates
