"""flotopt sensitivity"""

from pathlib import Path

import click

from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.search import INPUT_FILE, search_flags
from flotopt.cli.output import Output, output_options
from flotopt.cli.running import solve
from flotopt.files.loading import load_circuit, load_problem
from flotopt_client.v1 import task_pb2 as pb


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=INPUT_FILE)
@click.argument("circuit_file", metavar="[CIRCUIT]", type=INPUT_FILE, required=False)
@click.option(
    "--change",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    metavar="FRACTION",
    envvar="FLOTOPT_CHANGE",
    help="How far each input moves, down and up. Default 0.1.",
)
@output_options
@search_flags
@connection_options
def command(
    problem_file: Path,
    circuit_file: Path | None,
    change: float | None,
    output: Output,
    options: pb.SearchOptions,
    connection: Connection,
) -> None:
    """Rank the inputs of PROBLEM by their effect on CIRCUIT, with its cells as built.

    CIRCUIT is a circuit file or a saved result. Without it, the best circuit is found first.
    """
    problem = load_problem(problem_file)
    if circuit_file:
        circuit = load_circuit(circuit_file)
    else:
        found = solve(problem, pb.Task(options=options, design=pb.DesignTask()), connection)
        if not found.designs:
            return output.deliver(found)
        circuit = found.designs[0].circuit
    study = pb.SensitivityTask(circuit=circuit, change=change)
    return output.deliver(solve(problem, pb.Task(options=options, sensitivity=study), connection))
