"""Fit the cells of one circuit, and with each change of them its residence times."""

import math

from flotopt.kernels.merit import GREATEST_MULTIPLIER, set_merits
from flotopt.kernels.records import NONE, Array, Record, Scorer
from flotopt.kernels.toolkit.intrinsics import assign, call_score
from flotopt.kernels.toolkit.jit import entry_point, inlined, kernel
from flotopt.kernels.toolkit.lanes import LANES
from flotopt.model.problem import MAX_STAGES
from flotopt.search.kernels.tune import ANCHOR, BEST, HERE, keep_best, tune

PROBES = 40 * MAX_STAGES  # room for the changes of every stage
CELL_STEPS = (-1, 1, -3, 3)
# When cells change, residence time goes as their number to these powers; -1 keeps the bank's.
TIME_POWERS = (-1.0, -0.5, 0.0)
SHARE_POINTS = 5
PAIR_ERROR = 0.002  # of the slack that a sum of two effects predicts
HOPEFUL = 0.01  # a firmness that takes it that residence times will mend any limit


@kernel
def _add_probe(
    plant: Record,
    probes: Array,
    count: int,
    i: int,
    cells: int,
    rows: int,
    size: int,
    minutes: float,
) -> int:
    """Add probes[0] with stage i changed, unless that change is there already."""
    assign(probes[count], probes[0])
    probe = probes[count]
    probe.cells[i] = min(max(cells, plant.cells[i, 0]), plant.cells[i, 1])
    probe.rows[i] = min(max(rows, plant.rows[i, 0]), plant.rows[i, 1])
    probe.size[i] = max(min(size, plant.sizes[i] - 1), 0)
    probe.minutes[i] = min(max(minutes, plant.minutes[i, 0]), plant.minutes[i, 1])
    probe.key = i
    for p in range(count - 1, -1, -1):
        other = probes[p if probes[p].key == i else 0]
        same_cells = other.cells[i] == probe.cells[i] and other.rows[i] == probe.rows[i]
        is_start = probes[p].key != i
        same_time = (is_start and i < plant.banks) or other.minutes[i] == probe.minutes[i]
        if same_cells and same_time and other.size[i] == probe.size[i]:
            return count
        if is_start:
            break
    return count + 1


@kernel
def _set_probes(plant: Record, probes: Array) -> int:
    """Follow probes[0] with its changes of one stage. A probe's key is that stage."""
    start, count = probes[0], 1
    start.key = NONE
    for i in range(plant.stages):
        if start.route[2 * i] == NONE:
            continue
        cells, rows, size = start.cells[i], start.rows[i], start.size[i]
        minutes = start.minutes[i]
        if i >= plant.banks:  # the best share is often at an end, with a dip on the way
            for q in range(SHARE_POINTS):
                share = plant.minutes[i, 0] + q / (SHARE_POINTS - 1) * (
                    plant.minutes[i, 1] - plant.minutes[i, 0]
                )
                count = _add_probe(plant, probes, count, i, cells, rows, size, share)
            continue
        for step in CELL_STEPS:
            new = min(max(cells + step, plant.cells[i, 0]), plant.cells[i, 1])
            for t in range(len(TIME_POWERS) if abs(step) == 1 else 1):
                scaled = minutes * (new / cells) ** TIME_POWERS[t if abs(step) == 1 else 1]
                count = _add_probe(plant, probes, count, i, new, rows, size, scaled)
        if plant.sizes[i] < 2 and plant.rows[i, 0] == plant.rows[i, 1]:
            continue
        for code in range(27):
            new, new_rows = cells + code % 3 - 1, rows + code // 3 % 3 - 1
            count = _add_probe(
                plant, probes, count, i, new, new_rows, size + code // 9 - 1, minutes
            )
        for other in range(max(size - 2, 0), min(size + 3, plant.sizes[i])):
            if other != size:  # the same volume in cells of another size
                ratio = plant.size_m3[i, size] / plant.size_m3[i, other]
                new, new_rows = int(cells * ratio + 0.5), int(rows * ratio + 0.5)
                count = _add_probe(plant, probes, count, i, cells, new_rows, other, minutes)
                count = _add_probe(plant, probes, count, i, new, rows, other, minutes)
    return count


@kernel
def _adopt(design: Record, probe: Record) -> None:
    i = probe.key
    design.cells[i], design.rows[i] = probe.cells[i], probe.rows[i]
    design.size[i], design.minutes[i] = probe.size[i], probe.minutes[i]


@kernel
def _rank_stages(fit: Record, probes: Array, count: int) -> int:
    """List each stage's best probe, best first, and return how many there are."""
    listed = 0
    for p in range(1, count):
        gain = probes[p].merit - probes[0].merit
        if listed == 0 or probes[fit.probe[listed - 1]].key != probes[p].key:
            fit.probe[listed], fit.gain[listed] = p, gain
            listed += 1
        elif gain > fit.gain[listed - 1]:
            fit.probe[listed - 1], fit.gain[listed - 1] = p, gain
    for a in range(listed):
        for b in range(a + 1, listed):
            if fit.gain[b] > fit.gain[a]:
                fit.gain[a], fit.gain[b] = fit.gain[b], fit.gain[a]
                fit.probe[a], fit.probe[b] = fit.probe[b], fit.probe[a]
    return listed


