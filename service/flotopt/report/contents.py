"""What a report holds, in order. The page and the workbook both lay this out."""

from collections.abc import Iterator

from flotopt.messages.faults import refusal
from flotopt.report import summary
from flotopt.report.document import Block, Section, section
from flotopt.report.flowsheet.sheet import Flowsheet
from flotopt.report.plots.calibration import gains_plot, misfits_plot
from flotopt.report.plots.convergence import convergence_plot
from flotopt.report.plots.frontier import frontier_plot
from flotopt.report.plots.grade_recovery import grade_recovery_plot
from flotopt.report.plots.money import money_plot
from flotopt.report.plots.uncertainty import distributions_plot, tornado_plot, wins_plot
from flotopt.report.tables import (
    calibration,
    classes,
    comparison,
    equipment,
    frontier,
    gains,
    inputs,
    limits,
    profile,
    streams,
    uncertainty,
)
from flotopt.report.tables.money import economics_table
from flotopt.report.text import counted
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result

MOST_COMPARED = 8  # flowsheets in one section
MOST_ON_A_PAGE = 40  # scenarios, in a page's table
MOST_SPECIES_ON_A_PAGE = 12


def main_flowsheet(result: Result, index: int) -> Flowsheet | None:
    """The design that the report is about; with none feasible, the one that comes nearest."""
    if index == 0 and not result.designs:
        nearest = next((u.nearest for u in result.unmet if u.nearest.streams), None)
        return nearest and Flowsheet("Nearest design", nearest, result.problem)
    if not 0 <= index < len(result.designs):
        raise refusal("design_index", f"the result has {counted(len(result.designs), 'design')}")
    design, title = result.designs[index], design_title(result, index)
    if result.HasField("as_built"):
        changes = "Differs from the plant as built"
        return Flowsheet(title, design, result.problem, result.as_built.circuit, changes)
    return Flowsheet(title, design, result.problem)


def design_title(result: Result, index: int) -> str:
    match summary.task_kind(result):
        case "design":
            return f"Design {index + 1}" if index else "Best design"
        case "frontier":
            target = frontier.target_of(result)
            value = target.unit.text(result.designs[index].target)
            return f"Design for {target.name[0].lower()}{target.name[1:]} {value}"
        case "robust":
            return "Robust design, at the nominal feed"
        case "foresight":
            return "Design for all scenarios, at the nominal feed"
        case "calibrate":
            return "The plant as built, at the best fit"
    return "The given circuit"


def findings(result: Result, index: int = 0) -> list[Section]:
    """The answer: a study first, then the design, then the designs around it."""
    sheet = main_flowsheet(result, index)
    design = design_sections(sheet) if sheet else []
    sections = [
        *_study(result),
        section("Unmet limits", limits.unmet_table(result)),
        *design[:1],
        *_retrofit(result, index),
        *design[1:],
        *_secondary(result),
        section("Convergence", convergence_plot(result)),
    ]
    return [part for part in sections if part.blocks]


def design_sections(sheet: Flowsheet) -> list[Section]:
    design, problem = sheet.design, sheet.problem
    sections = [
        section("Flowsheet", sheet, streams.products_table(design, problem)),
        section("Minerals and sizes", *classes.class_tables(design, problem)),
        section("Streams", streams.streams_table(design, problem)),
        section("Equipment", *equipment.equipment_tables(design)),
        section("Down the banks", grade_recovery_plot(design, problem)),
        section("Economics", money_plot(design.economics), economics_table(design)),
        section("Constraints", limits.key_limits_table(design, problem)),
    ]
    return [part for part in sections if part.blocks]


def appendices(result: Result, index: int, complete: bool) -> list[Section]:
    """Detail and inputs. Tables too large to read on a page are there only if `complete`."""
    problem, sheet = result.problem, main_flowsheet(result, index)
    few_scenarios = complete or len(problem.uncertainty.scenarios) <= MOST_ON_A_PAGE
    sections = [
        section(
            "Scenarios",
            uncertainty.scenarios_table(result, None if complete else MOST_ON_A_PAGE),
            uncertainty.samples_table(result) if complete else None,
        ),
        *(_details(sheet.design, problem, complete) if sheet else ()),
        section(
            "Inputs",
            inputs.run_table(result),
            inputs.ore_table(problem),
            inputs.superstructure_table(problem),
            inputs.kinetics_table(problem),
            inputs.catalogue_table(problem),
            inputs.terms_table(problem),
            inputs.listed_scenarios_table(problem) if few_scenarios else None,
        ),
    ]
    return [part for part in sections if part.blocks]


def _details(design: Design, problem: Problem, complete: bool) -> Iterator[Section]:
    if complete or len(problem.species) <= MOST_SPECIES_ON_A_PAGE:
        yield section("Species", streams.species_table(design, problem))
    yield section("Cell by cell", profile.profile_table(design, problem, None if complete else 1))
    if complete:
        yield section("All constraints", limits.all_limits_table(design, problem))


def _study(result: Result) -> Iterator[Section]:
    if result.HasField("calibration"):
        found = result.calibration
        yield section(
            "Fit", misfits_plot(found), *calibration.comparison_tables(found, result.problem)
        )
        yield section(
            "Ore and stages", calibration.minerals_table(found), calibration.stages_table(found)
        )
    if tables := gains.tables(result):
        yield section("Gain", gains_plot(result), *tables[-2:])
        yield section("After the change", *tables[:-2])
    if result.frontier:
        yield section("Frontier", frontier_plot(result), frontier.frontier_table(result))
        designs = {f"Structure {letter}": d for letter, d in frontier.structures(result).items()}
        yield _compared("Structures", designs, result.problem)
    if result.HasField("robust"):
        yield section("Robustness", distributions_plot(result), uncertainty.robust_table(result))
        designs = {f"{n} design": s.design for n, s in uncertainty.scores(result.robust).items()}
        yield _compared("At the nominal feed", designs, result.problem)
    if result.HasField("foresight"):
        worth, wins = uncertainty.foresight_table(result), uncertainty.wins_table(result)
        yield section("Foresight", worth, wins_plot(result), wins)
    if result.sensitivity:
        yield section("Sensitivity", tornado_plot(result), uncertainty.sensitivity_table(result))


def _retrofit(result: Result, index: int) -> Iterator[Section]:
    if not result.designs:
        return
    design = result.designs[index]
    blocks: list[Block] = [comparison.changes_table(design)]
    if result.HasField("as_built"):
        both = {"As built": result.as_built, "Proposed": design}
        blocks.append(comparison.side_by_side_table("Before and after", both, result.problem))
        blocks.append(Flowsheet("The plant as built", result.as_built, result.problem))
    yield section("Retrofit", *blocks)


def _secondary(result: Result) -> Iterator[Section]:
    if summary.task_kind(result) == "design":
        designs = {design_title(result, i): design for i, design in enumerate(result.designs)}
        yield _compared("Secondary designs", designs, result.problem)


def _compared(title: str, designs: dict[str, Design], problem: Problem) -> Section:
    """All the designs in a table, and the first few that follow the first as flowsheets."""
    if len(designs) < 2:
        return section(title)
    (first, reference), *others = designs.items()
    changes = f"Differs from {first[0].lower()}{first[1:]}"
    sheets = [Flowsheet(name, d, problem, reference.circuit, changes) for name, d in others]
    table = comparison.side_by_side_table("Side by side", designs, problem)
    return section(title, table, *sheets[:MOST_COMPARED])
