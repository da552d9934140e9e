"""flotopt calibrate"""

from pathlib import Path

import click

from flotopt.cli.flags import survey as flags
from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.faults import faults_by_flag
from flotopt.cli.flags.fitted_plant import mineral_of
from flotopt.cli.flags.search import FLAGS, WHOLE
from flotopt.cli.new_file import NEW_FILE, check_writable, force_option
from flotopt.cli.output import Output, output_options
from flotopt.cli.running import solve
from flotopt.files.saving import kind_of, save_problem
from flotopt.files.survey.base import read_base
from flotopt.files.text import read_bytes
from flotopt.report.text import printable
from flotopt_client.v1 import calibration_pb2 as pb
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.task_pb2 import SearchOptions, Task

SEED, TIME_LIMIT = (flag.option() for flag in FLAGS if flag.name in ("--seed", "--time-limit"))
ON_SPECIES = (
    "Each mineral is several classes that float at different rates. The bank's share of a "
    "non-floating class that is entrained stands as its max_recovery, at a rate too fast to matter."
)


@click.command()
@click.argument("surveys", metavar="SURVEY...", nargs=-1, required=True)
@click.option(
    "--base",
    required=True,
    type=flags.INPUT_FILE,
    metavar="PLANT",
    help="The plant as built: a problem that needs no species or kinetics.",
)
@click.option(
    "--test",
    "tests",
    multiple=True,
    metavar="[STREAM=]FILE",
    help="A batch test on the feed, or on another stream as in 'cleaner feed=FILE'. Repeat it.",
)
@click.option(
    "--locked-cycle",
    "cycles",
    multiple=True,
    metavar="[STREAM=]FILE",
    help="A locked-cycle test, likewise.",
)
@click.option(
    "--mineral",
    "minerals",
    multiple=True,
    metavar="NAME:ASSAYS",
    help="A mineral, as in pyrite:S=53.4%. Repeat it; the rest is gangue. Default: the usual ones.",
)
@click.option(
    "--problem", type=NEW_FILE, help="Write the problem to this .yaml, .json or .xlsx file."
)
@force_option
@click.option(
    "--drop",
    multiple=True,
    metavar="STREAM:QUANTITY",
    help="Leave out a measurement of the first survey. May be repeated.",
)
@click.option("--test-rsd", type=float, metavar="FRACTION", help="Of a batch test. Default 0.03.")
@click.option(
    "--scale-up", type=float, metavar="FACTOR", help="Where it is known. Default: fitted."
)
@click.option("--draws", type=WHOLE, metavar="N", help="Parameter sets to write. Default 400.")
@SEED
@TIME_LIMIT
@output_options
@connection_options
def command(
    surveys: tuple[str, ...],
    base: Path,
    tests: tuple[str, ...],
    cycles: tuple[str, ...],
    minerals: tuple[str, ...],
    problem: Path | None,
    force: bool,
    drop: tuple[str, ...],
    test_rsd: float | None,
    scale_up: float | None,
    draws: int | None,
    seed: int | None,
    time_limit: float | None,
    output: Output,
    connection: Connection,
) -> None:
    """Fit a plant's species and kinetics to its surveys and laboratory tests.

    The first SURVEY is of the plant as built. The problem that is written repeats it, and carries
    the other parameter sets that the measurements allow. Give it to `flotopt robust` for the change
    worth making, with an interval on its gain:

    \b
      flotopt calibrate survey.csv --base plant.yaml --test test.csv --problem calibrated.yaml
      flotopt robust calibrated.yaml

    Where a file holds several, FILE#NAME chooses a sheet, a test or a sample.
    """
    if problem:
        kind_of(problem)
        check_writable(problem, force)
    batches = [_test(text, is_batch=True) for text in tests]
    asked = pb.CalibrateTask(
        surveys=[pb.SurveySource(file=_file(path)) for path in surveys],
        tests=[
            *(pb.StreamTest(stream=on, file=file, rsd=test_rsd) for on, file in batches),
            *(pb.StreamTest(stream=on, cycles_file=file) for on, file in map(_test, cycles)),
        ],
        minerals=map(mineral_of, minerals),
        scale_up=scale_up,
        draws=draws,
    )
    asked.surveys[0].drop.extend(map(flags.measurement_name, drop))
    task = Task(
        calibrate=asked, options=SearchOptions(seed=seed or 0, time_limit_seconds=time_limit)
    )
    with faults_by_flag(_flag_names(asked)):
        result = solve(read_base(read_bytes(base), str(base)), task, connection)
    if output.as_json:
        for warning in result.calibration.warnings:
            click.echo(printable(f"Warning: {warning}"), err=True)
    try:
        output.deliver(result)
    finally:
        if problem and result.HasField("calibration"):
            save_problem(result.problem, problem, _remarks(result))
            click.echo(printable(f"Wrote {problem}"), err=True)


def _test(text: str, is_batch: bool = False) -> tuple[str, TestFile]:
    """The stream and the file. A path may itself hold an equals sign."""
    stream, equals, path = text.partition("=")
    if not equals or Path(text).exists():
        stream, path = "", text
    return stream.strip(), _file(path, is_batch)


def _file(text: str, is_batch: bool = False) -> TestFile:
    """FILE#NAME chooses a sheet, or among batch tests a test or a sample."""
    path, mark, name = text.rpartition("#")
    if not mark or Path(text).exists() or not Path(path).is_file():
        return TestFile(content=read_bytes(text), name=Path(text).name)
    file = TestFile(content=read_bytes(path), name=f"{Path(path).name} ({name})")
    file.MergeFrom(TestFile(tests=[name]) if is_batch else TestFile(sheet=name))
    return file


def _flag_names(asked: pb.CalibrateTask) -> dict[str, str]:
    names = {"calibrate.surveys[0].drop": "--drop"}
    for n, mineral in enumerate(asked.minerals):
        for path in (f"calibrate.minerals[{n}].assays", f"calibrate.minerals[{n}]"):
            names[path] = f"--mineral {mineral.name}"
    for n, test in enumerate(asked.tests):
        names[f"calibrate.tests[{n}].rsd"] = "--test-rsd"
        names[f"calibrate.tests[{n}]"] = test.file.name or test.cycles_file.name
    return names | {
        "calibrate.minerals": "--mineral",
        "calibrate.tests": "--test",
        "calibrate.surveys": "SURVEY",
        "calibrate.scale_up": "--scale-up",
        "calibrate.draws": "--draws",
    }


def _remarks(result: Result) -> list[str]:
    sources = dict.fromkeys(one.source for one in result.calibration.comparisons)
    origin = f"Species and kinetics are calibrated on {', '.join(sources)}."
    own = (
        [ON_SPECIES] if any(s.name.endswith("non-floating") for s in result.problem.species) else []
    )
    return [origin, *own, *result.calibration.warnings, *result.notes]
