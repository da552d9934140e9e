"""What the report of a survey's balance holds."""

from collections.abc import Iterator

from flotopt.report import units
from flotopt.report.document import Block, Document, section
from flotopt.report.survey import tables
from flotopt.report.survey.quantities import measurement_name, units_of
from flotopt.report.tables.table import Entry, figure_list
from flotopt.report.text import counted, printable
from flotopt.testwork.survey.cuts import SIGNIFICANCE
from flotopt_client.v1.survey_pb2 import SurveyBalance

MOST_KEY_ELEMENTS = 2


def balance_document(balance: SurveyBalance, has_pictures: bool = True) -> Document:
    flowsheet, plot = _pictures(balance) if has_pictures else (None, None)
    sections = [
        section("Suspects", tables.suspects_table(balance)),
        section("Undetermined", tables.undetermined_table(balance)),
        section("Flowsheet", flowsheet),
        section("Streams", tables.streams_table(balance)),
        section(
            "Recoveries",
            tables.recoveries_table("Recovery to each outlet", balance, balance.outlets),
            tables.recoveries_table("Recovery to each stream", balance, balance.streams),
        ),
        section("Sizes", *tables.sizes_tables(balance)),
        section("Measurements", plot, tables.adjustments_table(balance)),
    ]
    verdict, is_sound = _verdict(balance)
    return Document(
        printable(balance.name or "Survey"),
        "Mass balance of a survey",
        printable(verdict),
        is_sound,
        _detail(balance),
        [printable(note) for note in (*balance.warnings, *balance.notes)],
        figure_list("Key figures", _key_figures(balance)),
        [part for part in sections if part.blocks],
    )


def _pictures(balance: SurveyBalance) -> tuple["Block | None", "Block | None"]:
    from flotopt.report.survey.flowsheet import survey_sheet
    from flotopt.report.survey.plots import adjustments_plot

    return survey_sheet(balance), adjustments_plot(balance)


def _verdict(balance: SurveyBalance) -> tuple[str, bool]:
    if balance.suspects:
        worst = balance.suspects[0]
        rivals = sum(one.discrepancy == worst.discrepancy for one in balance.suspects) - 1
        or_else = f", or else {counted(rivals, 'other')}" if rivals else ""
        return f"The measurements disagree: check {measurement_name(worst)}{or_else}.", False
    if not balance.degrees_of_freedom:
        return "The survey has too few measurements to check any of them.", False
    if balance.p_value < SIGNIFICANCE:
        return "No measurement is suspect, but together they fit worse than expected.", False
    return "The survey balances within its errors.", not balance.undetermined


def _detail(balance: SurveyBalance) -> str:
    words = []
    if freedom := balance.degrees_of_freedom:
        chance = f"= {balance.p_value:.3f}" if balance.p_value >= 0.001 else "< 0.001"
        on = f"{counted(freedom, 'degree')} of freedom"
        words.append(f"Chi-square is {balance.chi_square:,.2f} on {on} (p {chance}).")
    if balance.undetermined:
        words.append(f"It leaves {counted(len(balance.undetermined), 'value')} undetermined.")
    return " ".join(words)


def _key_figures(balance: SurveyBalance) -> Iterator[Entry]:
    """Those of the outlets that are richer than the feed."""
    unit = units_of(balance)
    for outlet in balance.outlets:
        enriched = [
            e for e in balance.elements if outlet.recoveries.get(e, 0) > outlet.mass_recovery
        ]
        if enriched and outlet.HasField("solids_tph"):
            yield f"Solids, {outlet.name}", outlet.solids_tph, unit["solids"]
        for element in enriched[:MOST_KEY_ELEMENTS] if outlet.mass_recovery else ():
            yield f"{element} grade, {outlet.name}", outlet.assays.get(element), unit[element]
            yield f"{element} recovery, {outlet.name}", outlet.recoveries[element], units.PERCENT
