"""What the changes of a retrofit study gain, and how surely."""

import math
from collections.abc import Iterator

from flotopt.report import units
from flotopt.report.objective import objective_of
from flotopt.report.tables.calibration import between
from flotopt.report.tables.table import Column, Entry, Table, Value, optional, table
from flotopt.report.text import printable, sentence_case
from flotopt.report.units import Unit
from flotopt_client.v1 import result_pb2 as pb

CHANCE = Unit("%", 0, 0, 100)
YEARS = Unit("years", 1)
TONNES = Unit("t/h", 0, 3)


def named_gains(result: pb.Result) -> dict[str, pb.Gain]:
    study = result.robust
    if not study.HasField("gain"):
        return {}
    return {"Best": study.gain} | {str(n): gain for n, gain in enumerate(study.runners_up, start=2)}


def gain_unit(result: pb.Result) -> Unit:
    """With no more digits than an interval deserves."""
    unit = objective_of(result.problem).unit.difference
    largest = max(
        abs(end) for gain in named_gains(result).values() for end in (gain.low, gain.high)
    )
    if largest * unit.scale >= 1e6:
        return Unit(f"million {unit.symbol}", 0 if largest >= 1e8 else 1, 0, unit.scale / 1e6)
    decimals = 2 - math.floor(math.log10(largest * unit.scale or 1))
    return Unit(unit.symbol, min(max(decimals, 0), units.MOST_DECIMALS), 0, unit.scale)


def is_sure(result: pb.Result) -> bool:
    """Whether its advice is clear of a loss, and of a calibration's warnings."""
    return result.robust.gain.low >= 0 and not result.problem.uncertainty.draws.cautions


def verdict(result: pb.Result) -> str:
    said = list(_advice(result.robust.gain, gain_unit(result)))
    if result.problem.uncertainty.draws.cautions:
        said.append("DO NOT RELY ON THIS before you have read the calibration's warnings below.")
    return printable(" ".join(said))


def _advice(gain: pb.Gain, unit: Unit) -> Iterator[str]:
    if not gain.changes:
        yield "Leave the plant as it is: no change that was found is clearly better on average."
        return
    verb, mean, low, high = "gains", gain.mean, gain.low, gain.high
    if mean < 0:
        verb, mean, low, high = "loses", -mean, -high, -low
    yield from gain.changes
    ends = f"between {unit.figure(low)} and {unit.figure(high)}"
    yield f"That {verb} about {unit.text(mean)}, {ends}."
    if low < 0:
        yield f"It is not sure: the chance of a gain is {CHANCE.text(gain.chance_positive)}."


def figures(result: pb.Result) -> Iterator[Entry]:
    if (gain := result.robust.gain).changes:
        yield "Expected gain", gain.mean, gain_unit(result)
        yield "Chance that it is positive", gain.chance_positive, CHANCE
        yield "Payback", optional(gain, "payback_years"), YEARS


def tables(result: pb.Result) -> list[Table]:
    """The detail of the best change, and then the choice."""
    if not result.robust.HasField("gain"):
        return []
    gain = result.robust.gain
    detail = [
        _shifts_table(result),
        _limits_table(result),
        _loads_table(gain),
        _survey_table(result),
    ]
    return [*(detail if gain.changes else ()), _gains_table(result), _tests_table(result)]


def _gains_table(result: pb.Result) -> Table:
    unit = gain_unit(result)
    columns = [Column("Rank"), Column("Change"), Column("Gain", unit)]
    columns += [Column("90 % from", unit), Column("to", unit, True), Column("Positive", CHANCE)]
    columns += [Column("Capital", units.MONEY), Column("Payback", YEARS)]
    rows: list[tuple[Value, ...]] = [
        (
            name,
            " ".join(gain.changes) or "None: the plant as built.",
            gain.mean,
            gain.low,
            gain.high,
            gain.chance_positive if gain.changes else None,
            optional(gain, "capital"),
            optional(gain, "payback_years"),
        )
        for name, gain in named_gains(result).items()
    ]
    note = "Each gain is paired with the plant as built, scenario by scenario."
    if result.robust.fresh:
        note += " The ranks come from other samples than the figures, so close ones may swap."
    return table("Gain on the plant as built", columns, rows, note, totals=[0])


def _shifts_table(result: pb.Result) -> Table:
    rows: list[tuple[Value, ...]] = []
    for shift in result.robust.gain.shifts:
        for what, today, change, unit in (
            (
                "grade",
                shift.grade,
                shift.grade_change,
                units.grade_unit(shift.element, result.problem),
            ),
            ("recovery", shift.recovery, shift.recovery_change, units.PERCENT),
        ):
            name = f"{shift.element} {what} of {shift.product}, {unit.symbol}"
            rows.append((name, unit.figure(today), unit.figure(change.mean), between(change, unit)))
    columns = [Column(name) for name in ("Figure", "Today", "Change", "90 % within")]
    return table("What the best change does to the products", columns, rows)


def _limits_table(result: pb.Result) -> Table:
    rows: list[tuple[Value, ...]] = []
    for limit in result.robust.gain.limits:
        unit = units.constraint_unit(limit.constraint, result.problem)
        name = f"{sentence_case(limit.constraint.name)}, {unit.symbol}"
        rows.append((name, unit.figure(limit.constraint.limit), limit.chance))
    columns = [Column("Limit"), Column("Value"), Column("Chance that it holds", CHANCE)]
    return table("Limits after the best change", columns, rows)


def _loads_table(gain: pb.Gain) -> Table:
    columns = [
        Column("Stage"),
        Column("Today", TONNES),
        Column("After", TONNES),
        Column("90 % within"),
    ]
    rows = [
        (
            one.stage,
            optional(one, "as_built_tph"),
            one.solids_tph.mean,
            between(one.solids_tph, TONNES),
        )
        for one in gain.loads
    ]
    return table("Feed to each stage", columns, rows)


def _survey_table(result: pb.Result) -> Table:
    streams = result.robust.expected_survey
    grades = {e: units.grade_unit(e, result.problem) for s in streams for e in sorted(s.assays)}
    columns = [Column("Stream"), Column(f"Solids, {TONNES.symbol}")]
    columns += [Column(f"{element}, {unit.symbol}") for element, unit in grades.items()]
    rows = [
        (
            stream.name.replace(".", " "),
            between(stream.solids_tph, TONNES),
            *(between(stream.assays[element], unit) for element, unit in grades.items()),
        )
        for stream in streams
    ]
    note = "90 % intervals. The errors of sampling and assaying come on top."
    return table("What a survey should find after the change", columns, rows, note)


def _tests_table(result: pb.Result) -> Table:
    rows = [(test.description, test.narrowing) for test in result.robust.further_tests]
    columns = [Column("Test"), Column("Narrows it by about", CHANCE)]
    about = "the best change" if result.robust.gain.changes else "the first runner-up"
    return table(f"What would narrow the interval of {about}", columns, rows)
