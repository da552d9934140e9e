"""A report's words and tables on a terminal."""

from collections.abc import Collection

from flotopt.cli.display.terminal import console, print_table
from flotopt.report.document import Document
from flotopt.report.tables.table import Table


def print_document(document: Document, left_out: Collection[str] = ()) -> None:
    """`left_out` are the titles of tables that only a report has room for."""
    out = console()
    out.print(f"{document.kind}: {document.title}", style="bold")
    out.print(document.verdict, style="bold green" if document.good_news else "bold yellow")
    out.print(document.detail)
    for block in (block for part in document.sections for block in part.blocks):
        if isinstance(block, Table) and block.title not in left_out:
            print_table(out, block)
    if document.notes:
        out.print()
    for note in document.notes:
        out.print(note, style="yellow")
