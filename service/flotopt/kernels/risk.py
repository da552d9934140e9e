"""One block of designs over many scenarios, with its cells as built for the nominal ore."""

from flotopt.kernels.economics import grade, objective, slack
from flotopt.kernels.records import GRADE, TOTALS, UNCONVERGED, VALID, WEIGHT, Scorer
from flotopt.kernels.settle import settle
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import LANES, load, maximum, minimum, splat, store, where

OBJECTIVE, LEAST_SLACK, FIRST_GRADE = range(3)


@inlined
def _sift(scorer: Scorer, row: int, lane: int, position: int, size: int) -> None:
    heap, outcomes = scorer.heap, scorer.outcomes
    moving = heap[position]
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if (
            child + 1 < size
            and outcomes[row, heap[child + 1], lane] < outcomes[row, heap[child], lane]
        ):
            child += 1
        if outcomes[row, moving, lane] <= outcomes[row, heap[child], lane]:
            break
        heap[position], position = heap[child], child
    heap[position] = moving


@kernel
def _worst_share(scorer: Scorer, row: int, lane: int, share: float) -> tuple[float, float]:
    """The mean of the worst share of a lane's outcomes, and the least outcome beyond that share."""
    size = scorer.plant.scenarios
    for position in range(size):
        scorer.heap[position] = position
    for position in range(size // 2 - 1, -1, -1):
        _sift(scorer, row, lane, position, size)
    left, summed = share, 0.0
    while True:
        value = scorer.outcomes[row, scorer.heap[0], lane]
        weight = scorer.ores[1 + scorer.heap[0], TOTALS, WEIGHT]
        size -= 1
        if weight > left + 1e-12 or size == 0:
            return ((summed + left * value) / share if share > 0 else value), value
        left, summed = left - weight, summed + weight * value
        scorer.heap[0] = scorer.heap[size]
        _sift(scorer, row, lane, 0, size)


@kernel
def run_scenarios(scorer: Scorer, start: int) -> None:
    """Replace the block's objective by the risk measure, and its products' slack by one quantile.

    A scenario with no steady state has NaN for its objective, and makes the design unconverged.
    """
    plant, block, ores = scorer.plant, scorer.block, scorer.ores
    fixed = 0
    for i in range(plant.banks):
        store(block.nominal_pulp, i, where(load(block.pulp, i) > 0.0, load(block.pulp, i), 1.0))
        if plant.has_volumes and (plant.sizes[i] > 0 or plant.minutes[i, 1] > 0):
            fixed |= 1 << i
    mean = splat(0.0)
    for s in range(plant.scenarios):
        if scorer.halt[0]:
            store(block.status, UNCONVERGED)
            return
        for i in range(plant.banks):
            store(block.guess, i, load(block.nominal_pulp, i))
        status = settle(plant, block, ores, 1 + s, fixed)
        store(block.status, maximum(load(block.status), status))
        value = where(status == VALID, objective(plant, block, ores, 1 + s), float("nan"))
        least = splat(1.0)
        for j in range(plant.product_limits):
            least = minimum(least, slack(plant, block, ores, 1 + s, j))
        mean += ores[1 + s, TOTALS, WEIGHT] * value
        store(scorer.outcomes, OBJECTIVE, s, value)
        store(scorer.outcomes, LEAST_SLACK, s, least)
        for j in range(plant.product_limits):
            if plant.quantity[j] == GRADE:
                store(
                    scorer.outcomes,
                    FIRST_GRADE,
                    s,
                    grade(block, plant.subject[j], plant.element[j]),
                )
                break
    store(block.objective, mean)
    for j in range(plant.product_limits):
        store(scorer.slack, j, start, 1.0)
    for lane in range(LANES):
        for row in range(2):
            if row == OBJECTIVE and plant.tail_share < 1:
                block.objective[lane] = _worst_share(scorer, row, lane, plant.tail_share)[0]
            elif row == LEAST_SLACK and plant.product_limits > 0:
                excused = 1 - plant.compliance
                scorer.slack[0, start + lane] = _worst_share(scorer, row, lane, excused)[1]
