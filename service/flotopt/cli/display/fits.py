"""Fitted kinetics on a terminal."""

from rich.console import Console

from flotopt.cli.display.terminal import console, print_table
from flotopt.report import units
from flotopt.report.tables.table import Column, Table, Value, optional, table
from flotopt.report.text import printable
from flotopt.report.units import Unit
from flotopt_client.v1.fit_pb2 import FitKineticsResponse, KineticFit

_RATE = Unit("1/min", 3, 3)
_POINTS = Unit("% points", 3, 1, scale=100)
_PARAMETERS = {
    "max_recovery": ("ceiling", units.PERCENT),
    "rate_per_minute": ("rate", _RATE),
    "slow_fraction": ("slow share", units.PERCENT),
    "slow_rate_per_minute": ("slow rate", _RATE),
}


def print_fits(response: FitKineticsResponse) -> None:
    out = console()
    print_table(out, _parameters(response))
    print_table(out, _ranking(response))
    print_table(out, _species(response))
    print_table(out, _agreement(response))
    doubts = [f"{fit.element}: {doubt}" for fit in response.fits for doubt in fit.warnings]
    _print_warnings(out, [*doubts, *response.warnings])


def _parameters(response: FitKineticsResponse) -> Table:
    rows: list[list[Value]] = []
    for fit in response.fits:
        for field, (name, unit) in _PARAMETERS.items():
            if field.startswith("slow") and optional(fit, field) is None:
                continue
            lead = [fit.element, fit.model] if field == "max_recovery" else ["", ""]
            span = fit.intervals.get(field)
            ends = [unit.figure(span.low), unit.figure(span.high)] if span else [None, None]
            rows.append([*lead, f"{name}, {unit.symbol}", unit.figure(getattr(fit, field)), *ends])
    columns = map(Column, ("Element", "Model", "Parameter", "Value", "Low", "High"))
    note = "Low and high are the ends of 95 % confidence intervals."
    return table("Laboratory kinetics", list(columns), rows, note)


def _ranking(response: FitKineticsResponse) -> Table:
    def row(fit: KineticFit) -> list[Value]:
        numbers = (fit.max_recovery, fit.rate_per_minute, fit.rms_error, optional(fit, "aicc"))
        return [fit.element if fit.rank == 1 else "", fit.model, *numbers]

    rows = [
        row(fit)
        for best in response.fits
        for fit in (best, *response.alternatives)
        if fit.element == best.element
    ]
    columns = [
        Column("Element"),
        Column("Model"),
        Column("Ceiling", units.SHARE),
        Column("Rate", _RATE),
        Column("RMS error", _POINTS),
        Column("AICc", Unit("", 1, 1)),
    ]
    if not response.alternatives:
        return table("Fit", columns, rows)
    note = "Best first. A lower AICc is a better fit for the number of parameters."
    if not all(fit.HasField("aicc") for fit in (*response.fits, *response.alternatives)):
        note += " A model with too few points for an AICc comes last."
    return table("Models", columns, rows, note)


def _species(response: FitKineticsResponse) -> Table:
    problem = response.problem
    rows: list[list[Value]] = [
        [species.name, species.feed_tph, problem.stages[0].kinetics[species.name].rate_per_minute]
        for species in problem.species
    ]
    columns = [Column("Species"), Column("Feed", units.FLOW), Column("Plant rate", _RATE)]
    return table("Species of the problem", columns, rows) if rows else Table("", (), ())


def _agreement(response: FitKineticsResponse) -> Table:
    rows: list[list[Value]] = [
        [one.element, one.recovery_error, optional(one, "relative_grade_error")]
        for one in response.agreement
    ]
    columns = [
        Column("Element"),
        Column("Recovery", units.PERCENT.difference),
        Column("Grade", Unit("% of itself", 1, 1, scale=100)),
    ]
    note = "The species are floated as a batch, at a scale-up of 1."
    title = "Largest differences from the test"
    return table(title, columns, rows, note) if rows else Table("", (), ())


def _print_warnings(out: Console, warnings: list[str]) -> None:
    if warnings:
        out.print()
    for warning in warnings:
        out.print(f"Warning: {printable(warning)}", style="yellow")
