"""The calibrated problem: the template with the best fit's figures, and the draws beside it."""

from dataclasses import astuple, replace

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.batch import INSTANT
from flotopt.model.problem import Problem
from flotopt.testwork.calibration.forward import Kinetics, with_machines_of
from flotopt_client.v1 import problem_pb2 as pb

DIGITS, DRAWN_DIGITS = 6, 4
LEAST_TPH, FASTEST = 1e-20, INSTANT / 2


def calibrated_problem(
    template: pb.Problem, parsed: Problem, best: Kinetics, drawn: Kinetics, cautions: list[str]
) -> pb.Problem:
    problem = pb.Problem()
    problem.CopyFrom(template)
    for species, (main, *extra) in zip(problem.species, best.feeds_tph[:, 0].T, strict=True):
        if main:
            species.feed_tph = _rounded(max(main, LEAST_TPH))
        for feed, tph in zip(problem.extra_feeds, extra, strict=True):
            if tph:
                feed.species_tph[species.name] = _rounded(max(tph, LEAST_TPH))
    best, drawn = (_with_stated_rates(sets, parsed) for sets in (best, drawn))
    for stage, rates, ceilings in zip(problem.stages, best.rates[0], best.ceilings[0], strict=True):
        for one, rate, ceiling in zip(parsed.species, rates, ceilings, strict=True):
            kinetics = stage.kinetics[one.name]
            kinetics.max_recovery = _rounded(ceiling)
            if rate:
                kinetics.rate_per_minute = _rounded(rate if rate == INSTANT else min(rate, FASTEST))
    fitted = with_machines_of(parsed, best, 0)
    for cyclone, splitter in zip(problem.splitters, fitted.splitters, strict=True):
        if cut := splitter.cut:
            cyclone.cut_size_um, cyclone.sharpness, cyclone.bypass = map(_rounded, astuple(cut))
    for written, mill in zip(problem.mills, fitted.mills, strict=True):
        for name, breakage in mill.breaks.items():
            written.breaks[name].share = max(_rounded(breakage.share), 1e-9)
    _write_draws(problem.uncertainty.draws, parsed, best, drawn)
    problem.uncertainty.draws.cautions.extend(cautions)
    return problem


def _with_stated_rates(sets: Kinetics, parsed: Problem) -> Kinetics:
    """A stage of fixed recoveries has none."""
    has_rate = np.array([stage.rates_per_minute for stage in parsed.stages]) > 0
    return replace(sets, rates=sets.rates * has_rate)


def _write_draws(message: pb.Draws, parsed: Problem, best: Kinetics, drawn: Kinetics) -> None:
    """Each input is a factor on the best fit. Those that no draw moves are left out."""
    species = [one.name for one in parsed.species]
    in_stages = [f"{stage.name}.{name}" for stage in parsed.stages for name in species]
    in_feeds = [f"{feed.name}.{name}" for feed in parsed.extra_feeds for name in species]
    feeds = _over(drawn.feeds_tph, best.feeds_tph)
    laboratory = _over(drawn.laboratory, best.laboratory)
    rates = _over(drawn.rates, best.rates * laboratory[:, None])
    tables = {
        "feed": (species, feeds[0]),
        "extra_feed": (in_feeds, feeds[1:].transpose(1, 0, 2)),
        "rate": (species, laboratory),
        "stage_rate": (in_stages, np.where(best.rates == INSTANT, 1.0, rates)),
        "stage_max_recovery": (in_stages, _over(drawn.ceilings, best.ceilings)),
    }
    columns = {
        f"{kind}.{name}": column
        for kind, (names, table) in tables.items()
        for name, column in zip(names, table.reshape(len(table), len(names)).T, strict=True)
        if not np.allclose(column, 1)
    }
    message.inputs.extend(columns)
    for row in np.clip(np.column_stack(list(columns.values())), 1e-9, 1e9).tolist():
        message.rows.add(factors=[_rounded(factor, DRAWN_DIGITS) for factor in row])
    for name, rate in zip(species, best.laboratory[0].tolist(), strict=True):
        message.laboratory_rates_per_minute[name] = _rounded(min(rate, FASTEST))


def _over(drawn: Floats, best: Floats) -> Floats:
    factors: Floats = np.divide(drawn, best, out=np.ones_like(drawn), where=best > 0)
    return factors


def _rounded(value: float, digits: int = DIGITS) -> float:
    return float(f"{value:.{digits}g}")
