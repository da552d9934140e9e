"""The best design and the bound, as they approach each other."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from flotopt.report import palette, units
from flotopt.report.objective import Objective, objective_of
from flotopt.report.plots.plot import Plot, add_legend, label_axis
from flotopt_client.v1.result_pb2 import Result, TracePoint

LEAST_GAP = 1e-9


def convergence_plot(result: Result) -> Plot | None:
    points = [p for p in result.convergence if p.HasField("best_objective")]
    if not points:
        return None
    objective = objective_of(result.problem)
    bounded = [p for p in points if p.HasField("bound")]
    end = max(result.effort.seconds, points[-1].seconds)

    def paint(figure: Figure) -> None:
        panels = figure.subplots(1, 2 if bounded else 1, squeeze=False)[0]
        _paint_objective(panels[0], points, bounded, end, objective)
        if bounded:
            _paint_gap(panels[1], bounded)
        for axes in panels:
            label_axis(axes.xaxis, "Time", units.SECONDS)
        add_legend(figure)

    caption = "No design can pass the bound." if bounded else "This run has no bound."
    return Plot("Convergence", caption, paint, 3.0)


def _paint_objective(
    axes: Axes, points: list[TracePoint], bounded: list[TracePoint], end: float, what: Objective
) -> None:
    for trace, field, name, colour in (
        (points, "best_objective", "Best design", palette.CONCENTRATE),
        (bounded, "bound", what.bound_name, palette.TAIL),
    ):
        if trace:
            seconds = [*(p.seconds for p in trace), end]
            values = [getattr(p, field) * what.unit.scale for p in (*trace, trace[-1])]
            axes.step(seconds, values, where="post", color=colour, linewidth=2, label=name)
    axes.set_xlim(left=0)
    label_axis(axes.yaxis, what.name, what.unit)


def _paint_gap(axes: Axes, bounded: list[TracePoint]) -> None:
    gaps = [(p.bound - p.best_objective) / max(abs(p.best_objective), 1.0) for p in bounded]
    percent = [100 * max(gap, LEAST_GAP) for gap in gaps]
    seconds = [p.seconds for p in bounded]
    axes.step(seconds, percent, where="post", color=palette.MIXED, marker=".", label="Gap")
    axes.set(yscale="log", ylabel="Gap, %", ylim=(min(percent) / 4, max(percent) * 4))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda at, _: str(units.exact(at))))
    axes.yaxis.set_minor_locator(NullLocator())
