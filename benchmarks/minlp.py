"""The paper's Appendix A for SCIP: a binary for each route, integer cells, flows by species."""

from dataclasses import dataclass
from typing import Any

from pyscipopt import Model, exp, log, quicksum

from flotopt.model.circuit import Bank, Circuit
from flotopt.model.economics import annuity_factor
from flotopt.model.problem import Objective, Problem, Stage
from flotopt.model.units.kinetics import bank_recovery

MILLIONS = 1e6  # the objective's unit, which keeps SCIP's coefficients moderate


@dataclass(frozen=True)
class Sizes:
    cells: Any
    minutes: Any


class Minlp:
    """For problems like the paper's: rectangular kinetics, one product, every stage in use."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, Model()
        self.model.hideOutput()
        self._routes: dict[tuple[str, bool], dict[str, Any]] = {}
        self._sizes = {stage.name: self._add_sizes(stage) for stage in problem.stages}
        places = (*self._sizes, *problem.outlets)
        # What arrives at each place, by species
        self._arrivals = {place: [0.0] * len(problem.species) for place in places}
        self._arrivals[problem.feed_to[0]] = [species.feed_tph for species in problem.species]
        feeds = {stage.name: self._add_stage(stage) for stage in problem.stages}
        for name, feed in feeds.items():
            for flow, arriving in zip(feed, self._arrivals[name], strict=True):
                self.model.addCons(flow == arriving)
        self._add_objective(feeds)

    def circuit(self) -> Circuit:
        """The best solution that SCIP has found."""
        value = self.model.getVal

        def place(name: str, is_tail: bool) -> str:
            choices = self._routes[name, is_tail]
            return max(choices, key=lambda to: value(choices[to]))

        banks = (
            Bank(
                name, place(name, False), place(name, True), round(value(s.cells)), value(s.minutes)
            )
            for name, s in self._sizes.items()
        )
        return Circuit(self.problem.feed_to[0], tuple(banks))

    def _add_sizes(self, stage: Stage) -> Sizes:
        cells, minutes = stage.cells, stage.residence_minutes
        return Sizes(
            self.model.addVar(vtype="I", lb=cells.min, ub=cells.max),
            self.model.addVar(lb=minutes.min, ub=minutes.max),
        )

    def _add_stage(self, stage: Stage) -> list[Any]:
        """Returns the stage's feed of each species."""
        model, most = self.model, self._greatest_flows()
        feed = [model.addVar(ub=flow) for flow in most]
        floats, sinks = ([model.addVar(ub=flow) for flow in most] for _ in range(2))
        for k, recovery in enumerate(self._add_recoveries(stage)):
            model.addCons(floats[k] == recovery * feed[k])
            model.addCons(sinks[k] == feed[k] - floats[k])
        self._add_splitter(stage.name, False, stage.concentrate_to, floats)
        self._add_splitter(stage.name, True, stage.tail_to, sinks)
        return feed

    def _add_recoveries(self, stage: Stage) -> list[Any]:
        sizes, ranges = self._sizes[stage.name], (stage.cells, stage.residence_minutes)
        least = bank_recovery(self.problem, stage, *(r.min for r in ranges))
        most = bank_recovery(self.problem, stage, *(r.max for r in ranges))
        recoveries = [
            self.model.addVar(lb=low, ub=high) for low, high in zip(least, most, strict=True)
        ]
        kinetics = zip(recoveries, stage.rates_per_minute, stage.max_recoveries, strict=True)
        for recovery, rate, ceiling in kinetics:
            x, others = rate * sizes.minutes, sizes.cells - 1
            left = (1 - exp(-others * log(1 + x))) / (others * x)
            self.model.addCons(recovery == ceiling * (1 - left))
        return recoveries

    def _add_splitter(self, name: str, is_tail: bool, places: tuple[str, ...], flows: list) -> None:
        model = self.model
        chosen = self._routes[name, is_tail] = {to: model.addVar(vtype="B") for to in places}
        model.addCons(quicksum(chosen.values()) == 1)
        for k, (flow, most) in enumerate(zip(flows, self._greatest_flows(), strict=True)):
            parts = {to: model.addVar(ub=most) for to in places}
            model.addCons(quicksum(parts.values()) == flow)
            for to, part in parts.items():
                model.addCons(part <= most * chosen[to])
                self._arrivals[to][k] += part

    def _greatest_flows(self) -> list[float]:
        """The big-M of each species: ten times its feed, which favours SCIP over a safe bound."""
        return [10 * species.feed_tph for species in self.problem.species]

    def _add_objective(self, feeds: dict[str, list[Any]]) -> None:
        problem, model, terms = self.problem, self.model, self.problem.economics
        (product,) = problem.products
        sold, payable = self._arrivals[product.name], product.payables["Cu"]
        mass = quicksum(sold)
        metal = quicksum(s.assays["Cu"] * t for s, t in zip(problem.species, sold, strict=True))
        model.addCons(metal >= product.min_grade["Cu"] * mass)
        paid = payable.paid_fraction * (metal - payable.grade_deduction * mass)
        sales = paid * (payable.price_per_t - payable.refining_charge_per_t)
        worth = terms.hours_per_year * (sales - product.treatment_charge_per_t * mass)
        volumes = self._add_volumes(feeds) if problem.has_volumes else {}
        if problem.objective is Objective.NET_PRESENT_WORTH:
            worth = self._net_present_worth(worth, volumes)
        objective = model.addVar(lb=None)
        model.addCons(objective <= worth / MILLIONS)
        model.setObjective(objective, "maximize")

    def _add_volumes(self, feeds: dict[str, list[Any]]) -> dict[str, Any]:
        sizing, volumes = self.problem.sizing, {}
        for name, feed in feeds.items():
            volumes[name] = self.model.addVar(
                lb=sizing.cell_volume_m3.min, ub=sizing.cell_volume_m3.max
            )
            solids = self.model.addVar()
            self.model.addCons(solids == quicksum(feed))
            m3_per_t = sizing.gas_factor / sizing.solids_t_per_m3
            self.model.addCons(volumes[name] == solids * self._sizes[name].minutes * m3_per_t / 60)
        return volumes

    def _net_present_worth(self, revenue: Any, volumes: dict[str, Any]) -> Any:
        terms = self.problem.economics
        banks = [(self._sizes[name].cells, volume) for name, volume in volumes.items()]
        bare = quicksum(n * a * v ** int(b) for n, v in banks for a, b in terms.cell_cost.terms)
        costs = terms.cell_cost_per_m3_hour * quicksum(n * v for n, v in banks)
        costs += terms.ore_cost_per_t * sum(species.feed_tph for species in self.problem.species)
        depreciation = terms.lang_factor * bare / terms.life_years
        profit = revenue - terms.hours_per_year * costs - depreciation
        cash = (1 - terms.tax_rate) * profit + depreciation
        return (
            cash * annuity_factor(terms) - (terms.lang_factor + terms.working_capital_factor) * bare
        )
