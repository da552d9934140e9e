"""A problem's objective, prices and costs, written into the plant's record."""

from flotopt.kernels import records
from flotopt.kernels.records import Record
from flotopt.model.conditions import payables_of
from flotopt.model.economics import annuity_factor
from flotopt.model.problem import MAX_STAGES, CostCurve, Objective, Problem
from flotopt.model.streams import feed_solids_fractions
from flotopt.model.units.cells import cost_curve_of, water_per_solids


def write_money(plant: Record, problem: Problem) -> None:
    for write in (_objective, _curves, _recycles, _terms):
        write(plant, problem)


def _objective(plant: Record, problem: Problem) -> None:
    terms = problem.economics
    hours, capital = terms.hours_per_year or 0.0, terms.lang_factor + terms.working_capital_factor
    plant["capital_factor"] = capital
    plant["cell_running_cost"] = terms.cell_cost_per_m3_hour
    plant["power_cost"] = terms.power_cost_per_kwh
    if problem.objective is Objective.REVENUE:
        plant["sales_weight"] = hours
    elif problem.objective is Objective.PROFIT:
        plant["sales_weight"] = plant["cost_weight"] = hours
    elif problem.objective is Objective.CAPITAL:
        plant["bare_weight"] = capital
    elif problem.objective is Objective.NET_PRESENT_WORTH:
        assert terms.life_years is not None
        annuity = annuity_factor(terms)
        plant["sales_weight"] = plant["cost_weight"] = annuity * (1 - terms.tax_rate) * hours
        tax_saved = annuity * terms.tax_rate * terms.lang_factor / terms.life_years
        plant["bare_weight"] = capital - tax_saved
    else:
        assert problem.goal is not None
        is_grade = problem.objective is Objective.GRADE
        plant["objective"] = records.GOAL_GRADE if is_grade else records.GOAL_RECOVERY
        plant["goal_product"] = problem.outlets.index(problem.goal.product)
        plant["goal_element"] = problem.elements.index(problem.goal.element)


def _curves(plant: Record, problem: Problem) -> None:
    curves = [cost_curve_of(problem, stage) or CostCurve() for stage in problem.stages]
    curves += [CostCurve(((splitter.fixed_cost, 0.0),)) for splitter in problem.splitters]
    of_mills = enumerate((mill.cost_by_kw for mill in problem.mills), MAX_STAGES)
    for number, curve in (*enumerate(curves), *of_mills):
        for t, term in enumerate(term for term in curve.terms if term[0]):
            plant["cost_curve"][number, t] = term


def _recycles(plant: Record, problem: Problem) -> None:
    terms, splitters = problem.economics, {splitter.name for splitter in problem.splitters}
    if not plant["cost_weight"]:
        return
    plant["pumping_cost"], plant["water_cost"] = terms.pumping_cost_per_t, terms.water_cost_per_t
    plant["thickening_cost"] = terms.thickening_cost_per_t
    is_split = any(splitters.intersection(to) for to in problem.feed_routes)
    plant["traces_feed"] = is_split and terms.pumping_cost_per_t > 0
    for i, stage in enumerate(problem.stages):
        plant["water_per_t"][i] = water_per_solids(stage.solids_fraction or 1.0)
        if stage.water_recovery_per_cell is not None:
            plant["water_kept"][i] = 1 - stage.water_recovery_per_cell
    for f, stated in enumerate(feed_solids_fractions(problem)):
        plant["feed_water_per_t"][f] = water_per_solids(stated) if stated else plant["water_per_t"]


def _terms(plant: Record, problem: Problem) -> None:
    for t, (p, element) in enumerate(payables_of(problem)):
        payable = problem.products[p].payables[element]
        plant["payables"] = t + 1
        plant["payable_of"][t] = p, problem.elements.index(element)
        plant["paid_fraction"][t], plant["lesser_of"][t] = payable.paid_fraction, payable.lesser_of
        plant["deduction"][t] = payable.grade_deduction
        plant["refining"][t] = payable.refining_charge_per_t
    for p, product in enumerate(problem.products):
        plant["charge"][p] = product.treatment_charge_per_t + product.freight_per_t
        for element, penalty in sorted(product.penalties.items()):
            t = plant["penalties"]
            plant["penalties"] = t + 1
            plant["penalty_of"][t] = p, problem.elements.index(element)
            plant["free_grade"][t] = penalty.free_grade
            plant["penalty_per_t"][t] = penalty.charge_per_t / penalty.step
