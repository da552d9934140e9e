"""Fit the residence times and shares of a circuit: sequential quadratic programming, diagonal.

Steps are relative changes of residence time. Slopes and curvatures are differences, all
from one batch, so the method needs nothing of the model but its scores.
"""

import math

from flotopt.kernels.merit import GREATEST_MULTIPLIER, is_better
from flotopt.kernels.records import NO_SHARE, NONE, WHOLE_SHARE, Array, Record, Scorer
from flotopt.kernels.toolkit.intrinsics import assign, call_score
from flotopt.kernels.toolkit.jit import inlined, kernel

HERE, BEST, ANCHOR, BEFORE = range(4)  # places in the array of kept designs
DIFFERENCE = 0.003
ROUNDS = 25
# Points of the line search: multiples of the step, and of the move before it.
STEPS = (1.0, 1.02, 1.15, 1.5, 2.0, 3.0, 0.75, 0.5, 0.3, 0.1, 0.02, 1.0, 1.0, 1.0, 0.6, 0.6)
MOMENTA = (0.0,) * 11 + (0.2, 0.5, 1.0, 0.2, 0.5)


@kernel
def keep_best(kept: Array, trials: Array, count: int) -> None:
    for t in range(count):
        if is_better(trials[t], kept[BEST]):
            assign(kept[BEST], trials[t])


@inlined
def _list_free_stages(plant: Record, fit: Record, design: Record) -> None:
    fit.free = 0
    for i in range(plant.stages):
        if design.route[2 * i] != NONE and plant.minutes[i, 0] < plant.minutes[i, 1]:
            fit.stage[fit.free] = i
            fit.free += 1


@inlined
def _read_model(scorer: Scorer, fit: Record) -> None:
    for j in range(scorer.plant.limits + 1):
        unit = fit.scale if j == scorer.plant.limits else 1.0
        middle = scorer.slack[j, 0] / unit
        fit.value[j] = middle
        for v in range(fit.free):
            a, b = fit.offset[v, 0], fit.offset[v, 1]
            to_a = (scorer.slack[j, 1 + 2 * v] / unit - middle) / a
            to_b = (scorer.slack[j, 2 + 2 * v] / unit - middle) / b
            fit.bend[j, v] = 2 * (to_b - to_a) / (b - a)
            fit.slope[j, v] = to_b - 0.5 * b * fit.bend[j, v]


@kernel
def _predicted(fit: Record, j: int) -> float:
    value: float = fit.value[j]
    for v in range(fit.free):
        value += fit.step[v] * (fit.slope[j, v] + 0.5 * fit.bend[j, v] * fit.step[v])
    return value


@kernel
def _slack_at(fit: Record, j: int, multiplier: float) -> float:
    """Give limit j a new multiplier, take the step that is then best, and predict its slack."""
    for v in range(fit.free):
        fit.pull[v] += (multiplier - fit.multiplier[j]) * fit.slope[j, v]
        fit.step[v] = min(max(fit.pull[v] / fit.curvature[v], fit.least[v]), fit.most[v])
    fit.multiplier[j] = multiplier
    return _predicted(fit, j)


@kernel
def _balance_limit(fit: Record, j: int, margin: float) -> None:
    """The least multiplier that leaves limit j its margin, by bracketing and false position."""
    high = max(fit.multiplier[j], 1e-6)
    low, at_low = 0.0, _slack_at(fit, j, 0.0) - margin
    if at_low >= 0:
        return
    at_high = _slack_at(fit, j, high) - margin
    while at_high < 0:
        if high >= GREATEST_MULTIPLIER:
            return
        low, at_low, high = high, at_high, min(8 * high, GREATEST_MULTIPLIER)
        at_high = _slack_at(fit, j, high) - margin
    for _ in range(40):
        middle = (low * at_high - high * at_low) / (at_high - at_low)
        at_middle = _slack_at(fit, j, middle) - margin
        if abs(at_middle) < 1e-11:
            return
        if at_middle < 0:
            low, at_low, at_high = middle, at_middle, 0.5 * at_high
        else:
            high, at_high, at_low = middle, at_middle, 0.5 * at_low


@kernel
def _solve_model(fit: Record, limits: int, margin: float) -> None:
    """The best step and multipliers of the model, by ascent on one multiplier at a time."""
    for _ in range(12):
        for v in range(fit.free):
            pull, bend = fit.slope[limits, v], fit.bend[limits, v]
            size = abs(pull)
            for j in range(limits):
                pull += fit.multiplier[j] * fit.slope[j, v]
                bend += fit.multiplier[j] * fit.bend[j, v]
                size += fit.multiplier[j] * abs(fit.slope[j, v])
            fit.pull[v], fit.curvature[v] = pull, max(-bend, 0.05 * size + 1e-9)
            fit.step[v] = min(max(pull / fit.curvature[v], fit.least[v]), fit.most[v])
        settled = True
        for j in range(limits):
            before = fit.multiplier[j]
            if before > 0 or _predicted(fit, j) < margin - 1e-10:
                _balance_limit(fit, j, margin)
                settled = settled and abs(fit.multiplier[j] - before) <= 0.01 * before
        if settled:
            return


