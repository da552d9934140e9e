"""The kinetics of the stages that have tests of their own."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from flotopt.messages.faults import listed, quoted, refusal, suggestion
from flotopt.messages.testwork.simple_plant import rounded
from flotopt.model.arrays import Floats
from flotopt.testwork.batch.campaign import ROUGHER, Group, mean_of
from flotopt.testwork.batch.curves import first_order, rectangular
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest
from flotopt.testwork.batch.samples import Ore
from flotopt.testwork.batch.stage_fit import StageFit, fit_stage
from flotopt_client.v1 import fit_pb2
from flotopt_client.v1 import problem_pb2 as pb

POOR_RECOVERY, POOR_GRADE = 0.03, 0.05
_KINDS = ("scavenger", "cleaner", "recleaner")


def tested_stages(problem: pb.Problem, kinds: Sequence[str]) -> dict[str, str]:
    """The kind of test for each stage that has one. A cleaner's serves every cleaner."""
    names, ladder = [stage.name for stage in problem.stages], list(problem.ladder)
    fed = [ladder.index(name) for name in problem.feed_to if name in ladder]
    if len(fed) == 1:
        scavengers, cleaners = ladder[: fed[0]], ladder[fed[0] + 1 :]
    else:
        scavengers, cleaners = ([n for n in names if w in n.lower()] for w in ("scav", "clean"))
    usual = dict(zip(_KINDS, (scavengers, cleaners, cleaners[1:]), strict=True))
    found: dict[str, str] = {}
    for kind in sorted(kinds, key=lambda kind: (kind not in _KINDS, kind)):
        if not (stages := usual.get(kind) or [name for name in names if name == kind]):
            raise refusal(
                "plant.base",
                f"has no stage that is plainly the {quoted(kind)} of the test; give that test one "
                f"of its stages ({listed(names)}), or have it ignored",
            )
        found |= dict.fromkeys(stages, kind)
    return found


def fit_to_ore(
    problem: pb.Problem, ore: Ore, group: Group, rougher_minutes: float, sells_tail: bool
) -> StageFit:
    """The test's feed is taken to be a product of the rougher test."""
    floated = first_order(ore.rates_per_minute * rougher_minutes)
    is_on_tail = (group.stage == "scavenger") != sells_tail
    feed = ore.shares * (1 - floated if is_on_tail else floated)
    ceilings = (ore.rates_per_minute > 0).astype(float)
    return _fit(problem, group.mean, feed, ore.rates_per_minute, ceilings, is_rectangular=False)


def set_kinetics(stage: pb.Stage, names: Sequence[str], rates: Floats, ceilings: Floats) -> None:
    for name, rate, ceiling in zip(names, rates, ceilings, strict=True):
        stage.kinetics[name].rate_per_minute = rounded(rate, 6)
        stage.kinetics[name].max_recovery = rounded(ceiling, 4)


def doubts_about_stage(fit: StageFit, title: str) -> Iterator[str]:
    for name, error in fit.recovery_errors.items():
        if error > POOR_RECOVERY:
            yield f"The species miss the {title} test by {100 * error:.2g} points of {name}."
    for name, error in fit.head_errors.items():
        if error > POOR_GRADE:
            yield f"No mixture of the species has the {name} grade of the {title} test's feed."


def set_one_stage(
    response: fit_pb2.FitKineticsResponse, groups: Sequence[Group], plant: fit_pb2.PlantBasis
) -> None:
    """The base, with its own species, and with the rates of one stage from the test."""
    problem, stages = response.problem, {stage.name: stage for stage in plant.base.stages}
    if plant.stage not in stages:
        hint = suggestion(plant.stage, stages)
        raise refusal("plant.stage", f"the base has no stage {quoted(plant.stage)}{hint}")
    names = [species.name for species in plant.base.species]
    model, rates, ceilings = _kinetics(stages, plant.stage, names)
    if model == pb.RECOVERY_MODEL_FIXED:
        raise refusal("plant.stage", f"{quoted(plant.stage)} has fixed recoveries, and no rates")
    test, is_spread = _test_of(groups, plant), model == pb.RECOVERY_MODEL_RECTANGULAR
    feed = _likely_feed(plant, stages, names, test)
    fit = _fit(plant.base, test, feed, rates * plant.scale_up, ceilings, is_spread)
    problem.CopyFrom(plant.base)
    for stage in problem.stages:
        if stage.name == plant.stage:
            set_kinetics(stage, names, rates * fit.rate_factors, fit.ceilings)
        elif stage.kinetics_like == plant.stage:  # it keeps the rates that it had
            set_kinetics(stage, names, *_kinetics(stages, stage.name, names)[1:])
    for name, error in fit.recovery_errors.items():
        response.agreement.add(element=name, recovery_error=error)
    response.warnings.extend(doubts_about_stage(fit, plant.stage))


