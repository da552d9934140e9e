"""The objective against the target, with each structure's range and what is out of reach."""

from itertools import groupby, pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flotopt.report import palette
from flotopt.report.objective import objective_of
from flotopt.report.plots.plot import Plot, add_legend, label_axis
from flotopt.report.tables.frontier import easiest_first, structure_letters, target_of
from flotopt_client.v1 import result_pb2 as pb


def frontier_plot(result: pb.Result) -> Plot | None:
    if not result.designs:
        return None
    target, objective = target_of(result), objective_of(result.problem)

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        axes.margins(y=0.16)
        _paint_designs(axes, result, target.unit.scale, objective.unit.scale)
        _paint_structures(axes, result, target.unit.scale)
        _paint_unreached(axes, result, target.unit.scale)
        label_axis(axes.xaxis, target.name, target.unit)
        label_axis(axes.yaxis, objective.name, objective.unit)
        add_legend(figure)

    caption = "Letters name the structures. A change lies somewhere between its two targets."
    if any(point.outcome == pb.OUTCOME_INFEASIBLE for point in result.frontier):
        caption += " No design reaches the shaded range."
    return Plot(f"{objective.name} at each target", caption, paint, 4.0)


def _reached(result: pb.Result) -> list[pb.FrontierPoint]:
    return [point for point in easiest_first(result) if point.HasField("design_index")]


def _paint_designs(axes: Axes, result: pb.Result, x_scale: float, y_scale: float) -> None:
    def coordinates(points: list[pb.FrontierPoint]) -> tuple[list[float], list[float]]:
        objectives = [result.designs[p.design_index].objective * y_scale for p in points]
        return [p.target * x_scale for p in points], objectives

    axes.plot(*coordinates(_reached(result)), color=palette.CONCENTRATE, linewidth=2)
    for outcome, name, fill in (
        (pb.OUTCOME_OPTIMAL, "Proved optimal", palette.CONCENTRATE),
        (pb.OUTCOME_FEASIBLE, "Best found", palette.PAPER),
    ):
        if points := [p for p in _reached(result) if p.outcome == outcome]:
            axes.plot(*coordinates(points), "o", mec=palette.CONCENTRATE_TEXT, mfc=fill, label=name)


def _paint_structures(axes: Axes, result: pb.Result, scale: float) -> None:
    letters = structure_letters(result)
    for letter, run in groupby(_reached(result), lambda point: letters[point.design_index]):
        targets = [point.target * scale for point in run]
        middle = (targets[0] + targets[-1]) / 2
        top = axes.get_xaxis_transform()
        axes.text(
            middle, 0.98, letter, transform=top, ha="center", va="top", weight="bold", size=11
        )
    for easier, harder in pairwise(_reached(result)):
        if harder.structure_changes:
            between = (easier.target + harder.target) / 2 * scale
            axes.axvline(between, color=palette.TAIL, ls="--", lw=1, label="Structure changes")


def _paint_unreached(axes: Axes, result: pb.Result, scale: float) -> None:
    for outcome, name, marker, colour in (
        (pb.OUTCOME_INFEASIBLE, "Proved unreachable", "X", palette.BROKEN),
        (pb.OUTCOME_NO_SOLUTION_FOUND, "No design found", "x", palette.MUTED),
    ):
        if targets := [p.target * scale for p in result.frontier if p.outcome == outcome]:
            floor, bottom = [0.04] * len(targets), axes.get_xaxis_transform()
            axes.plot(targets, floor, marker, color=colour, ms=8, transform=bottom, label=name)
    hopeless = [
        p.target * scale for p in easiest_first(result) if p.outcome == pb.OUTCOME_INFEASIBLE
    ]
    if hopeless:
        left, right = axes.get_xlim()
        edge = left if result.task.frontier.capital_budgets else right
        limits = [unmet.constraint for unmet in result.unmet if unmet.proved]
        start = next((c.value * scale for c in limits if c.limit * scale in hopeless), hopeless[0])
        axes.axvspan(start, edge, color=palette.BROKEN, alpha=0.07, linewidth=0)
        axes.set_xlim(left, right)