@inlined
def _set_joint_trials(fit: Record, kept: Array, probes: Array, trials: Array, listed: int) -> int:
    """The best change, the best two together, and so on while each gains."""
    count = 0
    while count < min(listed, LANES) and fit.gain[count] > 0:
        assign(trials[count], trials[count - 1] if count else kept[ANCHOR])
        _adopt(trials[count], probes[fit.probe[count]])
        count += 1
    return count


@kernel
def _set_pair_trials(
    scorer: Scorer, fit: Record, kept: Array, probes: Array, count: int, trials: Array
) -> int:
    """The pairs of changes that gain most, if their effects add up.

    With no residence time to give way, a design moves along a limit by one change that breaks it
    and another that mends it.
    """
    slack, found, least_gain = scorer.slack, 0, 0.0
    for a in range(1, count):
        for b in range(a + 1, count):
            if probes[a].key == probes[b].key or probes[a].violation + probes[b].violation > 2:
                continue
            gain = (probes[a].objective + probes[b].objective - 2 * probes[0].objective) / fit.scale
            gain += fit.penalty * probes[0].violation
            for j in range(scorer.plant.limits):
                if not gain > least_gain:
                    break
                gain += fit.penalty * min(slack[j, a] + slack[j, b] - slack[j, 0] + PAIR_ERROR, 0.0)
            if not gain > least_gain:
                continue
            place = found
            if found < 2 * LANES:
                found += 1
            else:
                place = 0
                for t in range(found):
                    place = t if trials[t].merit < trials[place].merit else place
                least_gain = trials[place].merit
                if gain <= least_gain:
                    continue
            assign(trials[place], kept[ANCHOR])
            _adopt(trials[place], probes[a])
            _adopt(trials[place], probes[b])
            trials[place].merit = gain
    return found


@inlined
def _copy(source: Array, target: Array, count: int) -> None:
    for j in range(count):
        target[j] = source[j]


@entry_point
def fit_sizes(
    scorer: Scorer,
    fit: Record,
    kept: Array,
    probes: Array,
    trials: Array,
    tolerance: float,
    tries: int,
    rival: float,
) -> None:
    """Fit cells and residence times to the routing of kept[HERE], leaving the best in kept[BEST].

    After a joint change fails, single changes are tried: up to two that may gain, or `tries`.
    The fit is cut short once it cannot hope to reach the worth of `rival`.
    """
    limits = scorer.plant.limits
    assign(kept[BEST], kept[HERE])
    kept[BEST].violation = math.inf
    worth, gained, attempt, listed = -math.inf, 1e-2, NONE, 0
    for _ in range(200):
        new_worth = tune(scorer, fit, kept, trials, max(tolerance, 0.03 * gained), False)
        if new_worth > worth + 0.1 * tolerance:
            assign(kept[ANCHOR], kept[HERE])
            _copy(fit.multiplier, fit.anchor_multiplier, limits)
            worth, attempt = new_worth, NONE
        elif worth == -math.inf:
            return
        _copy(fit.anchor_multiplier, fit.multiplier, limits)
        count = 0
        if attempt == NONE:
            firmness, penalty = (1.0, 0.0) if fit.free else (0.0, fit.penalty)
            assign(probes[0], kept[ANCHOR])
            probed = _set_probes(scorer.plant, probes)
            if probed == 1:
                break
            call_score(scorer, probes, probed)
            set_merits(scorer, fit, probes, probed, firmness, penalty)
            listed = _rank_stages(fit, probes, probed)
            count = _set_joint_trials(fit, kept, probes, trials, listed)
            gained = 0.0
            for t in range(count):
                gained += fit.gain[t]
            if worth + 3 * gained < rival:
                break
            gained = min(gained, 1e-2)
            if count == 0 and fit.free == 0:
                count = _set_pair_trials(scorer, fit, kept, probes, probed, trials)
            set_merits(scorer, fit, probes, probed, HOPEFUL * firmness, penalty)
            listed = _rank_stages(fit, probes, probed)
            call_score(scorer, trials, count)
            keep_best(kept, trials, count)
            set_merits(scorer, fit, trials, count, firmness, penalty)
            chosen = 0
            for t in range(count):
                chosen = t if trials[t].merit > trials[chosen].merit else chosen
            assign(kept[HERE], trials[chosen])
            attempt = 0
        if count == 0 and fit.free == 0 and fit.penalty < GREATEST_MULTIPLIER:
            if kept[ANCHOR].violation == 0:
                break
            # A mild penalty let it cross broken limits; now it has to mend them.
            assign(kept[HERE], kept[ANCHOR])
            fit.penalty, worth = 10 * fit.penalty, -math.inf
        elif count == 0:
            if attempt >= listed or fit.free == 0:
                break
            hopeful = attempt < 2 and fit.gain[attempt] >= max(tolerance, rival - worth)
            if attempt >= tries and not hopeful:
                break
            assign(kept[HERE], kept[ANCHOR])
            _adopt(kept[HERE], probes[fit.probe[attempt]])
            attempt, gained = attempt + 1, 0.0
    assign(kept[HERE], kept[ANCHOR])
    tune(scorer, fit, kept, trials, tolerance if worth >= rival else 30 * tolerance, True)
