"""What a change to the plant as built gains, scenario by scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.conditions import Conditions
from flotopt.model.constraints import Constraint, constraints_of
from flotopt.model.design import Design, Quantity
from flotopt.model.problem import Objective, Problem
from flotopt.solver.clock import Run
from flotopt.studies.findings import BankLoad, ExpectedStream, Gain, LimitChance, ProductShift
from flotopt.studies.retrofit.scenario_streams import ScenarioStreams, streams_over
from flotopt.studies.scoring import Outcomes, outcomes_of
from flotopt.studies.spreads import Spread, spread_of

FAR_LOAD = 1.5  # times a bank's load today, or today's over this


@dataclass(frozen=True)
class Trial:
    """One design in every scenario."""

    design: Design
    outcomes: Outcomes
    streams: ScenarioStreams


def trial_of(problem: Problem, design: Design, conditions: Conditions, run: Run) -> Trial | None:
    """None if the run was halted first."""
    if (outcomes := outcomes_of(problem, design, conditions, run)) is None:
        return None
    steady = np.flatnonzero(np.isfinite(outcomes.objectives)).tolist()
    streams = streams_over(problem, design.circuit, conditions, steady, run)
    return Trial(design, outcomes, streams) if streams else None


class Change:
    """A design beside the plant as built, over the scenarios in which both reach a steady state."""

    def __init__(self, problem: Problem, today: Trial, changed: Trial, weights: Floats) -> None:
        self.problem, self.today, self.changed = problem, today, changed
        self.gains = changed.outcomes.objectives - today.outcomes.objectives
        self.settled = np.isfinite(self.gains) & today.streams.settled & changed.streams.settled
        self._weights = weights

    def gain(self, yearly: float | None) -> Gain:
        """`yearly` is the mean gain in revenue less running costs."""
        design, spread = self.changed.design, self._spread(self.gains)
        loads, capital = tuple(self._loads()), design.economics.capital or None
        return Gain(
            spread.mean,
            spread.low,
            spread.high,
            self._chance(self.gains > 0),
            design.changes,
            design.circuit,
            tuple(self._shifts()),
            tuple(self._limits()),
            capital,
            capital / yearly if capital and yearly and yearly > 0 else None,
            loads,
            tuple(self._warnings(loads)),
        )

    def expected_survey(self) -> tuple[ExpectedStream, ...]:
        streams = self.changed.streams
        return tuple(
            ExpectedStream(
                name,
                self._spread(held[:, -1]),
                {e: self._spread(streams.grade(held, e)) for e in self.problem.elements},
            )
            for name, held in streams.contents.items()
        )

    def _spread(self, values: Floats) -> Spread:
        return spread_of(values[self.settled], self._weights[self.settled])

    def _chance(self, holds: np.typing.NDArray[np.bool_]) -> float:
        """A scenario with no steady state counts against."""
        holds = holds & self.settled
        return 1.0 if holds.all() else float(self._weights @ holds)

    def _shifts(self) -> Iterator[ProductShift]:
        for product in (product.name for product in self.problem.products):
            for element in self.problem.elements:
                (grade, recovery), (new_grade, new_recovery) = (
                    trial.streams.in_product(product, element)
                    for trial in (self.today, self.changed)
                )
                yield ProductShift(
                    product,
                    element,
                    self._spread(grade).mean,
                    self._spread(new_grade - grade),
                    self._spread(recovery).mean,
                    self._spread(new_recovery - recovery),
                )

    def _limits(self) -> Iterator[LimitChance]:
        reports = {report.name: report for report in self.changed.design.constraints}
        for limit in constraints_of(self.problem):
            if limit.name in reports and (values := self._values(limit)) is not None:
                slack = limit.limit - values if limit.is_maximum else values - limit.limit
                yield LimitChance(reports[limit.name], self._chance(slack >= -limit.tolerance))

    def _values(self, limit: Constraint) -> Floats | None:
        streams, banks = self.changed.streams, self.changed.design.circuit.banks
        if limit.on_product:
            grade, recovery = streams.in_product(limit.subject, limit.element)
            return grade if limit.quantity is Quantity.GRADE else recovery
        if limit.quantity is Quantity.CIRCULATING_LOAD:
            busiest: Floats = np.max([streams.entering(bank.name)[:, -1] for bank in banks], axis=0)
            return busiest / streams.fresh[:, -1] - 1
        return None

    def _loads(self) -> Iterator[BankLoad]:
        today = {stage.name: stage.feed.solids_tph for stage in self.today.design.stages}
        for bank in self.changed.design.circuit.banks:
            solids = self.changed.streams.entering(bank.name)[:, -1]
            yield BankLoad(bank.name, today.get(bank.name), self._spread(solids))

    def _warnings(self, loads: Sequence[BankLoad]) -> Iterator[str]:
        for load in (load for load in loads if load.solids_tph.mean):
            tph = load.solids_tph.mean
            if not load.as_built_tph:
                yield f"Stage {load.stage} is new, so no survey of this plant has shown its rates."
            elif not 1 / FAR_LOAD <= (ratio := tph / load.as_built_tph) <= FAR_LOAD:
                yield (
                    f"Stage {load.stage} would be fed {ratio:.2g} times its solids of today. Its "
                    "rates are taken to stay the same: check its froth, pumps and launders."
                )
        if unsettled := int((~self.settled).sum()):
            yield f"In {unsettled:,} scenarios there is no steady state; the gain leaves them out."


def yearly_gain(change: Change, conditions: Conditions, run: Run) -> float | None:
    """In revenue less running costs, on average. Only a change that costs capital needs it."""
    today, changed = change.today.design, change.changed.design
    if not changed.economics.capital or changed.economics.costs is None:
        return None
    earning = replace(change.problem, objective=Objective.REVENUE)
    before, after = (outcomes_of(earning, design, conditions, run) for design in (today, changed))
    if before is None or after is None:
        return None
    more = (after.objectives - before.objectives)[change.settled]
    costs = changed.economics.costs - (today.economics.costs or 0.0)
    return float(np.average(more, weights=conditions.weights[change.settled])) - costs
