"""A calibration's model against its measurements, and the gains of a retrofit."""

from matplotlib.figure import Figure

from flotopt.report import palette
from flotopt.report.plots.plot import Plot, add_legend, bars_height, label_axis
from flotopt.report.tables.calibration import FAR, by_source
from flotopt.report.tables.gains import gain_unit, named_gains
from flotopt.report.text import shortened
from flotopt_client.v1.calibration_pb2 import Calibration
from flotopt_client.v1.result_pb2 import Result

COLOURS = (palette.TAIL, palette.CONCENTRATE, palette.MIXED)
MARKERS = "os^Dv"
MOST_IN_LEGEND = 5


def misfits_plot(found: Calibration) -> Plot:
    def paint(figure: Figure) -> None:
        parity, strip = figure.subplots(1, 2, width_ratios=(2, 3))
        sources, count = by_source(found), 0
        for n, (source, comparisons) in enumerate(sources.items()):
            style = {"color": COLOURS[n % len(COLOURS)], "marker": MARKERS[n % len(MARKERS)]}
            label = shortened(source, 28) if len(sources) <= MOST_IN_LEGEND else None
            shares = [
                c for c in comparisons if c.measured and (c.is_share or c.quantity != "solids")
            ]
            measured, modelled = (
                [100 * getattr(c, f) for c in shares] for f in ("measured", "modelled")
            )
            parity.loglog(measured, modelled, linestyle="", markersize=4, **style)
            places = range(count + 1, (count := count + len(comparisons)) + 1)
            misfits = [one.misfit for one in comparisons]
            strip.plot(places, misfits, linestyle="", markersize=4, label=label, **style)
        ends = parity.get_xlim()
        parity.plot(ends, ends, color=palette.MUTED, linewidth=0.8, zorder=1)
        parity.set(xlabel="Measured, %", ylabel="Model, %", xlim=ends, ylim=ends)
        for axis in (parity.xaxis, parity.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        strip.axhspan(-FAR, FAR, color=palette.PULP, zorder=0)
        strip.margins(y=0.15)
        strip.set(
            xlabel="Measurement, in the order of the tables", ylabel="Model less measured, sd"
        )
        if len(sources) <= MOST_IN_LEGEND:
            add_legend(figure)

    caption = "A sound fit leaves about one measurement in twenty, or fewer, outside the band."
    return Plot("The model against each measurement", caption, paint)


def gains_plot(result: Result) -> Plot | None:
    gains = {name: gain for name, gain in named_gains(result).items() if gain.changes}
    if not gains:
        return None
    unit = gain_unit(result)

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        for row, (name, gain) in enumerate(gains.items()):
            colour = palette.CONCENTRATE if name == "Best" else palette.TAIL
            ends = [gain.low * unit.scale, gain.high * unit.scale]
            axes.plot(ends, [row, row], color=colour, linewidth=4, solid_capstyle="butt")
            axes.plot(gain.mean * unit.scale, row, "o", color=palette.INK)
        axes.axvline(0, color=palette.INK, linewidth=1)
        axes.set_yticks(range(len(gains)), list(gains))
        axes.set_ylim(len(gains) - 0.4, -0.6)
        axes.grid(axis="y", visible=False)
        label_axis(axes.xaxis, "Gain on the plant as built", unit)

    caption = "Each change's mean, and its 90 % interval."
    return Plot("The best change and the runners-up", caption, paint, bars_height(len(gains)))
