"""A design problem whose species, kinetics and scenarios come from batch tests."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from flotopt.messages.faults import Faults, listed, quoted, refusal
from flotopt.messages.fields import stated
from flotopt.messages.problem.uncertainty import MAX_FACTOR, forget_variation
from flotopt.messages.problem.whole import problem_from_message
from flotopt.messages.results import fill_message
from flotopt.messages.testwork import stage_rates
from flotopt.messages.testwork.plant_basis import read_basis
from flotopt.messages.testwork.selling import IsWaste, Sale, find_sale
from flotopt.messages.testwork.simple_plant import on_assumptions, rounded, simple_plant
from flotopt.model.arrays import Floats
from flotopt.testwork.batch.campaign import ROUGHER, Group
from flotopt.testwork.batch.minerals import GANGUE, Constituent, apportion
from flotopt.testwork.batch.ore import Agreement, FittedSpecies, compare_with_test, fit_species
from flotopt.testwork.batch.recoveries import PRECIOUS, BatchTest
from flotopt.testwork.batch.samples import as_ore, in_common
from flotopt_client.v1 import fit_pb2
from flotopt_client.v1 import problem_pb2 as pb

MAX_ORES = 200  # samples, times the sizes of each


def add_problem(
    response: fit_pb2.FitKineticsResponse,
    groups: Sequence[Group],
    plant: fit_pb2.PlantBasis,
    is_waste: IsWaste,
    step: Callable[[int, int], None],
) -> None:
    faults = Faults()
    if plant.stage:
        with faults.collecting("plant.base"):
            problem_from_message(plant.base)
        faults.raise_if_any()
        stage_rates.set_one_stage(response, groups, plant)
        return
    _Builder(response, groups, plant).build(is_waste, step)
    with faults.collecting("plant.base" if plant.HasField("base") else "problem"):
        problem_from_message(response.problem)
    faults.raise_if_any()


class _Builder:
    def __init__(
        self,
        response: fit_pb2.FitKineticsResponse,
        groups: Sequence[Group],
        plant: fit_pb2.PlantBasis,
    ) -> None:
        self.response, self.problem, self.plant = response, response.problem, plant
        self.notes: list[str] = []
        self.parts = self._parts_by_sample([group for group in groups if group.stage == ROUGHER])
        self.wholes = {g.sample: g for g in groups if g.stage == ROUGHER and not g.size}
        self.others = [group for group in groups if group.stage != ROUGHER and not group.size]

    def build(self, is_waste: IsWaste, step: Callable[[int, int], None]) -> None:
        plant, problem = self.plant, self.problem
        wholes = [self.wholes.get(sample, parts[0]) for sample, parts in self.parts.items()]
        tests, minerals = zip(*(read_basis(plant, group.mean) for group in wholes), strict=True)
        sale = find_sale(plant, wholes[0], minerals[0], is_waste)
        if lacking := [g.sample for g in wholes if sale.element not in g.mean.recoveries]:
            raise refusal("plant", f"these samples have no {sale.element}: {listed(lacking)}")
        has_base = plant.HasField("base")
        problem.CopyFrom(plant.base if has_base else simple_plant(tests, sale, plant))
        self._check_sale(sale, tests[0])
        for product in problem.products[:1]:
            product.min_grade.update(plant.min_grade)
        self.species, self.ores = in_common(self._fit_samples(step), MAX_FACTOR)
        self.names, self.blend = [one.name for one in self.species], as_ore(self.species)
        self._set_species()
        self.scenarios = self._set_scenarios() if len(self.ores) > 1 else {}
        self._set_stages(sale, float(tests[0].times_minutes[-1]))
        self.response.warnings.extend(dict.fromkeys(self.notes))
        if not has_base:
            self.response.warnings.append(on_assumptions(problem))

    def _parts_by_sample(self, roughers: Sequence[Group]) -> dict[str, list[Group]]:
        """Each sample's sizes, where their shares are known, and otherwise the whole."""
        if not roughers:
            raise refusal(
                "plant",
                "the file has no rougher test, so it does not describe the ore; give a base and "
                "the stage whose rates it sets, or give the test the stage 'rougher'",
            )
        found: dict[str, list[Group]] = defaultdict(list)
        for group in roughers:
            found[group.sample].append(group)
        for sample, groups in found.items():
            sizes = [group for group in groups if group.share is not None]
            found[sample] = sizes or [group for group in groups if not group.size]
            if not found[sample] and len(groups) > 1:
                cause = "the sizes' shares of the feed are not known; give their masses in grams"
                raise refusal("plant", cause)
            found[sample] = found[sample] or groups
        if (count := sum(map(len, found.values()))) > MAX_ORES:
            raise refusal("plant", f"has {count} samples and sizes; the limit is {MAX_ORES}")
        return found

    def _check_sale(self, sale: Sale, test: BatchTest) -> None:
        if not sale.is_tail:
            return
        outlets = {"any", *(product.name for product in self.problem.products)}
        stays = f"{100 * (1 - test.recoveries[sale.element][-1]):.3g} % of the {sale.element}"
        if not any(outlets.intersection(stage.tail_to) for stage in self.problem.stages):
            raise refusal(
                "plant.base",
                f"sends no tail to a product, but {stays} stays in the cell; let a stage's tail_to "
                "name the product, or say that the froth is sold",
            )
        self.notes.append(f"This is reverse flotation: the tail is sold, and holds {stays}.")

    def _fit_samples(self, step: Callable[[int, int], None]) -> dict[str, list[FittedSpecies]]:
        groups = [group for parts in self.parts.values() for group in parts]
        found: dict[str, list[FittedSpecies]] = defaultdict(list)
        agreements: dict[str, list[Agreement]] = defaultdict(list)
        for done, group in enumerate(groups):
            step(done, len(groups))
            test, minerals = read_basis(self.plant, group.mean)
            constituents = apportion(test, minerals)
            species = fit_species(test, constituents)
            notes = list(_on_minerals(test, constituents))
            for one in compare_with_test(test, species):
                agreements[one.element].append(one)
                is_poor = (one.relative_grade_error or 0) > stage_rates.POOR_GRADE
                if is_poor or one.recovery_error > stage_rates.POOR_RECOVERY:
                    notes.append(f"The problem's species repeat the test poorly for {one.element}.")
            self.notes += (f"{group.title}: {note}" if groups[1:] else note for note in notes)
            share, size_um = group.share or 1.0, group.tests[0].size_um
            found[group.sample] += (
                replace(one, feed_share=share * one.feed_share, size=group.size, size_um=size_um)
                for one in species
            )
        for element, all_ in agreements.items():
            grades = [a.relative_grade_error for a in all_ if a.relative_grade_error is not None]
            worst = Agreement(
                element, max(a.recovery_error for a in all_), max(grades, default=None)
            )
            self.response.agreement.append(fill_message(fit_pb2.Agreement(), worst))
        return found

    def _set_species(self) -> None:
        densities = {one.name: stated(one, "density_t_per_m3") for one in self.plant.minerals}
        unknown = dict.fromkeys(s.mineral for s in self.species if not densities.get(s.mineral))
        if unknown and any(stage.HasField("solids_fraction") for stage in self.problem.stages):
            cause = "the base's stages state solids_fraction"
            raise refusal("plant.minerals", f"{cause}, so give the density of {listed(unknown)}")
        del self.problem.species[:]
        for one in self.species:
            self.problem.species.add(
                name=one.name,
                feed_tph=rounded(one.feed_share * self.plant.throughput_tph),
                assays={e: rounded(a) for e, a in one.assays.items() if e not in PRECIOUS},
                assays_g_per_t={
                    e: rounded(1e6 * a) for e, a in one.assays.items() if e in PRECIOUS
                },
                density_t_per_m3=densities.get(one.mineral),
                size_um=one.size_um and rounded(one.size_um, 3),
                mineral=one.mineral,
            )

    def _set_scenarios(self) -> dict[str, pb.Scenario]:
        uncertainty, scenarios = self.problem.uncertainty, {}
        if uncertainty.scenarios or uncertainty.distributions or uncertainty.HasField("draws"):
            self.notes.append("The samples replace the base's own account of how the ore varies.")
        forget_variation(uncertainty)
        for sample, ore in self.ores.items():
            scenario = scenarios[sample] = uncertainty.scenarios.add(name=sample or "unnamed")
            for name, share in zip(self.names, ore.shares, strict=True):
                scenario.values[f"feed.{name}"] = rounded(share * self.plant.throughput_tph)
            self._vary(scenario, "rate", ore.rates_per_minute, self.blend.rates_per_minute)
        self.notes.append(
            f"The {len(scenarios)} samples are equally likely scenarios for a robust design, and "
            "the problem's own feed is their blend."
        )
        return scenarios

    def _vary(self, scenario: pb.Scenario, input_: str, own: Floats, nominal: Floats) -> None:
        for name, value, base in zip(self.names, own, nominal, strict=True):
            if base and (factor := rounded(min(value / base, MAX_FACTOR), 6)) != 1:
                scenario.factors[f"{input_}.{name}"] = factor

    def _set_stages(self, sale: Sale, rougher_minutes: float) -> None:
        stages, rates = self.problem.stages, self.blend.rates_per_minute / self.plant.scale_up
        tested = stage_rates.tested_stages(self.problem, [group.stage for group in self.others])
        first = next((stage for stage in stages if stage.name not in tested), None)
        for stage in stages:
            stage.ClearField("kinetics")
            is_own = stage is first or first is None or stage.name in (first.name, *tested)
            stage.kinetics_like = "" if is_own or first is None else first.name
            stage.model = pb.RECOVERY_MODEL_FIRST_ORDER if is_own else pb.RECOVERY_MODEL_UNSPECIFIED
        if first:
            stage_rates.set_kinetics(first, self.names, rates, (rates > 0).astype(float))
        for kind in dict.fromkeys(tested.values()):
            fits = {}
            for group in (group for group in self.others if group.stage == kind):
                ore = self.ores.get(group.sample, self.blend)
                fit = stage_rates.fit_to_ore(
                    self.problem, ore, group, rougher_minutes, sale.is_tail
                )
                self.notes += stage_rates.doubts_about_stage(fit, group.title)
                fits[group.sample] = fit
            factors = np.exp(np.mean([np.log(fit.rate_factors) for fit in fits.values()], axis=0))
            ceilings = np.mean([fit.ceilings for fit in fits.values()], axis=0)
            own = [stage for stage in stages if tested.get(stage.name) == kind]
            for stage in own:
                stage_rates.set_kinetics(stage, self.names, rates * factors, ceilings)
                for sample in fits.keys() & self.scenarios.keys():
                    scenario, fit = self.scenarios[sample], fits[sample]
                    self._vary(scenario, f"stage_rate.{stage.name}", fit.rate_factors, factors)
                    self._vary(scenario, f"stage_max_recovery.{stage.name}", fit.ceilings, ceilings)
            names = listed(quoted(stage.name) for stage in own)
            self.notes.append(f"The {kind} test sets the rates of {names}.")


def _on_minerals(test: BatchTest, found: Mapping[str, Sequence[Constituent]]) -> Iterator[str]:
    for name in (name for name, parts in found.items() if not parts):
        yield f"The assays leave no room for {name}, so the problem has none."
    for part in found[GANGUE]:
        for element in part.assays:
            if (share := part.masses.sum() / test.head_grades[element]) > 0.005:
                yield (
                    f"The minerals do not explain {100 * share:.3g} % of the {element}, so the "
                    "gangue carries it; name the mineral that holds it, if there is one."
                )
