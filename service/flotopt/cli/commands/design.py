"""flotopt design"""

from pathlib import Path

import click

from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.search import INPUT_FILE, search_flags
from flotopt.cli.output import Output, output_options
from flotopt.cli.running import solve
from flotopt.files.loading import load_problem
from flotopt_client.v1 import task_pb2 as pb


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=INPUT_FILE)
@output_options
@search_flags
@connection_options
def command(
    problem_file: Path, output: Output, options: pb.SearchOptions, connection: Connection
) -> None:
    """Find the best circuit for PROBLEM, a YAML, JSON or xlsx file.

    No option is needed. Ctrl-C stops the search and keeps the best design so far.
    """
    task = pb.Task(options=options, design=pb.DesignTask())
    output.deliver(solve(load_problem(problem_file), task, connection))
