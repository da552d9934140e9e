"""flotopt foresight"""

import click

from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.scenarios import uncertain_problem
from flotopt.cli.flags.search import search_flags
from flotopt.cli.output import Output, output_options
from flotopt.cli.running import solve
from flotopt_client.v1 import task_pb2 as pb
from flotopt_client.v1.problem_pb2 import Problem


@click.command()
@uncertain_problem
@output_options
@search_flags
@connection_options
def command(
    problem: Problem, output: Output, options: pb.SearchOptions, connection: Connection
) -> None:
    """Find the best circuit for each scenario of PROBLEM alone.

    Shows how often each structure wins, and what perfect foresight would be worth against one
    design for all. A server spreads the scenarios over its workers.
    """
    output.deliver(
        solve(problem, pb.Task(options=options, foresight=pb.ForesightTask()), connection)
    )
