"""Where the money of one design goes."""

from flotopt.report.tables.table import Table, figure_list, optional
from flotopt.report.text import sentence_case
from flotopt.report.units import MONEY, YEARLY_MONEY
from flotopt_client.v1.design_pb2 import Design

TOTALS = ("Revenue", "Operating profit", "Profit before tax", "Cash flow", "Net present worth")


def economics_table(design: Design) -> Table:
    """An account that adds up down the page: payments are positive and charges negative."""
    money = design.economics

    def charge(field: str) -> float | None:
        return None if (amount := optional(money, field)) is None else -amount

    taxed = money.HasField("tax") and money.HasField("depreciation")
    cash_flow = money.profit - money.tax + money.depreciation if taxed else None
    is_sought = money.cost_items and design.objective == money.operating_profit
    operating = money.operating_profit if is_sought else None
    return figure_list(
        "Economics",
        [
            *((i.name, i.amount, YEARLY_MONEY) for i in money.revenue_items),
            ("Revenue", optional(money, "revenue"), YEARLY_MONEY),
            *((sentence_case(i.name), -i.amount, YEARLY_MONEY) for i in money.cost_items),
            ("Operating profit", operating, YEARLY_MONEY),
            ("Depreciation", charge("depreciation"), YEARLY_MONEY),
            ("Profit before tax", optional(money, "profit"), YEARLY_MONEY),
            ("Tax", charge("tax"), YEARLY_MONEY),
            ("Depreciation, added back", money.depreciation if taxed else None, YEARLY_MONEY),
            ("Cash flow", cash_flow, YEARLY_MONEY),
            ("Capital", optional(money, "capital"), MONEY),
            ("Net present worth", optional(money, "net_present_worth"), MONEY),
        ],
        totals=TOTALS,
    )
