"""Each scenario solved alone, in parts that can run anywhere and in any order.

Part 0 finds the one design for all scenarios. Each other part solves a share of them.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from flotopt.model.conditions import Conditions
from flotopt.model.problem import Problem
from flotopt.search.options import SearchOptions
from flotopt.solver.clock import Run
from flotopt.solver.result import Outcome, StopReason
from flotopt.solver.solve import solve_within
from flotopt.studies.findings import ForesightPart, ScenarioOptimum, StudyResult, concluded
from flotopt.studies.robust import design_for_all
from flotopt.studies.sampling import design_conditions
from flotopt.studies.scoring import outcomes_of
from flotopt.studies.uncertainty import RiskMeasure, Uncertainty

STEP_SHARE = 0.9  # of its time: a step ends before the run does, and so keeps its answer


class Foresight:
    def __init__(
        self, problem: Problem, uncertainty: Uncertainty, options: SearchOptions, parts: int
    ) -> None:
        self._problem, self._options = problem, replace(options, designs=1, target=None)
        self._uncertainty = replace(uncertainty, maximise=RiskMeasure.EXPECTED_VALUE)
        self._conditions: Conditions = design_conditions(problem, uncertainty, options.seed)
        self._names = uncertainty.names
        self._shares = np.array_split(np.arange(len(self._names)), parts - 1)

    def solve_part(self, index: int, run: Run, alone: bool) -> StudyResult:
        """A part that runs `alone` has the run's time to itself; otherwise later parts share it."""
        before, steps = run.effort, len(self._names) + 1
        if index == 0:
            run.begin_step(0, steps, STEP_SHARE if alone else 0.3)
            part = self._shared(run)
        else:
            rows = self._shares[index - 1].tolist()
            part = self._separate(rows, run, last=rows[-1] if alone else len(self._names) - 1)
        return replace(part, effort=run.effort_since(before))

    def _shared(self, run: Run) -> StudyResult:
        problem, conditions = self._problem, self._conditions
        chosen, _ = design_for_all(problem, conditions, self._uncertainty, self._options, run)
        outcomes = (
            outcomes_of(problem, chosen.designs[0], conditions, run) if chosen.designs else None
        )
        objectives = outcomes.objectives.tolist() if outcomes else [None] * len(conditions)
        scenarios = [
            ScenarioOptimum(name, weight, Outcome.NO_SOLUTION_FOUND, shared_objective=objective)
            for name, weight, objective in zip(
                self._names, conditions.weights.tolist(), objectives, strict=True
            )
        ]
        notes = () if chosen.designs else chosen.notes
        part = concluded(run, chosen.outcome, chosen.designs, [chosen.stopped_by], notes)
        return replace(part, foresight=ForesightPart(tuple(scenarios)))

    def _optimum(self, row: int, run: Run) -> tuple[ScenarioOptimum | None, StopReason]:
        result = solve_within(self._conditions.problem(self._problem, row), self._options, run)
        timed_out = run.halted_by is StopReason.TIME_LIMIT and result.designs
        if run.halted_by is not None and not timed_out:
            return None, result.stopped_by  # a search cut short says nothing of the optimum
        best = result.designs[0] if result.designs else None
        found = (best.objective, best.circuit) if best else (None, None)
        weight = float(self._conditions.weights[row])
        return ScenarioOptimum(self._names[row], weight, result.outcome, *found), result.stopped_by

    def _separate(self, rows: list[int], run: Run, last: int) -> StudyResult:
        scenarios, reasons = [], []
        for row in rows:
            if run.halted_by is not None and not run.journal.has(f"scenario {row}"):
                break
            run.begin_step(row + 1, len(self._names) + 1, STEP_SHARE / (last + 1 - row))
            optimum, stopped_by = run.once(f"scenario {row}", partial(self._optimum, row, run))
            if optimum is None:
                break
            scenarios.append(optimum)
            reasons.append(stopped_by)
        part = concluded(run, Outcome.FEASIBLE, (), reasons)
        return replace(part, foresight=ForesightPart(tuple(scenarios)))
