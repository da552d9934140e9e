"""What an objective, a limit or a feature needs from the rest of a problem."""

from flotopt.messages.faults import Faults, listed
from flotopt.model.problem import Objective, Problem, Stage
from flotopt.model.streams import feed_solids_fractions

EARNING = (Objective.REVENUE, Objective.PROFIT, Objective.NET_PRESENT_WORTH)
FROTH_LIMITS = {
    "max_carry_rate_tph_per_m2": "froth_area_m2",
    "max_lip_load_tph_per_m": "lip_length_m",
    "max_cell_carry_rate_tph_per_m2": "froth_area_m2",
    "max_cell_lip_load_tph_per_m": "lip_length_m",
}


def check_needs(problem: Problem, faults: Faults) -> None:
    _check_water(problem, faults)
    _check_volumes(problem, faults)
    for limit, dimension in FROTH_LIMITS.items():
        _check_froth_limit(problem, limit, dimension, faults)
    if problem.objective in EARNING:
        _check_earnings(problem, faults)
    if reason := why_capital(problem):
        _check_cell_costs(problem, reason, faults)


def why_capital(problem: Problem) -> str | None:
    """What makes capital count in this problem, if anything does."""
    if problem.objective in (Objective.NET_PRESENT_WORTH, Objective.CAPITAL):
        return f"the objective {problem.objective.value}"
    return "limits.max_capital" if problem.limits.max_capital is not None else None


def stages_to_buy(problem: Problem) -> list[Stage]:
    """The stages for which a design may need cells that the plant does not have."""

    def may_grow(stage: Stage) -> bool:
        built = problem.retrofit.as_built.bank(stage.name) if problem.retrofit else None
        return built is None or stage.cells.max > built.cells or stage.rows.max > built.rows

    return [stage for stage in problem.stages if may_grow(stage)]


def has_volume(stage: Stage) -> bool:
    return bool(stage.sizes) or stage.from_catalogue or stage.residence_minutes is not None


def _check_water(problem: Problem, faults: Faults) -> None:
    has_water = any(stage.solids_fraction is not None for stage in problem.stages)
    for index, stage in enumerate(problem.stages):
        if has_water and stage.solids_fraction is None:
            faults.add(f"stages[{index}].solids_fraction", "is required, as other stages state one")
        elif stage.gas_holdup and not has_water:
            faults.add(f"stages[{index}].gas_holdup", "needs solids_fraction in every stage")
    for index, species in enumerate(problem.species):
        if has_water and species.density_t_per_m3 is None:
            faults.add(f"species[{index}].density_t_per_m3", "is required by solids_fraction")
    extra = (f"extra_feeds[{f}].solids_fraction" for f in range(len(problem.extra_feeds)))
    feeds = ["sizing.feed_solids_fraction", *extra]
    own = [problem.sizing.feed_solids_fraction, *(f.solids_fraction for f in problem.extra_feeds)]
    of_water = dict(zip(feeds, own, strict=True))
    for field in ("water_cost_per_t", "thickening_cost_per_t"):
        of_water[f"economics.{field}"] = getattr(problem.economics, field)
    for path in (path for path, value in of_water.items() if value and not has_water):
        faults.add(path, "needs solids_fraction in every stage")
    splitters = {splitter.name for splitter in problem.splitters}
    for path, known, to in zip(
        feeds, feed_solids_fractions(problem), problem.feed_routes, strict=True
    ):
        if has_water and known is None and not splitters.isdisjoint(to):
            faults.add(path, "is required, as this feed may go to a splitter")


def _check_volumes(problem: Problem, faults: Faults) -> None:
    has_water = any(stage.solids_fraction is not None for stage in problem.stages)
    if has_water or problem.sizing.solids_t_per_m3 is not None:
        return
    limits, sized = problem.limits, any(map(has_volume, problem.stages))
    reasons = {
        "installed or catalogue cells": any(stage.sizes for stage in problem.stages),
        "sizing.cell_volume_m3": problem.sizing.cell_volume_m3,
        "the limits on froth": any(getattr(limits, limit) for limit in FROTH_LIMITS),
        why_capital(problem): sized,
    }
    if needed_by := [reason for reason, applies in reasons.items() if reason and applies]:
        faults.add(
            "sizing.solids_t_per_m3",
            f"is required, or else solids_fraction in every stage: cell volumes are needed by "
            f"{' and '.join(needed_by)}",
        )


def _check_froth_limit(problem: Problem, limit: str, dimension: str, faults: Faults) -> None:
    if getattr(problem.limits, limit) is None:
        return
    if names := _without_volume(problem, list(problem.stages), faults):
        faults.add(f"limits.{limit}", f"cannot apply to {listed(names)}, whose cells have no size")
    unshaped = any(
        stage.sized_to_suit or any(getattr(size, dimension) is None for size in stage.sizes)
        for stage in problem.stages
    )
    if unshaped and problem.sizing.height_to_diameter is None:
        faults.add("sizing.height_to_diameter", f"is required by limits.{limit}")


def _check_earnings(problem: Problem, faults: Faults) -> None:
    required = f"is required by the objective {problem.objective.value}"
    if problem.economics.hours_per_year is None:
        faults.add("economics.hours_per_year", required)
    if problem.objective is Objective.NET_PRESENT_WORTH and problem.economics.life_years is None:
        faults.add("economics.life_years", required)
    priced = any(product.payables or product.value_per_t for product in problem.products)
    if not priced and not faults.under("products"):
        faults.add("products[0].payables", f"{required}, unless a product has value_per_t")


def _check_cell_costs(problem: Problem, reason: str, faults: Faults) -> None:
    stages = stages_to_buy(problem)
    for name in _without_volume(problem, stages, faults):
        index = [stage.name for stage in problem.stages].index(name)
        faults.add(
            f"stages[{index}].residence_minutes",
            f"is required, or else installed_volume_m3 or from_catalogue: {reason} needs the "
            f"cost of the cells of {name}, and so their size",
        )
    unpriced = [
        stage.name
        for stage in stages
        if stage.cell_cost is None
        and (stage.sized_to_suit or any(size.price is None for size in stage.sizes))
    ]
    if unpriced and problem.economics.cell_cost is None:
        faults.add("economics.cell_cost", f"is required by {reason}, to price {listed(unpriced)}")


def _without_volume(problem: Problem, stages: list[Stage], faults: Faults) -> list[str]:
    """Those with no volume, where that is not already a fault of their own."""
    return [
        stage.name
        for index, stage in enumerate(problem.stages)
        if stage in stages and not has_volume(stage) and not faults.under(f"stages[{index}]")
    ]
