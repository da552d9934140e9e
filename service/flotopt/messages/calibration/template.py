"""The base with species and kinetics in place, for the fit to multiply."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from flotopt.messages.calibration.minerals import density_of
from flotopt.messages.faults import Faults, listed
from flotopt.messages.fields import stated
from flotopt.messages.problem.uncertainty import forget_variation
from flotopt.messages.survey.plant import FEED, circuit_as_built
from flotopt.model.arrays import Floats
from flotopt.model.batch import INSTANT
from flotopt.testwork.batch.recoveries import PRECIOUS
from flotopt.testwork.calibration.classes import FloatabilityClass, SizeClass, classes_of
from flotopt.testwork.calibration.evidence import Reading
from flotopt.testwork.survey.measurements import SOLIDS, WHOLE, Size
from flotopt_client.v1 import problem_pb2 as pb
from flotopt_client.v1.fit_pb2 import Mineral

FLOATING = pb.Kinetics(rate_per_minute=1, max_recovery=1)
WATER_PER_CELL, ENTRAINMENT = 0.04, 0.3  # before the fit, which moves their product severalfold
WASHED_WATER = 0.005  # of a column
BROKEN_SHARE = 0.4  # of a size class in a mill, before the fit
FROM_CUT = 2.0  # how far from a cyclone's cut size the two sizes lie, where none was sieved
FIXED_ODDS = 10.0  # of floating in a stage of fixed recoveries, per 1/min of rate
LEAST_SHARE = 0.02  # of the most that a mineral could be, by its scarcest element


def as_retrofit(base: pb.Problem) -> pb.Problem:
    """A copy that states the plant as built, and has no uncertainty yet."""
    problem = pb.Problem()
    problem.CopyFrom(base)
    problem.retrofit.as_built.CopyFrom(circuit_as_built(base))
    forget_variation(problem.uncertainty)
    return problem


def own_classes(problem: pb.Problem, sieved: Sequence[Size]) -> list[FloatabilityClass]:
    """Each species lies in the surveys' size fraction that holds its size_um."""

    def size_of(um: float) -> SizeClass:
        holding = [size for size in sieved if size.retained_on_um < um <= size.passing_um]
        return SizeClass.between(holding[0]) if holding and len(sieved) > 1 else SizeClass()

    return [
        FloatabilityClass(one.mineral or one.name, size=size_of(one.size_um), stated=one.name)
        for one in problem.species
    ]


def sizes_of(problem: pb.Problem, sieved: Sequence[Size]) -> list[SizeClass]:
    """Coarsest first: those of the surveys, or else two where the plant classifies or grinds."""
    if len(sieved) > 1:
        return [SizeClass.between(size) for size in sieved]
    if cuts := [splitter.cut_size_um for splitter in problem.splitters if splitter.cut_size_um]:
        sizes = {"coarse": max(cuts) * FROM_CUT, "fine": min(cuts) / FROM_CUT}
        return [SizeClass(name, size_um=um) for name, um in sizes.items()]
    return [SizeClass("coarse"), SizeClass("fine")] if problem.mills else [SizeClass()]


def fill_with_classes(
    problem: pb.Problem,
    minerals: Sequence[Mineral],
    sizes: Sequence[SizeClass],
    readings: Sequence[Reading],
    faults: Faults,
) -> list[FloatabilityClass]:
    """Replace the problem's species. Every class that floats does so at 1 a minute."""
    by_name = {mineral.name: mineral for mineral in minerals}
    extra = {feed.name: feed for feed in problem.extra_feeds}
    classes = classes_of(list(by_name), ["", *extra], sizes)
    flows = {feed: _first_flows(feed or FEED, minerals, readings) for feed in ("", *extra)}
    has_water = any(stage.HasField("solids_fraction") for stage in problem.stages)
    if has_water and (unknown := [one.name for one in minerals if not density_of(one)]):
        cause = "the base's stages state solids_fraction"
        faults.add("calibrate.minerals", f"{cause}, so give the density of {listed(unknown)}")
    del problem.species[:]
    for feed in extra.values():
        feed.ClearField("species_tph")
    for one in classes:
        assays, tph = by_name[one.mineral].assays, flows[one.feed][one.mineral] * one.share
        if one.feed:
            extra[one.feed].species_tph[one.name] = tph
        problem.species.add(
            name=one.name,
            mineral=one.mineral,
            size_um=one.size.size_um,
            feed_tph=None if one.feed else tph,
            assays={e: a for e, a in assays.items() if e not in PRECIOUS},
            assays_g_per_t={e: 1e6 * a for e, a in assays.items() if e in PRECIOUS},
            density_t_per_m3=density_of(by_name[one.mineral]) if has_water else None,
        )
    for stage in problem.stages:
        _take_model(stage, {one.name: one for one in problem.stages})
    for stage in problem.stages:
        _set_kinetics(stage, classes)
    for mill in problem.mills:
        _set_breakage(mill, classes, sizes)
    for product in problem.products:
        values = {
            name: product.value_per_t.pop(name) for name in by_name if name in product.value_per_t
        }
        product.value_per_t.update(
            {c.name: values[c.mineral] for c in classes if c.mineral in values}
        )
    return classes


