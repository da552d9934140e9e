"""The spread of outcomes, the structures that win, and the inputs that matter."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flotopt.report import palette, units
from flotopt.report.input_names import input_in_words
from flotopt.report.objective import objective_of
from flotopt.report.plots.plot import Plot, add_legend, bars_height, label_axis
from flotopt.report.tables.frontier import letter_of
from flotopt.report.tables.table import optional
from flotopt.report.tables.uncertainty import change_text, limited_grade_unit, scores
from flotopt.report.text import counted, shortened
from flotopt_client.v1 import result_pb2 as pb

MOST_BARS = 16
FEWEST_FOR_A_HISTOGRAM = 60
COLOURS = {"Robust": palette.CONCENTRATE, "Average ore": palette.TAIL}


def distributions_plot(result: pb.Result) -> Plot | None:
    study, objective = result.robust, objective_of(result.problem)
    scored = {name: score for name, score in scores(study).items() if score.objectives}
    if not scored:
        return None
    graded = study.HasField("grade_limit") and all(score.grades for score in scored.values())

    def paint(figure: Figure) -> None:
        panels = figure.subplots(1, 2 if graded else 1, squeeze=False)[0]
        _paint_spread(panels[0], scored, "objectives", objective.unit.scale)
        label_axis(panels[0].xaxis, objective.name, objective.unit)
        if graded:
            unit = limited_grade_unit(result)
            _paint_spread(panels[1], scored, "grades", unit.scale)
            panels[1].axvline(study.grade_limit * unit.scale, color=palette.BROKEN, label="Limit")
            name = study.grade_name.removeprefix("minimum ").removeprefix("maximum ")
            label_axis(panels[1].xaxis, name, unit)
        add_legend(figure)

    caption = "The objective counts every scenario as sold, whether or not it is within limits."
    return Plot("The two designs over the scenarios", caption, paint)


def _paint_spread(
    axes: Axes, scored: Mapping[str, pb.ScenarioScore], field: str, scale: float
) -> None:
    """Histograms; or, for a few scenarios, cumulative shares, which need no bins."""
    samples = {name: np.array(getattr(score, field)) * scale for name, score in scored.items()}
    pooled = np.concatenate(list(samples.values()))
    binned = min(map(len, samples.values())) >= FEWEST_FOR_A_HISTOGRAM
    binned = binned and bool(np.ptp(pooled) > 1e-9 * np.abs(pooled).max())
    for name, values in samples.items():
        weights = np.array(scored[name].weights)
        shares = 100 * weights / (weights.sum() or 1.0)
        style: dict[str, Any] = {
            "color": COLOURS[name],
            "linewidth": 1.8,
            "label": f"{name} design",
        }
        if binned:
            bins = np.histogram_bin_edges(pooled, min(40, round(len(values) ** 0.5)))
            heights = np.histogram(values, bins, weights=shares)[0]
            axes.stairs(heights, bins, fill=True, color=COLOURS[name], alpha=0.22)
            axes.stairs(heights, bins, **style)
        else:
            order = np.argsort(values)
            steps = (values[[order[0], *order]], [0, *np.cumsum(shares[order])])
            axes.step(*steps, where="post", **style)
    axes.set_ylabel("Share of scenarios, %" if binned else "Scenarios at or below, %")


def wins_plot(result: pb.Result) -> Plot | None:
    study = result.foresight
    bars = [(f"Structure {letter_of(i)}", s.share, s.wins) for i, s in enumerate(study.structures)]
    if len(bars) > MOST_BARS:
        _, shares, wins = zip(*bars[MOST_BARS - 1 :], strict=True)
        bars[MOST_BARS - 1 :] = [(f"{len(shares):,} others", sum(shares), sum(wins))]
    if not bars:
        return None

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        names, percent = [bar[0] for bar in bars], [100 * bar[1] for bar in bars]
        drawn = axes.barh(names, percent, 0.66, color=palette.CONCENTRATE)
        words = [f"{units.SHARE.text(share)}, {counted(wins, 'win')}" for _, share, wins in bars]
        axes.bar_label(drawn, words, padding=4)
        if study.infeasible_share:
            lost = axes.barh("No design", 100 * study.infeasible_share, 0.66, color=palette.MIXED)
            axes.bar_label(lost, [units.SHARE.text(study.infeasible_share)], padding=4)
        axes.margins(x=0.2)
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        label_axis(axes.xaxis, "Share of scenarios by weight", units.SHARE)

    return Plot("How often each structure is the best", "", paint, bars_height(len(bars) + 1))


def tornado_plot(result: pb.Result) -> Plot | None:
    swings = result.sensitivity[:MOST_BARS]
    if not swings or not result.designs:
        return None
    objective = objective_of(result.problem)
    nominal, scale = result.designs[0].objective, objective.unit.scale

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        axes.use_sticky_edges = False
        for end, word in (("low", "lower"), ("high", "higher")):
            _paint_ends(axes, swings, end, f"Input {change_text(result)} {word}", nominal, scale)
        axes.axvline(nominal * scale, color=palette.INK, linewidth=1)
        names = [shortened(input_in_words(swing.input), 48) for swing in swings]
        axes.set_yticks(range(len(swings)), names)
        axes.set_ylim(len(swings) - 0.4, -0.6)
        axes.grid(axis="y", visible=False)
        label_axis(axes.xaxis, objective.name, objective.unit)
        add_legend(figure)

    caption = f"The line is the nominal value, {objective.unit.text(nominal)}."
    if len(result.sensitivity) > len(swings):
        caption += f" These are the {len(swings)} largest of {len(result.sensitivity)} swings."
    return Plot("What matters most", caption, paint, bars_height(len(swings)) + 0.3)


def _paint_ends(
    axes: Axes, swings: list[pb.Swing], end: str, name: str, nominal: float, scale: float
) -> None:
    """Where both ends lie on one side of the nominal value, each has half of the row."""
    offset, colour = (-0.17, palette.TAIL) if end == "low" else (0.17, palette.CONCENTRATE)
    for row, swing in enumerate(swings):
        if (objective := optional(swing, f"{end}_objective")) is None:
            continue
        shares_row = (swing.low_objective - nominal) * (swing.high_objective - nominal) > 0
        y, height = (row + offset, 0.34) if shares_row else (row, 0.68)
        value, start = objective * scale, nominal * scale
        axes.barh(y, value - start, height, left=start, color=colour, label=name)
        if not getattr(swing, f"{end}_complies"):
            broken = "A product's limit is broken"
            axes.plot(value, y, "X", color=palette.BROKEN, mec=palette.PAPER, ms=8, label=broken)
