"""flotopt evaluate"""

from pathlib import Path

import click

from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.search import INPUT_FILE
from flotopt.cli.output import Output, output_options
from flotopt.cli.running import evaluation
from flotopt.files.loading import load_circuit, load_problem


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=INPUT_FILE)
@click.argument("circuit_file", metavar="CIRCUIT", type=INPUT_FILE)
@output_options
@connection_options
def command(problem_file: Path, circuit_file: Path, output: Output, connection: Connection) -> None:
    """Balance, size and cost CIRCUIT on the ore of PROBLEM, feasible or not.

    CIRCUIT is a circuit file, or a saved result, whose best design is taken.
    """
    result = evaluation(load_problem(problem_file), load_circuit(circuit_file), connection)
    output.deliver(result, answer=result.designs[0])