def _take_model(stage: pb.Stage, stages: dict[str, pb.Stage]) -> None:
    """From the stage that it is like, if it has none."""
    like = stage
    for _ in stages:
        like = like if like.model else stages.get(like.kinetics_like, like)
    stage.model = like.model
    if like.HasField("dispersion_number") and not stage.HasField("dispersion_number"):
        stage.dispersion_number = like.dispersion_number


def _set_kinetics(stage: pb.Stage, classes: Sequence[FloatabilityClass]) -> None:
    stage.ClearField("kinetics")
    stage.ClearField("kinetics_like")
    is_column = stage.model == pb.RECOVERY_MODEL_COLUMN
    water = stated(stage, "water_recovery_per_cell", WASHED_WATER if is_column else WATER_PER_CELL)
    share = 1 - (1 - ENTRAINMENT * max(water, WASHED_WATER)) ** (stage.cells.min or 1)
    floating, entrained = FLOATING, pb.Kinetics(rate_per_minute=INSTANT, max_recovery=share)
    if stage.model == pb.RECOVERY_MODEL_FIXED:
        floating = pb.Kinetics(max_recovery=FIXED_ODDS / (1 + FIXED_ODDS))
        entrained.ClearField("rate_per_minute")
    elif not is_column:
        stage.model = pb.RECOVERY_MODEL_FIRST_ORDER
    for one in classes:
        stage.kinetics[one.name].CopyFrom(floating if one.floats else entrained)


def _set_breakage(
    mill: pb.Mill, classes: Sequence[FloatabilityClass], sizes: Sequence[SizeClass]
) -> None:
    """Half of what breaks falls into the next size, a quarter into the one below, and so on."""
    mill.ClearField("breaks")
    for one in classes:
        if finer := sizes[sizes.index(one.size) + 1 :]:
            into = {
                replace(one, size=size).name: 0.5 ** min(n, len(finer) - 1)
                for n, size in enumerate(finer, start=1)
            }
            mill.breaks[one.name].CopyFrom(pb.Breakage(share=BROKEN_SHARE, into=into))


def _first_flows(
    feed: str, minerals: Sequence[Mineral], readings: Sequence[Reading]
) -> dict[str, float]:
    """Each mineral's t/h, roughly: from the feed's own readings, or else from other streams'."""

    def guess(quantity: str, share: float) -> float | None:
        found = [
            one
            for one in readings
            if one.quantity == quantity and one.size == WHOLE and one.value > 0
        ]
        own = [one.value for one in found if one.parts == (feed,)]
        return next(
            iter(own), float(np.quantile([r.value for r in found], share)) if found else None
        )

    elements = dict.fromkeys(element for mineral in minerals for element in mineral.assays)
    heads = {e: head for e in elements if (head := guess(e, 0.25))}
    shares = _shares(minerals[:-1], heads)
    tph = guess(SOLIDS, 1.0 if feed == FEED else 0.0) or 1.0
    everything = np.append(shares, max(1 - shares.sum(), LEAST_SHARE)) * tph
    return {mineral.name: flow for mineral, flow in zip(minerals, everything.tolist(), strict=True)}


def _shares(minerals: Sequence[Mineral], heads: Mapping[str, float]) -> Floats:
    uses = np.array(
        [[one.assays.get(e, 0.0) / head for one in minerals] for e, head in heads.items()]
    )
    most = 1 / np.maximum(uses.max(axis=0), 1.0)
    shares: Floats = most * np.maximum(nnls(uses * most, np.ones(len(heads)))[0], LEAST_SHARE)
    return shares
