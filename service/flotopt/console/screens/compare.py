"""Designs side by side, from one job or several."""

from dataclasses import dataclass

from flotopt.console.form import Form, field_name
from flotopt.console.markup import render
from flotopt.console.screens.jobs import labels
from flotopt.messages.faults import refusal
from flotopt.report import contents
from flotopt.report.document import Block, section
from flotopt.report.flowsheet.sheet import Flowsheet
from flotopt.report.objective import objective_of
from flotopt.report.tables.comparison import side_by_side_table
from flotopt.report.text import printable
from flotopt_client.v1.result_pb2 import Result

MOST = 8
OTHER_PROBLEMS = "These designs answer different problems, so their ore, prices or limits differ."
UNLIKE = "These designs have different objectives or products, so each has its own table."


@dataclass(frozen=True)
class Candidate:
    control: str
    sheet: Flowsheet


def design_names(result: Result) -> list[str]:
    return [printable(contents.design_title(result, n)) for n in range(len(result.designs))]


def show(form: Form) -> str:
    ids = list(dict.fromkeys(job_id for (job_id, _), _ in form.under("pick", 2)))
    if len(ids) > MOST:
        raise refusal("", f"At most {MOST} jobs can be compared.")
    jobs = sorted(map(form.jobs.get, ids), key=lambda job: job.create_time.ToMicroseconds())
    letters = "ABCDEFGH" if len(jobs) > 1 else [""]
    offered = [
        (job, letter, _candidates(job.id, letter, job.result))
        for job, letter in zip(jobs, letters, strict=False)
    ]
    sheets = [one.sheet for *_, some in offered for one in some if form.text(one.control)]
    note, blocks = _compared(sheets[:MOST]) if len(sheets) > 1 else ("Tick two or more.", [])
    if len(sheets) > MOST:
        note = f"Only the first {MOST} are shown. {note}"
    part = section("Side by side", *blocks)
    return render("compare", form, offered=offered, note=note, part=part, labels=labels)


def _candidates(job_id: str, letter: str, result: Result) -> list[Candidate]:
    named = list(zip(design_names(result), result.designs, strict=True))
    if result.HasField("as_built"):
        named.append(("The plant as built", result.as_built))
    names, candidates = [name for name, _ in named], []
    for n, (name, design) in enumerate(named):
        title = f"{name} ({n + 1})" if names.count(name) > 1 else name
        if letter:
            title = f"{letter}: {title}"
            design.ClearField("gives_up")  # which is against its own job's best
        sheet = Flowsheet(title, design, result.problem)
        candidates.append(Candidate(field_name("pick", job_id, n), sheet))
    return candidates


def _compared(sheets: list[Flowsheet]) -> tuple[str, list[Block]]:
    first, *others = sheets
    if any(_terms(sheet) != _terms(first) for sheet in others):
        tables = [side_by_side_table(s.title, {s.title: s.design}, s.problem) for s in sheets]
        return UNLIKE, [*tables, *sheets]
    table = side_by_side_table("Side by side", {s.title: s.design for s in sheets}, first.problem)
    changes = f"Differs from “{first.title}”"
    marked = [
        Flowsheet(s.title, s.design, s.problem, first.design.circuit, changes) for s in others
    ]
    is_one = all(sheet.problem == first.problem for sheet in others)
    return "" if is_one else OTHER_PROBLEMS, [table, first, *marked]


def _terms(sheet: Flowsheet) -> object:
    return objective_of(sheet.problem), [outlet.destination for outlet in sheet.design.outlets]
