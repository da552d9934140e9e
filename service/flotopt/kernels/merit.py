"""How designs that break limits are compared, before their sizes are fitted."""

import math

from flotopt.kernels.records import MAX_LIMITS, Array, Record, Scorer, record
from flotopt.kernels.toolkit.jit import entry_point, inlined
from flotopt.model.problem import MAX_STAGES

# A multiplier is the objective, as a share of its scale, that a unit of relative slack is worth.
# At this value a limit outweighs any objective.
GREATEST_MULTIPLIER = 1e5

FIT = record(
    scale=float,  # the size of a typical objective
    penalty=float,  # on violation, where no residence time is free
    multiplier=(float, MAX_LIMITS),
    stiffness=(float, MAX_LIMITS),  # how fast each multiplier grows as its limit is broken
    # A model of each limit's slack, and last of the objective, in the free residence times
    free=int,
    stage=(int, MAX_STAGES),
    offset=(float, MAX_STAGES, 2),  # of the two probes, relative
    value=(float, MAX_LIMITS + 1),
    slope=(float, MAX_LIMITS + 1, MAX_STAGES),
    bend=(float, MAX_LIMITS + 1, MAX_STAGES),
    pull=(float, MAX_STAGES),
    curvature=(float, MAX_STAGES),
    least=(float, MAX_STAGES),
    most=(float, MAX_STAGES),
    step=(float, MAX_STAGES),
    # Changes of cells
    anchor_multiplier=(float, MAX_LIMITS),
    gain=(float, MAX_STAGES),
    probe=(int, MAX_STAGES),
)


@inlined
def is_better(design: Record, than: Record) -> bool:
    """Feasible designs by their objective, ahead of the others by their violation."""
    if design.violation == than.violation:
        return bool(design.objective > than.objective)
    return bool(design.violation < than.violation)


@entry_point
def set_merits(
    scorer: Scorer, fit: Record, designs: Array, count: int, firmness: float, penalty: float
) -> None:
    """The augmented Lagrangian of the designs last scored, less a penalty on their violation.

    It estimates what each would be worth with its residence times fitted again.
    """
    for d in range(count):
        design = designs[d]
        # Far outside its limits a design means nothing: the cost curve, for one, turns negative.
        if design.violation > 1:
            design.merit = -1e9 * design.violation
            continue
        merit = design.objective / fit.scale - penalty * design.violation
        for j in range(scorer.plant.limits if firmness > 0 else 0):
            multiplier = fit.multiplier[j]
            stiffness = firmness * (fit.stiffness[j] + 5 * multiplier)
            after = max(0.0, multiplier - stiffness * scorer.slack[j, d])
            merit += (multiplier * multiplier - after * after) / (2 * stiffness)
        design.merit = merit if math.isfinite(merit) else -math.inf
