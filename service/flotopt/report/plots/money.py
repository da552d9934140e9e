"""A waterfall from the payments for the products down to the profit after tax."""

from typing import NamedTuple

from matplotlib.figure import Figure

from flotopt.report import palette
from flotopt.report.plots.plot import Plot, bars_height, label_axis
from flotopt.report.text import sentence_case, shortened
from flotopt.report.units import YEARLY_MONEY, Unit
from flotopt_client.v1.design_pb2 import EconomicsReport


class Step(NamedTuple):
    name: str
    start: float
    amount: float
    is_total: bool = False


def waterfall(money: EconomicsReport) -> list[Step]:
    steps: list[Step] = []

    def add(name: str, amount: float) -> None:
        if amount:
            steps.append(Step(name, level(), amount))

    def level() -> float:
        return steps[-1].start + steps[-1].amount if steps else 0.0

    for item in money.revenue_items:
        add(item.name, item.amount)
    steps.append(Step("Revenue", 0, level(), is_total=True))
    if money.HasField("profit"):
        for item in money.cost_items:
            add(sentence_case(item.name), -item.amount)
        add("Depreciation", -money.depreciation)
        add("Tax", -money.tax)
        steps.append(Step("Profit after tax", 0, level(), is_total=True))
    return steps


def money_plot(money: EconomicsReport) -> Plot | None:
    steps = waterfall(money)
    if len(steps) < 3:
        return None
    millions = max(abs(step.amount) for step in steps) >= 2e6
    shown = Unit("", 2, 2, 1e-6) if millions else YEARLY_MONEY

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        for row, step in enumerate(steps):
            colour = palette.CONCENTRATE if step.amount > 0 else palette.TAIL
            colour = palette.MIXED if step.is_total else colour
            axes.barh(row, step.amount, 0.66, left=step.start, color=colour)
            end = (max(step.start, step.start + step.amount), row)
            words = str(shown.figure(step.amount))
            axes.annotate(words, end, (4, 0), textcoords="offset points", va="center")
        axes.set_yticks(range(len(steps)), [shortened(step.name, 48) for step in steps])
        axes.set_ylim(len(steps) - 0.4, -0.6)
        ends = [0.0, *(step.start + step.amount for step in steps)]
        axes.set_xlim(min(ends), max(ends) + 0.12 * (max(ends) - min(ends)))
        axes.grid(axis="y", visible=False)
        label_axis(axes.xaxis, "Amount", YEARLY_MONEY)

    return Plot("Where the money goes", "", paint, bars_height(len(steps)))