def _test_of(groups: Sequence[Group], plant: fit_pb2.PlantBasis) -> BatchTest:
    wholes = [group for group in groups if not group.size] or groups
    others = [group for group in wholes if group.stage != ROUGHER]
    is_fed = plant.stage in plant.base.feed_to
    own = [group for group in wholes if group.stage == (ROUGHER if is_fed else plant.stage)]
    chosen = own or others or wholes
    if len({(group.stage, group.size) for group in chosen}) > 1:
        titles = listed(quoted(group.title) for group in chosen)
        raise refusal("plant.stage", f"the file holds tests of {titles}; choose the tests to read")
    return mean_of([group.mean for group in chosen])


def _likely_feed(
    plant: fit_pb2.PlantBasis, stages: Mapping[str, pb.Stage], names: Sequence[str], test: BatchTest
) -> Floats:
    """The fresh feed, or whichever product of a long rougher test has grades nearer the test's."""
    fresh = np.array([species.feed_tph for species in plant.base.species])
    rougher = next((name for name in plant.base.feed_to if name in stages), plant.stage)
    if plant.stage in plant.base.feed_to:
        return fresh
    model, rates, floated = _kinetics(stages, rougher, names)
    if model != pb.RECOVERY_MODEL_FIXED:
        shape = rectangular if model == pb.RECOVERY_MODEL_RECTANGULAR else first_order
        floated = floated * shape(rates * plant.scale_up * test.times_minutes[-1])
    assays = _assays(plant.base)

    def distance(feed: Floats) -> float:
        heads = [
            (assays[e] @ feed / feed.sum(), g) for e, g in test.head_grades.items() if e in assays
        ]
        return float(sum(abs(np.log(grade / head + 1e-9)) for grade, head in heads))

    products = [feed for feed in (fresh * floated, fresh * (1 - floated)) if feed.sum() > 0]
    nearest: Floats = min(products, key=distance)
    return nearest


def _kinetics(
    stages: Mapping[str, pb.Stage], name: str, species: Sequence[str]
) -> tuple[int, Floats, Floats]:
    """The model, the rates and the ceilings of a stage of a valid problem."""
    chain = [stages[name]]
    while chain[-1].kinetics_like:
        chain.append(stages[chain[-1].kinetics_like])
    found = [next(s.kinetics[one] for s in chain if one in s.kinetics) for one in species]
    rates, ceilings = np.transpose([(one.rate_per_minute, one.max_recovery) for one in found])
    return next(stage.model for stage in chain if stage.model), rates, ceilings


def _assays(problem: pb.Problem) -> dict[str, Floats]:
    held = [
        {**s.assays, **{e: g / 1e6 for e, g in s.assays_g_per_t.items()}} for s in problem.species
    ]
    return {e: np.array([one.get(e, 0.0) for one in held]) for e in {e for h in held for e in h}}


def _fit(
    problem: pb.Problem,
    test: BatchTest,
    feed: Floats,
    rates: Floats,
    ceilings: Floats,
    is_rectangular: bool,
) -> StageFit:
    assays = _assays(problem)
    if not any(name in assays and assays[name] @ feed > 0 for name in test.elements):
        cause = f"a stage's test must assay one of the species' elements ({listed(sorted(assays))})"
        if test.elements or SOLIDS not in test.recoveries or not feed.any():
            raise refusal("plant", cause)
    return fit_stage(test, assays, feed, rates, ceilings, is_rectangular)
