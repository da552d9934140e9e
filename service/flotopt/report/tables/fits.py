"""Fitted kinetics, and how their file was read."""

from collections.abc import Iterator, Sequence

from flotopt.report import units
from flotopt.report.tables.table import Column, Table, Value, optional, table
from flotopt.report.units import Unit
from flotopt_client.v1.fit_pb2 import FitKineticsResponse, KineticFit, TestGroup
from flotopt_client.v1.reading_pb2 import Line, TableReading, Understanding

_RATE = Unit("1/min", 3, 3)
_POINTS = Unit("% points", 3, 1, scale=100)
_PARAMETERS = {
    "max_recovery": ("ceiling", units.PERCENT),
    "rate_per_minute": ("rate", _RATE),
    "slow_fraction": ("slow share", units.PERCENT),
    "slow_rate_per_minute": ("slow rate", _RATE),
}
_MOST_LAYOUTS = 3


def fit_tables(response: FitKineticsResponse) -> list[Table]:
    """With several groups of tests, each one's best fits; with one, its models too."""
    if response.groups:
        found = [_parameters(g.fits, group_title(g), len(g.tests)) for g in response.groups]
    else:
        repeats = len(response.understood.tables)
        found = [_parameters(response.fits, "", repeats), _ranking(response)]
    return [one for one in (*found, _species(response), _agreement(response)) if one.rows]


def fit_warnings(response: FitKineticsResponse) -> list[str]:
    titled = [(f"{group_title(group)}, ", group.fits) for group in response.groups]
    doubts = [
        f"{title}{fit.element}: {doubt}"
        for title, fits in titled or [("", response.fits)]
        for fit in fits
        for doubt in fit.warnings
    ]
    return [*doubts, *response.warnings]


def group_title(group: TestGroup) -> str:
    return ", ".join(filter(None, (group.sample, group.stage, group.size)))


def reading_tables(understood: Understanding, is_whole: bool) -> list[Table]:
    """The tests, and the roles in each; unless `is_whole`, in the first few that differ."""
    layouts: dict[object, TableReading] = {}
    for index, one in enumerate(understood.tables):
        layout = tuple((line.text, line.role) for line in (*one.quantities, *one.products))
        layouts.setdefault(index if is_whole else layout, one)
    shown = list(layouts.values())[: None if is_whole else _MOST_LAYOUTS]
    tests = [_tests(understood.tables, len(shown))] if len(understood.tables) > 1 else []
    return [*tests, *(_roles(one, bool(tests)) for one in shown)]


def _tests(tables: Sequence[TableReading], shown: int) -> Table:
    rows = [[t.test, t.sheet, t.range, t.sample, t.stage, t.size] for t in tables]
    columns = [Column(name) for name in ("Test", "Sheet", "Cells", "Sample", "Stage", "Size")]
    note = "Tests of one sample, stage and size are pooled as repeats."
    note += f" The roles in {shown} of them follow." if shown < len(tables) else ""
    return table("Tests", columns, rows, note)


def _roles(reading: TableReading, is_one_of_many: bool) -> Table:
    across, down = ("row", "column") if reading.transposed else ("column", "row")
    rows = [*_lines(reading.quantities, across), *_lines(reading.products, down)]
    columns = [Column(name) for name in ("Where", "Text", "Read as", "Use")]
    note = f"Agrees with {', '.join(reading.checks)}." if reading.checks else ""
    name = f"{reading.test} {reading.size}".strip() if is_one_of_many else "the file"
    return table(f"How {name} was read", columns, rows, note)


def _lines(lines: Sequence[Line], kind: str) -> Iterator[list[Value]]:
    for line in lines:
        detail = " ".join(filter(None, (line.element, line.unit)))
        detail = f"to {line.time_minutes:.4g} min" if line.HasField("time_minutes") else detail
        role = f"{line.role}, {detail}" if detail and line.role != "ignored" else line.role
        use = ["fitted"] * line.used + ["as told"] * line.overridden
        yield [f"{kind} {line.at}", line.text, role or "?", ", ".join(use)]


def _parameters(fits: Sequence[KineticFit], title: str, repeats: int) -> Table:
    rows: list[list[Value]] = []
    for fit in fits:
        for field, (name, unit) in _PARAMETERS.items():
            if field.startswith("slow") and optional(fit, field) is None:
                continue
            lead = [fit.element, fit.model] if field == "max_recovery" else ["", ""]
            span = fit.intervals.get(field)
            ends = [unit.figure(span.low), unit.figure(span.high)] if span else [None, None]
            rows.append([*lead, f"{name}, {unit.symbol}", unit.figure(getattr(fit, field)), *ends])
    columns = map(Column, ("Element", "Model", "Parameter", "Value", "Low", "High"))
    note = "Low and high are the ends of 95 % confidence intervals"
    note += f", from the scatter of {repeats} repeats." if repeats > 1 else "."
    return table("Laboratory kinetics" + (f": {title}" if title else ""), list(columns), rows, note)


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
    stages = [stage for stage in problem.stages if len(stage.kinetics) == len(problem.species)]
    rows: list[list[Value]] = [
        [one.name, one.feed_tph, *(stage.kinetics[one.name].rate_per_minute for stage in stages)]
        for one in problem.species
    ]
    names = [f"Rate in {stage.name}" if stages[1:] else "Plant rate" for stage in stages]
    columns = [Column("Species"), Column("Feed", units.FLOW), *(Column(n, _RATE) for n in names)]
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
