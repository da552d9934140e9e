"""What scoring costs on a typical core. Deciding by this, not by the clock, is reproducible."""

from flotopt.model.problem import Problem

DESIGN_SECONDS, VISIT_SECONDS = 1e-7, 3e-9  # a visit is one species in one unit
SWEEPS = 40  # to settle a block of designs whose times follow their flows
SCENARIO_SWEEPS = 20


def design_seconds(problem: Problem, scenarios: int = 0) -> float:
    units = len(problem.units)
    sweeps = SWEEPS if any(stage.sizes for stage in problem.stages) else 1
    visits = len(problem.species) * units * (1 + units / 16 + len(problem.mills) / 2)
    return DESIGN_SECONDS + VISIT_SECONDS * visits * (sweeps + SCENARIO_SWEEPS * scenarios)
