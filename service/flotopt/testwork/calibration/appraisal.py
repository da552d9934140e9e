"""How well a calibration repeats its readings, and what it leaves open. Fields are as in
calibration.proto."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from flotopt.model.arrays import Floats, assay_matrix
from flotopt.studies.spreads import Spread, spread_of
from flotopt.testwork.calibration.evidence import PlantSurvey, TimedTest, misfits
from flotopt.testwork.calibration.forward import Kinetics
from flotopt.testwork.calibration.study import Calibrated
from flotopt.testwork.calibration.unknowns import Setting
from flotopt.testwork.survey.measurements import SOLIDS

SIGNIFICANCE = 0.01
LOOSEST = 0.5  # half-width over mean, of what twice the flotation time would recover


@dataclass(frozen=True)
class Comparison:
    source: str
    sample: str
    quantity: str
    size: str
    measured: float
    sd: float
    modelled: float
    misfit: float
    is_share: bool


@dataclass(frozen=True)
class CalibratedMineral:
    name: str
    feed_tph: Spread
    non_floating: Spread
    rate_per_minute: Spread | None


@dataclass(frozen=True)
class CalibratedStage:
    name: str
    factors: Mapping[str, Spread]
    surveyed: bool


@dataclass(frozen=True)
class Appraisal:
    fits: bool
    pinned_down: bool
    chi_square: float
    degrees_of_freedom: float
    p_value: float
    widening: float
    comparisons: tuple[Comparison, ...]
    minerals: tuple[CalibratedMineral, ...]
    stages: tuple[CalibratedStage, ...]
    scale_up: Spread | None


def appraise(found: Calibrated, drawn: Kinetics) -> Appraisal:
    fit, setting = found.fit, found.forward.setting
    p_value = float(chdtrc(fit.degrees_of_freedom, fit.chi_square))
    feed, rates = drawn.fed_tph, drawn.rates
    first = rates[:, setting.stages.index(setting.first_bank)]
    floating = feed * (first > 0) * [one.floats for one in setting.classes]
    scale_up = None
    if is_tested := any(isinstance(source, TimedTest) for source in setting.sources):
        valued = floating * (assay_matrix(setting.template)[:, _valued(setting)].sum(axis=1))
        scale_up = _mean_of(drawn.laboratory / np.maximum(first, 1e-300), valued)
    return Appraisal(
        fits=p_value >= SIGNIFICANCE,
        pinned_down=is_tested and _knows_what_is_slow(found),
        chi_square=fit.chi_square,
        degrees_of_freedom=fit.degrees_of_freedom,
        p_value=p_value,
        widening=fit.anchor.widening,
        comparisons=tuple(_comparisons(found)),
        minerals=tuple(
            CalibratedMineral(
                group,
                spread_of(feed @ members),
                spread_of(1 - floating @ members / (feed @ members)),
                _mean_of(first, floating * members),
            )
            for group, members in setting.groups.items()
            if feed[0] @ members > 0
        ),
        stages=tuple(_stages(setting, rates / np.maximum(first, 1e-300)[:, None], floating)),
        scale_up=scale_up,
    )


def _valued(setting: Setting) -> list[int]:
    """The elements that are sold or sought; all of them where none is."""
    problem = setting.template
    named = {e for p in problem.products for e in (*p.payables, *p.min_grade, *p.min_recovery)}
    named |= {problem.goal.element} if problem.goal else set()
    return [i for i, element in enumerate(problem.elements) if element in named or not named]


def _mean_of(values: Floats, weights: Floats) -> Spread | None:
    """The weighted geometric mean over the species of each draw."""
    if not (weights.sum(axis=1) > 0).all():
        return None
    logs = np.log(np.maximum(values, 1e-300))
    return spread_of(np.exp(np.average(logs, axis=1, weights=weights)))


def _stages(setting: Setting, ratios: Floats, floating: Floats) -> Iterator[CalibratedStage]:
    surveys = [source for source in setting.sources if isinstance(source, PlantSurvey)]
    for i, name in enumerate(setting.stages):
        factors = {m: _mean_of(ratios[:, i], floating * of) for m, of in setting.minerals.items()}
        known = {mineral: factor for mineral, factor in factors.items() if factor}
        yield CalibratedStage(name, known, any(s.circuit.bank(name) for s in surveys))


def _knows_what_is_slow(found: Calibrated) -> bool:
    """Whether the draws agree on what the first bank's tail would yield to more time."""
    setting = found.forward.setting
    assays = assay_matrix(setting.template)[:, _valued(setting)]
    now, longer = (found.forward.losses(found.draws, pace) @ assays for pace in (1.0, 2.0))
    yields = map(spread_of, (now - longer).T)
    return all(one.high - one.low <= 2 * LOOSEST * abs(one.mean) for one in yields)


def _comparisons(found: Calibrated) -> Iterator[Comparison]:
    forward = found.forward
    modelled = forward.modelled(found.fit.point[None])[0][0]
    off = misfits(forward.measured, forward.measured_sds, modelled)
    readings = [(source, one) for source in forward.setting.sources for one in source.readings]
    for (source, one), value, misfit in zip(readings, modelled, off, strict=True):
        names = source.name, one.sample, one.quantity, str(one.size)
        is_mass = one.quantity == SOLIDS and not isinstance(source, PlantSurvey)
        yield Comparison(*names, one.value, one.sd, value, misfit, one.is_recovery or is_mass)
