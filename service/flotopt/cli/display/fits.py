"""Fitted kinetics, and how their file was read, on a terminal."""

from collections.abc import Sequence

from rich.console import Console

from flotopt.cli.display.terminal import console, print_table
from flotopt.report.tables.fits import fit_tables, fit_warnings, reading_tables
from flotopt.report.text import printable
from flotopt_client.v1.fit_pb2 import FitKineticsResponse
from flotopt_client.v1.reading_pb2 import Understanding


def print_fits(response: FitKineticsResponse) -> None:
    out = console()
    for table in (*reading_tables(response.understood, is_whole=False), *fit_tables(response)):
        print_table(out, table)
    _print_warnings(out, fit_warnings(response))


def print_reading(understood: Understanding) -> None:
    out = console()
    for table in reading_tables(understood, is_whole=True):
        print_table(out, table)
    _print_warnings(out, understood.notes)


def _print_warnings(out: Console, warnings: Sequence[str]) -> None:
    if warnings:
        out.print()
    for warning in warnings:
        out.print(f"Warning: {printable(warning)}", style="yellow")
