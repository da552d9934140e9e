"""Conservation laws and the printed equations, checked on nothing but a design's own report."""

import math
from collections import Counter
from decimal import Decimal, localcontext
from functools import cache

import pytest

from flotopt.model.design import StreamKind
from flotopt.model.evaluate import design_of
from flotopt.model.problem import RecoveryModel
from tests.model.plants import MIXES, random_cases

pytestmark = pytest.mark.parametrize(
    "mix",
    [
        "none",
        "installed",
        "water",
        "entrainment",
        "regrind",
        "columns",
        "closed_regrind",
        "idle_stages",
        "wet_feeds",
        "all",
    ],
)


@cache
def designs(mix):
    cases = random_cases(mix, problems=8, circuits=3)
    found = [(p, d) for p, circuits in cases for c in circuits if (d := design_of(p, c))]
    assert len(found) > 12
    return found


def exactly(value):
    return pytest.approx(value, rel=1e-10, abs=0)


def delivered(design, stream):
    """A stream's species where it arrives, after any mill on it."""
    for mill in design.mills:
        if mill.stream == (stream.source, stream.kind.value):
            return mill.discharge_tph
    return stream.species_tph


def total(flows):
    summed = Counter()
    for flow in flows:
        summed.update(flow)
    return dict(summed)


def printed_collection(x, dispersion):
    if not dispersion:
        return 1 - (-x).exp()
    a = (1 + 4 * x * dispersion).sqrt()
    through = 4 * a * ((1 - a) / (2 * dispersion)).exp()
    return 1 - through / ((1 + a) ** 2 - (1 - a) ** 2 * (-a / dispersion).exp())


def working(design):
    return [stage for stage in design.stages if not stage.idle]


def leaving(design, name):
    return [s for s in design.streams if s.source == name and s.kind is not StreamKind.EXTRA_FEED]


def fresh(problem):
    return [
        {species.name: tph for species, tph in zip(problem.species, feed, strict=True)}
        for feed in problem.feeds_tph
    ]


def printed_recovery(problem, stage, k, cells, minutes):
    """The equations as they are printed, in enough digits that their cancellation does no harm."""
    with localcontext(prec=60):
        water = Decimal(stage.water_recovery_per_cell or 0)
        q = 1 + Decimal(problem.species[k].entrainment) * water / (1 - water)
        x = Decimal(stage.rates_per_minute[k] * stage.froth_recovery * minutes) / q
        if stage.model is RecoveryModel.FIXED:
            share = 1
        elif stage.model is RecoveryModel.COLUMN:
            froth = Decimal(stage.froth_recovery)
            collected = printed_collection(x / froth, Decimal(stage.dispersion_number))
            share = 1 - (1 - collected * froth / (1 - collected + collected * froth)) ** cells
        elif stage.model is RecoveryModel.FIRST_ORDER:
            share = 1 - (1 + x) ** -cells
        elif cells == 1:
            share = 1 - (1 + x).ln() / x
        else:
            share = 1 - (1 - (1 + x) ** (1 - cells)) / ((cells - 1) * x)
        return float(1 - q**-cells * (1 - Decimal(stage.max_recoveries[k]) * share))


def test_each_species_balances_around_each_unit(mix):
    for _, design in designs(mix):
        for stage in (*design.stages, *design.splitters):
            arriving = [delivered(design, s) for s in design.streams if s.destination == stage.name]
            outflows = [stream.species_tph for stream in leaving(design, stage.name)]
            nothing = dict.fromkeys(stage.feed.species_tph, 0)
            assert total([nothing, *arriving]) == exactly(stage.feed.species_tph)
            assert total(outflows) == exactly(stage.feed.species_tph)


def test_each_species_leaves_as_it_was_fed_or_made(mix):
    for problem, design in designs(mix):
        ground = [s for s in design.streams if delivered(design, s) is not s.species_tph]
        sources = [*fresh(problem), *(mill.discharge_tph for mill in design.mills)]
        sinks = [stream.species_tph for stream in (*design.outlets, *ground)]
        assert total(sinks) == exactly(total(sources))


def test_mass_and_each_element_pass_through_the_plant(mix):
    for problem, design in designs(mix):
        feed = total(fresh(problem))
        fed = sum(feed.values())
        assert sum(outlet.solids_tph for outlet in design.outlets) == exactly(fed)
        for element in problem.elements:
            fed = sum(feed[s.name] * s.assays.get(element, 0) for s in problem.species)
            assert sum(o.solids_tph * o.grades.get(element, 0) for o in design.outlets) == exactly(
                fed
            )
            assert sum(o.recoveries[element] for o in design.outlets) == exactly(1)


def test_water_balances_where_it_is_stated(mix):
    for problem, design in designs(mix):
        if "water" not in MIXES[mix]:
            assert {stream.water_tph for stream in design.streams} == {None}
            continue
        for splitter in design.splitters:
            arriving = sum(s.water_tph for s in design.streams if s.destination == splitter.name)
            first, second = (stream.water_tph for stream in leaving(design, splitter.name))
            cut = problem.splitter(splitter.name).cut
            assert first + second == exactly(arriving)
            assert first == exactly(arriving * (cut.bypass if cut else splitter.share or 0))
        for stage in working(design):
            solids, water = stage.feed.solids_tph, stage.feed.water_tph
            assert solids / (solids + water) == exactly(problem.stage(stage.name).solids_fraction)
            arriving = sum(s.water_tph for s in design.streams if s.destination == stage.name)
            assert arriving + stage.water_added_tph == exactly(water)
            assert sum(s.water_tph for s in design.streams if s.source == stage.name) == exactly(
                water
            )
        supplied = math.fsum(s.water_tph for s in design.streams[: len(problem.feeds_tph)])
        supplied += math.fsum(stage.water_added_tph for stage in working(design))
        assert sum(outlet.water_tph for outlet in design.outlets) == exactly(supplied)


def test_recoveries_follow_the_printed_equations_at_the_reported_times(mix):
    for problem, design in designs(mix):
        for report in working(design):
            stage, (concentrate, _) = problem.stage(report.name), leaving(design, report.name)
            for k, species in enumerate(problem.species):
                share = printed_recovery(problem, stage, k, report.cells, report.residence_minutes)
                fed = report.feed.species_tph[species.name]
                assert concentrate.species_tph[species.name] == exactly(share * fed)


def test_cells_hold_their_flow_for_the_reported_time(mix):
    for problem, design in designs(mix):
        for report in working(design):
            feed, sizing = report.feed, problem.sizing
            if problem.has_water:
                solids = sum(feed.species_tph[s.name] / s.density_t_per_m3 for s in problem.species)
                flow = (solids + feed.water_tph) / (1 - problem.stage(report.name).gas_holdup)
            else:
                flow = feed.solids_tph * sizing.gas_factor / sizing.solids_t_per_m3
            held = flow * report.residence_minutes / 60
            assert report.rows * report.cell_volume_m3 == exactly(held)