@inlined
def _weight(fit: Record, j: int) -> float:
    """The weight of limit j in the exact penalty that the line search uses."""
    return float(1.5 * fit.multiplier[j] + 1e-3)


@inlined
def _best_trial(scorer: Scorer, fit: Record, trials: Array, merit_here: float) -> int:
    best, best_merit = NONE, merit_here
    for t in range(len(STEPS)):
        merit = trials[t].objective / fit.scale
        for j in range(scorer.plant.limits):
            merit += _weight(fit, j) * min(0.0, scorer.slack[j, t])
        if merit > best_merit:
            best, best_merit = t, merit
    return best


@inlined
def _set_probes(plant: Record, fit: Record, kept: Array, trials: Array) -> int:
    for t in range(1 + 2 * fit.free):
        assign(trials[t], kept[HERE])
    for v in range(fit.free):
        i, a, b = fit.stage[v], -DIFFERENCE, DIFFERENCE
        if i >= plant.banks and kept[HERE].minutes[i] * (1 + a) <= NO_SHARE:
            a = 2 * b  # no share lies beyond 0 or 1, so both probes go the other way
        elif i >= plant.banks and kept[HERE].minutes[i] * (1 + b) >= WHOLE_SHARE:
            b = 2 * a
        fit.offset[v, 0], fit.offset[v, 1] = a, b
        trials[1 + 2 * v].minutes[i] *= 1 + a
        trials[2 + 2 * v].minutes[i] *= 1 + b
    return int(1 + 2 * fit.free)


@inlined
def _set_line(plant: Record, fit: Record, kept: Array, trials: Array) -> int:
    for t in range(len(STEPS)):
        assign(trials[t], kept[HERE])
        for v in range(fit.free):
            i = fit.stage[v]
            now, before = kept[HERE].minutes[i], kept[BEFORE].minutes[i]
            minutes = now * (1 + STEPS[t] * fit.step[v]) + MOMENTA[t] * (now - before)
            least, most = plant.minutes[i, 0], plant.minutes[i, 1]
            near_least, near_most = minutes < least * (1 + 1e-12), minutes > most * (1 - 1e-12)
            trials[t].minutes[i] = least if near_least else most if near_most else minutes
    return len(STEPS)


@inlined
def _set_reach(plant: Record, fit: Record, design: Record, radius: float) -> None:
    for v in range(fit.free):
        i = fit.stage[v]
        fit.least[v] = max(plant.minutes[i, 0] / design.minutes[i], 1 / (1 + radius)) - 1
        fit.most[v] = min(plant.minutes[i, 1] / design.minutes[i] - 1, radius)


@kernel
def tune(
    scorer: Scorer, fit: Record, kept: Array, trials: Array, tolerance: float, finish: bool
) -> float:
    """Improve kept[HERE] until the model promises less than the tolerance.

    Returns the worth that the model predicts, as a share of the scale. Only with `finish` is the
    last small violation removed.
    """
    plant, limits = scorer.plant, scorer.plant.limits
    _list_free_stages(plant, fit, kept[HERE])
    assign(kept[BEFORE], kept[HERE])
    radius, margin, worth = 1.0, 0.0, -math.inf
    for _ in range(ROUNDS):
        count = _set_probes(plant, fit, kept, trials)
        call_score(scorer, trials, count)
        assign(kept[HERE], trials[0])
        keep_best(kept, trials, 1)
        for t in range(count):
            if trials[t].violation == math.inf:
                return worth
        if fit.free == 0:
            return float(trials[0].objective / fit.scale - fit.penalty * trials[0].violation)
        _read_model(scorer, fit)
        _set_reach(plant, fit, kept[HERE], radius)
        _solve_model(fit, limits, margin)
        worth = promised = _predicted(fit, limits)
        merit_here, unmet = fit.value[limits], 0.0
        for j in range(limits):
            merit_here += _weight(fit, j) * min(0.0, fit.value[j])
            shortfall = max(0.0, -_predicted(fit, j) - 1e-9)
            promised -= _weight(fit, j) * shortfall
            unmet += fit.multiplier[j] * shortfall
        worth -= unmet
        if promised - merit_here < tolerance + 0.02 * unmet:
            if not finish or kept[HERE].violation == 0 or unmet > 1e-3:
                break
            margin = 2 * margin + 0.1 * kept[HERE].violation + 1e-9
            _solve_model(fit, limits, margin)
        count = _set_line(plant, fit, kept, trials)
        call_score(scorer, trials, count)
        keep_best(kept, trials, count)
        chosen = _best_trial(scorer, fit, trials, merit_here)
        if chosen != NONE:
            assign(kept[BEFORE], kept[HERE])
            assign(kept[HERE], trials[chosen])
        elif (margin > 0 and kept[BEST].violation == 0) or radius < 0.01:
            break
        else:
            radius *= 0.1
    return worth
