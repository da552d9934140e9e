"""From the unknowns to what each sample would read, for many sets of unknowns at once.

Only the product of rate and residence time decides a bank's recovery. So the banks are held at
fixed times, which makes every balance linear, and the rates are corrected to the true times
afterwards.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flotopt.model.arrays import Floats, assay_matrix
from flotopt.model.batch import batch_products, cycle_streams, model_stage
from flotopt.model.circuit import Circuit
from flotopt.model.flowsheet import Flowsheet
from flotopt.model.problem import TAILINGS, Cut, Problem, RecoveryModel
from flotopt.model.units.kinetics import KineticSets
from flotopt.studies.flows import Streams, ends_of, flows_at
from flotopt.testwork.calibration.evidence import CycleTest, Gauge, PlantSurvey, TimedTest, misfits
from flotopt.testwork.calibration.unknowns import Kind, Setting, Table, Unknown

LARGEST_LOG = 30.0
ENTRAINED_RATE = 0.004  # per minute in a laboratory cell, before the fit
WATER_MINUTES = 12.0  # over which that rate is the mean, and in which it falls e times
MAIN_LOSS = 0.4  # of the largest stream to the tailings; a cleaner's tail is less, and did float
TAIL = 0.8  # a long-tailed unknown is sinh(TAIL·z)/TAIL standard deviations from its mean
Factors = dict[Table, Floats]


@dataclass(frozen=True)
class Anchor:
    """What the fit moves as it learns the scale of the plant."""

    means: Floats  # of the unknowns' priors
    sds: Floats
    minutes: Floats  # at which each stage is held
    widening: float = 1.0  # on the readings' standard deviations


@dataclass(frozen=True)
class Kinetics:
    """The ore and its flotation, for several sets of unknowns."""

    feeds_tph: Floats  # [feed, set, species]
    laboratory: Floats  # rates by [set, species]
    rates: Floats  # [set, stage, species]
    ceilings: Floats  # likewise
    machines: Factors  # the tables "breakage" and "cut"

    @property
    def fed_tph(self) -> Floats:
        total: Floats = self.feeds_tph.sum(axis=0)
        return total


class Forward:
    """A point holds each unknown as a normal score: all zero is the priors' centre."""

    def __init__(self, setting: Setting, unknowns: Sequence[Unknown], anchor: Anchor) -> None:
        self.setting, self.unknowns, self.anchor = setting, unknowns, anchor
        template, sources = setting.template, setting.sources
        readings = [(one.value, one.sd) for source in sources for one in source.readings]
        self.measured, self.measured_sds = np.array(readings).T
        contents = dict(zip(template.elements, assay_matrix(template).T, strict=True))
        self._gauges = [Gauge(source.readings, setting.classes, contents) for source in sources]
        self._groups = np.array(list(setting.groups.values()))
        self._rates = np.array([stage.rates_per_minute for stage in template.stages])
        self._ceilings = np.array([stage.max_recoveries for stage in template.stages])
        self._is_fixed = np.array([[s.model is RecoveryModel.FIXED] for s in template.stages])
        self._rates[self._is_fixed[:, 0]] = 1.0
        timed = model_stage(template)
        self._laboratory = np.array(timed.rates_per_minute) if timed else self._rates[0]
        self._feed = np.array(template.fed_tph)
        self._by_feed = np.array(template.feeds_tph)[:, None] / np.maximum(self._feed, 1e-300)
        self._floats = np.array([one.floats for one in setting.classes])
        self._tables = _tables(unknowns)
        self._is_long_tailed = np.array([one.kind is Kind.LONG_TAILED for one in unknowns])

    def values(self, points: Floats) -> Floats:
        stretched = np.sinh(TAIL * np.clip(points, -LARGEST_LOG, LARGEST_LOG)) / TAIL
        scores = np.where(self._is_long_tailed, stretched, points)
        values: Floats = self.anchor.means + self.anchor.sds * scores
        return values

    def misfits(self, points: Floats) -> Floats:
        """By [set, reading]; then how far each later survey's banks are from their true times."""
        modelled, slips = self.modelled(points)
        found = misfits(self.measured, self.measured_sds, modelled) / self.anchor.widening
        found = np.nan_to_num(np.hstack([found, *slips]), nan=1e6, posinf=1e6, neginf=-1e6)
        return np.asarray(found, float)

    def modelled(self, points: Floats) -> tuple[Floats, list[Floats]]:
        factors = self._factors(points)
        first = self._held_kinetics(factors)
        streams, pulp = self._plant(self.setting.first.circuit, first)
        columns, slips = [self._gauges[0].read(streams)], []
        for n, source in enumerate(self.setting.sources[1:], start=1):
            head, pace = factors["head", n], factors["pace", n]
            if isinstance(source, PlantSurvey):
                time = factors["time", n]
                feeds, rates = first.feeds_tph * head, first.rates * pace * time
                then = replace(first, feeds_tph=feeds, rates=rates)
                own, later = self._plant(source.circuit, then)
                slip = np.log(
                    time[:, :, 0] * np.divide(later, pulp, out=0 * pulp + 1, where=later * pulp > 0)
                )
                slips.append(slip / self.setting.priors.survey_stage)
            else:
                charge = head * sum(streams[part] for part in source.charge)
                own = self._tested(source, charge, first.laboratory[:, None] * pace, factors)
            columns.append(self._gauges[n].read(own))
        return np.hstack(columns), slips

    def kinetics(self, points: Floats) -> Kinetics:
        """At the residence times that the cells give."""
        held, minutes = self._held_kinetics(self._factors(points)), self.minutes(points)
        rates = held.rates * np.where(self._floats, (self.anchor.minutes / minutes)[:, :, None], 1)
        return replace(held, rates=rates)

    def minutes(self, points: Floats) -> Floats:
        """The true residence times, by [set, stage]."""
        circuit, minutes = (
            self.setting.first.circuit,
            np.tile(self.anchor.minutes, (len(points), 1)),
        )
        pulp = self._plant(circuit, self._held_kinetics(self._factors(points)))[1]
        for bank in circuit.banks:
            i = self.setting.stages.index(bank.name)
            if bank.cell_volume_m3 and pulp[:, i].all() and not self._is_fixed[i, 0]:
                minutes[:, i] = 60 * bank.rows * bank.cell_volume_m3 / pulp[:, i]
        return minutes

    def losses(self, points: Floats, pace: float = 1.0) -> Floats:
        """By [set, species]: the main streams to the tailings, with every rate times `pace`."""
        held, circuit = self._held_kinetics(self._factors(points)), self.setting.first.circuit
        streams = self._plant(circuit, replace(held, rates=pace * held.rates))[0]
        lost = [streams[name] for name, (_, to) in ends_of(circuit).items() if to == TAILINGS]
        least = MAIN_LOSS * max((flows.sum() for flows in lost), default=0.0)
        return sum((flows for flows in lost if flows.sum() >= least), 0 * held.fed_tph)

    def _factors(self, points: Floats) -> Factors:
        values, factors = self.values(points), {}
        for table, (columns, patterns) in self._tables.items():
            logs = np.tensordot(values[:, columns], patterns, 1)
            factors[table] = np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG))
        return defaultdict(lambda: np.ones((len(points), 1)), factors)

    def _held_kinetics(self, factors: Factors) -> Kinetics:
        shares = self._feed * factors["share", 0]
        totals = (self._groups @ self._feed) / np.maximum(shares @ self._groups.T, 1e-300)
        feed = shares * (totals @ self._groups) * factors["total", 0]
        feeds = self._by_feed * feed
        for f in range(1, len(feeds)):
            feeds[f] *= factors["extra", f]
        paces = factors["laboratory", 0][:, None] * factors["plant", 0]
        rates = self._rates * np.where(self._floats, paces, 1)
        laboratory = self._laboratory * factors["laboratory", 0]
        raised = np.where(self._is_fixed, paces, 1.0)  # where there is no rate, the odds stand in
        if not self._floats.all():
            entrained = factors["entrained", 0]
            laboratory = np.where(self._floats, laboratory, ENTRAINED_RATE * entrained[:, -1])
            raised = np.where(self._floats, raised, entrained[:, :-1])
        machines = {table: factors[table] for table in factors if table[0] in ("breakage", "cut")}
        return Kinetics(feeds, laboratory, rates, _at_odds(self._ceilings, raised), machines)

    def _tested(
        self, test: TimedTest | CycleTest, charge: Floats, rates: Floats, factors: Factors
    ) -> Streams:
        if isinstance(test, CycleTest):
            return cycle_streams(self.setting.template, test.circuit, charge, rates)
        # What is entrained follows the water, of which a thinning froth brings less and less.
        minutes, fading = test.times_minutes[:, None], factors["water", 0][:, None] / WATER_MINUTES
        wet_minutes = (
            WATER_MINUTES * np.expm1(-fading * minutes) / np.expm1(-fading * WATER_MINUTES)
        )
        x = rates * np.where(self._floats, minutes, wet_minutes)
        products = batch_products(self.setting.template, charge, x)
        return {str(number): products[:, number] for number in range(products.shape[1])}

    def _plant(self, circuit: Circuit, sets: Kinetics) -> tuple[Streams, Floats]:
        """The streams with the banks held, and by [set, stage] the m3/h that enter."""
        stages = [self.setting.stages.index(bank.name) for bank in circuit.banks]
        minutes = np.zeros(len(circuit.units) + len(circuit.mills))
        minutes[: len(stages)] = self.anchor.minutes[stages]
        streams: Streams = defaultdict(lambda: np.empty_like(sets.laboratory))
        pulp = np.zeros(sets.rates.shape[:2])
        for first, rows in _alike_in_machines(sets):
            problem = with_machines_of(self.setting.template, sets, first)
            sheet = Flowsheet(problem, circuit, KineticSets(sets.rates[rows], sets.ceilings[rows]))
            flows, entering = flows_at(sheet, minutes, sets.feeds_tph[:, rows])
            for stage, m3_per_hour in zip(stages, entering, strict=False):
                pulp[rows, stage] = m3_per_hour
            for name, flow in flows.items():
                streams[name][rows] = flow
        return dict(streams), pulp


