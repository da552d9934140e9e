"""The paper's net present worth for many designs at once, in numpy: the kernel's rival."""

import numpy as np

from flotopt.kernels.records import FEED, Array
from flotopt.model.arrays import Floats
from flotopt.model.economics import annuity_factor
from flotopt.model.problem import Problem


class Batched:
    """For problems like the paper's: rectangular kinetics, one product, every stage in use."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rates = np.array([stage.rates_per_minute for stage in problem.stages]).T
        self.ceilings = np.array([stage.max_recoveries for stage in problem.stages]).T
        self.feed = np.array([species.feed_tph for species in problem.species])
        self.copper = np.array([species.assays.get("Cu", 0.0) for species in problem.species])

    def net_present_worth(self, designs: Array) -> Floats:
        n, terms, sizing = len(self.problem.stages), self.problem.economics, self.problem.sizing
        cells, minutes = designs["cells"][:, None, :n], designs["minutes"][:, None, :n]
        x = self.rates * minutes  # [design, species, stage]
        floats = self.ceilings * (1 - (1 - (1 + x) ** (1.0 - cells)) / ((cells - 1) * x))
        each, stages = np.arange(len(designs))[:, None], np.arange(n)
        passes = np.zeros((len(designs), len(self.feed), n + 2, n))  # [design, species, to, from]
        passes[each, :, designs["route"][:, 0 : 2 * n : 2], stages] = floats.transpose(0, 2, 1)
        passes[each, :, designs["route"][:, 1 : 2 * n : 2], stages] = 1 - floats.transpose(0, 2, 1)
        fresh = self.feed[:, None] * (designs["route"][:, FEED, None, None] == stages)
        flows = np.linalg.solve(np.eye(n) - passes[:, :, :n], fresh[..., None])[..., 0]
        sold = (passes[:, :, n] * flows).sum(axis=2)

        (product,) = self.problem.products
        payable, mass = product.payables["Cu"], sold.sum(axis=1)
        paid = payable.paid_fraction * (sold @ self.copper - payable.grade_deduction * mass)
        sales = paid * (payable.price_per_t - payable.refining_charge_per_t)
        sales -= product.treatment_charge_per_t * mass
        volumes = (
            flows.sum(axis=1) * minutes[:, 0] / 60 * sizing.gas_factor / sizing.solids_t_per_m3
        )
        bare = (cells[:, 0] * sum(a * volumes**b for a, b in terms.cell_cost.terms)).sum(axis=1)
        costs = terms.cell_cost_per_m3_hour * (cells[:, 0] * volumes).sum(axis=1)
        costs += terms.ore_cost_per_t * self.feed.sum()
        depreciation = terms.lang_factor * bare / terms.life_years
        profit = terms.hours_per_year * (sales - costs) - depreciation
        cash = (1 - terms.tax_rate) * profit + depreciation
        return (
            cash * annuity_factor(terms) - (terms.lang_factor + terms.working_capital_factor) * bare
        )