def with_machines_of(template: Problem, sets: Kinetics, row: int) -> Problem:
    """With one set's mills and cyclones."""
    mills, splitters = list(template.mills), list(template.splitters)
    for (kind, n), table in sets.machines.items():
        if kind == "breakage":
            odds = dict(zip((one.name for one in template.species), table[row], strict=True))
            breaks = {
                name: replace(old, share=float(_at_odds(np.array(old.share), odds[name])))
                for name, old in mills[n].breaks.items()
            }
            mills[n] = replace(mills[n], breaks=breaks)
        elif cut := splitters[n].cut:
            size, sharpness, of_bypass = table[row]
            bypass = float(_at_odds(np.array(cut.bypass), of_bypass))
            cut = Cut(cut.size_um * size, cut.sharpness * sharpness, bypass)
            splitters[n] = replace(splitters[n], cut=cut)
    return replace(template, mills=tuple(mills), splitters=tuple(splitters))


def _alike_in_machines(sets: Kinetics) -> list[tuple[int, slice | list[int]]]:
    """The first of each group of sets, and all of it."""
    if not sets.machines:
        return [(0, slice(None))]
    alike = defaultdict(list)
    for row, logs in enumerate(np.log(np.hstack(list(sets.machines.values()))).round(12)):
        alike[logs.tobytes()].append(row)
    return [(rows[0], rows) for rows in alike.values()]


def _at_odds(shares: Floats, factors: Floats) -> Floats:
    raised: Floats = shares * factors
    return raised / (raised + (1 - shares))


def _tables(unknowns: Sequence[Unknown]) -> dict[Table, tuple[list[int], Floats]]:
    """For each table, its unknowns and their patterns."""
    columns = defaultdict(list)
    for column, unknown in enumerate(unknowns):
        columns[unknown.table].append(column)
    return {
        table: (used, np.array(np.broadcast_arrays(*(unknowns[c].pattern for c in used))))
        for table, used in columns.items()
    }
